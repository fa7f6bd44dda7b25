"""What each workflow's picture shows."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_rgba_array
from matplotlib.lines import Line2D
from scipy.stats import rankdata

from ..estimators.centrality import BiharmonicCentrality, BiharmonicEdgeCentrality
from ..estimators.clustering import BiharmonicGirvanNewman, BiharmonicKMeans
from ..estimators.embedding import BiharmonicEmbedding
from ..graph.labels import Rows
from ..query.options import EXACT_TOLERANCE
from .canvas import GREY, HEAT, Canvas, counted, number
from .layout import Points, components, main_axes, side_by_side

# Strong colours first, and no grey: that is for the clusters beyond these.
_CLUSTER_COLOURS = np.delete(
    to_rgba_array([*colormaps["tab20"](range(0, 20, 2)), *colormaps["tab20"](range(1, 20, 2))]),
    [7, 17],
    axis=0,
)
_CLUSTER_COLOURS = np.vstack([_CLUSTER_COLOURS, to_rgba_array(["#1b2a6b", "#0b5345"])])
# An embedding is drawn by rank if its nodes then fill this many times the cells of a grid.
_GAIN_BY_RANK = 3
_GRID = 40


def _shades(scores: Points) -> Points:
    """From 0 to 1 by the logarithm of the rank, which suits any spread of scores."""
    return 1 - np.log(rankdata(-scores, "max")) / np.log(max(len(scores), 2))


def _highest(scores: Points, top: int | None) -> Rows:
    return np.argsort(-scores, kind="stable")[: np.count_nonzero(scores)][:top]


def _ranking_note(count: int, model: Any) -> str:
    note = f"The top {count:,} in colour. Darker is higher." if count else "Darker is higher."
    exact = model.epsilon_ <= EXACT_TOLERANCE
    return note if exact else f"{note} Scores are within {number(100 * model.epsilon_)}%."


def _edge_scores(canvas: Canvas, model: Any, top: int | None) -> None:
    scores = model.scores_[*canvas.edges.T].A1 if len(canvas.edges) else np.empty(0)
    best, shades = _highest(scores, top), _shades(scores)
    note = _ranking_note(len(best), model)
    canvas.network("Biharmonic edge centrality", note, edges=GREY(shades), widths=1 + 2.5 * shades)
    canvas.mark(canvas.edges[best], canvas.scale(scores[best], "score (log scale)"))
    canvas.name(canvas.edges[best], numbered=True)


def _node_scores(canvas: Canvas, model: Any, top: int | None) -> None:
    best, shades = _highest(model.scores_, top), _shades(model.scores_)
    note = _ranking_note(len(best), model)
    canvas.network("Biharmonic centrality", note, nodes=GREY(0.15 + shades), areas=0.7 + 2 * shades)
    canvas.mark(best[:, None], canvas.scale(model.scores_[best], "score (log scale)"))
    canvas.name(best[:, None], numbered=True)


def _hubs(canvas: Canvas, groups: Rows, top: int | None) -> Rows:
    """The node of highest degree in each group, then the second of each, and so on."""
    order = np.lexsort((-canvas.graph.degrees(), groups))
    places = np.arange(len(order)) - np.searchsorted(groups[order], groups[order])
    return order[np.argsort(places, kind="stable")][:top]


def _clusters(canvas: Canvas, model: Any, top: int | None) -> None:
    labels, sizes = model.labels_, np.bincount(model.labels_)
    shown = min(len(sizes), len(_CLUSTER_COLOURS))
    palette = np.vstack([_CLUSTER_COLOURS[:shown], GREY(0.25)])
    colours = palette[np.minimum(labels, shown)]
    u, v = canvas.edges.T
    edges = np.where((labels[u] == labels[v])[:, None], 0.55 + 0.45 * colours[u], GREY(0.0))
    hubs = _hubs(canvas, labels, top)
    note = "Named: the nodes of highest degree in each cluster." if len(hubs) else ""
    canvas.network(counted(len(sizes), "biharmonic cluster"), note, edges=edges, nodes=colours)
    canvas.mark(hubs[:, None], colours[hubs])
    canvas.name(hubs[:, None])
    texts = [f"{cluster}: {counted(size, 'node')}" for cluster, size in enumerate(sizes[:shown])]
    if shown < len(sizes):
        texts.append(f"{len(sizes) - shown:,} more: {counted(sizes[shown:].sum(), 'node')}")
    dots = [Line2D([], [], ls="", marker="o", color=colour) for colour in palette[: len(texts)]]
    style: Any = {"frameon": False, "fontsize": 9, "handletextpad": 0.2, "alignment": "left"}
    canvas.ax.legend(
        dots, texts, title="Cluster", loc="center left", bbox_to_anchor=(1, 0.5), **style
    )


def _filled_cells(points: Points) -> int:
    cells = (points - points.min(axis=0)) / (np.ptp(points) or 1) * _GRID
    return len(np.unique(cells.astype(np.int64), axis=0))


def _embedding(canvas: Canvas, model: Any, top: int | None) -> None:
    graph, width = canvas.graph, model.embedding_.shape[1]
    parts = [model.embedding_[rows] for rows in components(graph)]
    shapes = parts if width == 2 else [main_axes(part) for part in parts]
    notes = [f"The two main axes of {width}."] if width > 2 else []
    hubs = _hubs(canvas, np.zeros(graph.n, np.int64), top)
    largest = max(shapes, key=len)
    nodes = GREY(0.7)
    if canvas.pos is None:
        by_rank = _filled_cells(rankdata(largest, axis=0)) > _GAIN_BY_RANK * _filled_cells(largest)
        if by_rank:
            shapes = [rankdata(shape, axis=0) for shape in shapes]
            notes.append("Rescaled: each axis is spaced by rank.")
        if len(shapes) > 1:
            notes.append("Each component is rescaled and set apart.")
        canvas.pos = shapes[0] if len(shapes) == 1 else side_by_side(graph, shapes)
    else:
        first = np.empty(graph.n)
        for rows, shape in zip(components(graph), shapes, strict=True):
            first[rows] = (rankdata(shape[:, 0]) - 0.5) / len(rows)
        scale = ScalarMappable(Normalize(0, 1), HEAT)
        canvas.colour_bar(scale, np.linspace(0, 1, 5), "first axis, rescaled by rank")
        nodes = scale.to_rgba(first)
    canvas.network("Biharmonic embedding", " ".join(notes), nodes=nodes)
    canvas.mark(hubs[:, None], HEAT(np.full(len(hubs), 0.35)))
    canvas.name(hubs[:, None])


_PICTURES = {
    BiharmonicEdgeCentrality: _edge_scores,
    BiharmonicCentrality: _node_scores,
    BiharmonicKMeans: _clusters,
    BiharmonicGirvanNewman: _clusters,
    BiharmonicEmbedding: _embedding,
}


def picture_of(model: Any) -> Callable[[Canvas, Any, int | None], None]:
    """The function that draws this kind of model."""
    for kind, picture in _PICTURES.items():
        if isinstance(model, kind):
            return picture
    kinds = ", ".join(kind.__name__ for kind in _PICTURES)
    raise TypeError(f"draw takes a fitted one of {kinds}, got a {type(model).__name__}.")
