"""The marks that all pictures are made of."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, LogNorm
from numpy.typing import NDArray
from scipy import sparse

from ..graph import Graph
from ..graph.labels import Rows
from .layout import MOST_MARKS, Points, given_places, lay_out
from .names import MOST_NAMES, Names, short_name

FIGURE: dict[str, Any] = {"figsize": (10, 7), "layout": "constrained"}
# Darker is higher in both, and both show on white.
HEAT = LinearSegmentedColormap.from_list("heat", ["#f59e1b", "#e04a1f", "#a3123a", "#4d0a45"])
GREY = LinearSegmentedColormap.from_list("grey", ["#b4bcc5", "#39424d"])
# A scale spans at least this factor, so that near ties look alike.
_LEAST_SPAN = 2
# With more marks than this, an SVG or a PDF holds them as one image.
_VECTOR_MARKS = 20_000


class Canvas:
    """A graph on a pair of axes. ``network`` comes first, and the other marks lie on it."""

    def __init__(self, graph: Graph, ax: Axes | None, pos: Any) -> None:
        if ax is not None and not isinstance(ax, Axes):
            raise TypeError(f"ax must be a matplotlib Axes or None, got a {type(ax).__name__}.")
        if pos is None and graph.n + graph.n_entries // 2 > MOST_MARKS:
            raise ValueError(
                f"draw places at most {MOST_MARKS:,} nodes and edges, and this is {graph}. "
                "Give their positions as pos."
            )
        self.graph = graph
        self.pos = None if pos is None else given_places(graph, pos)
        self.edges = np.column_stack(sparse.triu(graph.adjacency).nonzero())
        self.node_area = float(np.clip(2500 / graph.n**0.85, 0.6, 70))
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.figure(**FIGURE).add_subplot()
        self.ax = ax

    def network(
        self,
        title: str,
        note: str = "",
        *,
        edges: Any = None,
        nodes: Any = None,
        widths: Any = 1.0,
        areas: Any = 1.0,
    ) -> None:
        """All edges and nodes, in grey or in the colours given. Larger marks lie on top."""
        self.points = lay_out(self.graph) if self.pos is None else self.pos
        n, m = self.graph.n, len(self.edges)
        widths, areas = np.broadcast_to(widths, m), np.broadcast_to(areas, n)
        order = np.argsort(widths, kind="stable")
        colours = np.broadcast_to(GREY(0.0) if edges is None else edges, (m, 4))
        width = np.clip(3.2 / max(m, 1) ** 0.22, 0.2, 1.2)
        self._lines(self.edges[order], colours[order], width * widths[order], 1)
        order = np.argsort(areas, kind="stable")
        colours = np.broadcast_to(GREY(0.25) if nodes is None else nodes, (n, 4))
        self._dots(order, colours[order], self.node_area * areas[order], 0, 2)
        self.ax.margins(0.04)
        self.ax.set_aspect("equal", adjustable="datalim")
        self.ax.set_axis_off()
        self.ax.set_title(title, loc="left", size=13, pad=20)
        size = f"{counted(n, 'node')}, {counted(m, 'edge')}."
        style = {"textcoords": "offset points", "size": 9, "color": "0.4"}
        self.ax.annotate(f"{size} {note}".strip(), (0, 1), (0, 6), "axes fraction", **style)

    def mark(self, ends: Rows, colours: Any) -> None:
        """Nodes, as one column, or edges, as two. The first lie on top."""
        ends, colours = ends[::-1], colours[::-1]
        area = max(45.0, 1.8 * self.node_area)
        if ends.shape[1] == 2:
            self._lines(ends, colours, 3, 3)
            area /= 2
        self._dots(ends.ravel(), np.repeat(colours, ends.shape[1], axis=0), area, 0.6, 4)

    def name(self, ends: Rows, numbered: bool = False) -> None:
        """Name nodes or edges, and then the other nodes if there is room for all."""
        names, label = Names(self.ax, self.points), self.graph.labels.name
        for rank, rows in enumerate(ends[:MOST_NAMES], 1):
            text = " – ".join(short_name(label(row)) for row in rows)
            names.write(f"#{rank}  {text}" if numbered else text, self.points[rows].mean(axis=0))
        if len(ends) and self.graph.n <= MOST_NAMES:
            for row in np.setdiff1d(np.arange(self.graph.n), [] if numbered else ends):
                names.write(short_name(label(row)), self.points[row], quiet=True)

    def scale(self, values: NDArray[Any], label: str) -> Any:
        """The colours of positive values on a logarithmic scale, which is drawn too."""
        if not len(values):
            return np.empty((0, 4))
        high = values.max()
        low = min(values.min(), high / _LEAST_SPAN)
        scale = ScalarMappable(LogNorm(low, high), HEAT)
        self.colour_bar(scale, np.geomspace(low, high, 4), label)
        return scale.to_rgba(values)

    def colour_bar(self, scale: ScalarMappable, ticks: Points, label: str) -> Any:
        """A slim bar beside the axes."""
        bar = self.ax.figure.colorbar(scale, ax=self.ax, shrink=0.5, aspect=25, pad=0.01)
        bar.set_ticks(list(ticks), labels=[number(tick) for tick in ticks], size=9)
        bar.minorticks_off()
        bar.set_label(label, size=9)
        bar.outline.set_visible(False)
        return bar

    def _lines(self, ends: Rows, colours: Any, widths: Any, layer: int) -> None:
        segments: Any = self.points[ends]
        lines = LineCollection(segments, colors=colours, linewidths=widths, capstyle="round")
        lines.set(zorder=layer, rasterized=len(ends) > _VECTOR_MARKS)
        self.ax.add_collection(lines)

    def _dots(self, rows: Rows, colours: Any, areas: Any, rim: float, layer: int) -> None:
        x, y = self.points[rows].T
        dots = self.ax.scatter(x, y, areas, facecolors=colours, edgecolors="white", linewidths=rim)
        dots.set(zorder=layer, rasterized=len(rows) > _VECTOR_MARKS)


def counted(count: int, noun: str) -> str:
    """As in "1 node" and "4,039 nodes"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def number(value: float) -> str:
    """Three digits, with no exponent unless it saves room."""
    return f"{float(f'{value:.3g}'):,g}"
