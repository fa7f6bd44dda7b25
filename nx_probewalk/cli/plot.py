"""Draw clusters, scores and coordinates with matplotlib."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
from matplotlib import colormaps, rc_context
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import shortest_path

from ..graph import Graph
from .output import atomic_file

# Beyond this many nodes and edges a drawing is a blot, and takes minutes.
MOST_MARKS = 500_000
# The force layout is quadratic; larger graphs keep their projection of hop counts.
_FORCE_NODES = 500
_LABELLED_NODES = 80
_PIVOTS = 50
# With more marks than this, an SVG or a PDF holds them as one picture.
_VECTOR_MARKS = 20_000
# Text stays text, and a label such as $x$ is no formula.
_STYLE: Any = {"svg.fonttype": "none", "text.parse_math": False, "text.usetex": False}


def check_size(graph: Graph) -> None:
    """Refuse, before any work, a graph that is too large to draw."""
    if graph.n + graph.n_entries // 2 > MOST_MARKS:
        raise ValueError(
            f"--plot draws at most {MOST_MARKS:,} nodes and edges, and this is {graph}."
        )


def _layout(graph: Graph) -> NDArray[np.float64]:
    """The two main axes of the hop counts from a few nodes, refined by forces if affordable."""
    pattern = graph.adjacency.sign()
    rng = np.random.default_rng(0)
    pivots = rng.choice(graph.n, min(graph.n, _PIVOTS), replace=False)
    hops = shortest_path(pattern, unweighted=True, indices=pivots).T
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    squares = hops**2 - (hops**2).mean(axis=0)
    axes, scales, _ = np.linalg.svd(squares - squares.mean(axis=1)[:, None], full_matrices=False)
    points = np.zeros((graph.n, 2))
    points[:, : len(scales)] = (axes * np.sqrt(scales))[:, :2]
    # Nodes with the same neighbours would hide each other.
    points = points / (np.abs(points).max() or 1) + rng.normal(0, 0.01, points.shape)
    if graph.n > _FORCE_NODES:
        return points
    moved = nx.spring_layout(nx.Graph(pattern), pos=dict(enumerate(points)), seed=0)
    return np.array([moved[row] for row in range(graph.n)])


@contextmanager
def _drawing(path: Path, title: str) -> Iterator[Any]:
    with rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure((9, 7), layout="constrained")
        axes = figure.add_subplot(title=title)
        axes.set_axis_off()
        yield axes
        with atomic_file(path) as file:
            figure.savefig(file, format=path.suffix[1:].lower(), dpi=150)


def _draw_edges(axes: Any, points: NDArray[Any], u: Any, v: Any, **style: Any) -> LineCollection:
    segments: Any = np.stack([points[u], points[v]], axis=1)
    lines = LineCollection(segments, rasterized=len(u) > _VECTOR_MARKS, zorder=1, **style)
    axes.add_collection(lines)
    return lines


def _draw_nodes(axes: Any, graph: Graph, points: NDArray[Any], **style: Any) -> Any:
    if graph.n <= _LABELLED_NODES:
        for name, point in zip(graph.names.tolist(), points, strict=True):
            # XML has no way to write a control character.
            text = "".join(letter if letter.isprintable() else " " for letter in str(name))
            axes.annotate(text[:40], point, (0, 7), textcoords="offset points", ha="center", size=8)
    size = np.clip(4000 / graph.n, 2, 90)
    return axes.scatter(*points.T, size, linewidths=0, rasterized=graph.n > _VECTOR_MARKS, **style)


def _draw_graph(axes: Any, graph: Graph, points: NDArray[Any], **style: Any) -> Any:
    _draw_edges(axes, points, *sparse.triu(graph.adjacency).nonzero(), color="0.8", linewidth=0.6)
    return _draw_nodes(axes, graph, points, **style)


def draw_clusters(path: Path, graph: Graph, clusters: NDArray[Any]) -> None:
    """Colour each node by its cluster."""
    count = int(clusters.max()) + 1
    palette = colormaps["tab10"] if count <= 10 else colormaps["turbo"].resampled(count)
    with _drawing(path, f"{count} biharmonic clusters") as axes:
        _draw_graph(axes, graph, _layout(graph), c=palette(clusters))


def draw_node_scores(path: Path, graph: Graph, scores: NDArray[Any]) -> None:
    """Colour each node by its score."""
    with _drawing(path, "Biharmonic centrality") as axes:
        axes.figure.colorbar(_draw_graph(axes, graph, _layout(graph), c=scores), shrink=0.6)


def draw_edge_scores(path: Path, graph: Graph, u: Any, v: Any, scores: NDArray[Any]) -> None:
    """Colour and thicken each edge by its score, with the highest on top."""
    order, points = np.argsort(scores), _layout(graph)
    widths = 0.5 + 4 * scores[order] / scores.max(initial=1e-300)
    with _drawing(path, "Biharmonic edge centrality") as axes:
        style = {"array": scores[order], "linewidths": widths, "cmap": "viridis_r"}
        axes.figure.colorbar(_draw_edges(axes, points, u[order], v[order], **style), shrink=0.6)
        _draw_nodes(axes, graph, points, color="0.35")


def draw_embedding(path: Path, graph: Graph, embedding: NDArray[Any]) -> None:
    """Place each node at its first two coordinates."""
    points = np.zeros((graph.n, 2))
    points[:, : embedding.shape[1]] = embedding[:, :2]
    with _drawing(path, "Biharmonic embedding") as axes:
        _draw_graph(axes, graph, points)
