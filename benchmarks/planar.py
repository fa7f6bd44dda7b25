"""Exact edge centrality on planar graphs of up to ten million nodes."""

import resource
import sys

import numpy as np
from threadpoolctl import threadpool_limits

from nx_probewalk import BiharmonicEdgeCentrality

from . import graphs
from .common import Settings, Table, in_fresh_process, timed


def _grid_score(side: int, row: int, column: int) -> float:
    """n·β of the edge to the right of a node, from the cosine modes of the grid."""
    k = np.arange(side)
    values = 4 * np.sin(np.pi * k / (2 * side)) ** 2
    down = (2 - (k == 0)) * np.cos(np.pi * k * (row + 0.5) / side) ** 2
    across = (2 * values * np.sin(np.pi * k * (column + 1) / side) ** 2)[1:]
    return float(down @ (values[:, None] + values[1:]) ** -2.0 @ across)


def _measure(side: int, seed: int) -> tuple[float, float, str, str]:
    adjacency = graphs.grid(side, side)
    with threadpool_limits(1):
        seconds, model = timed(BiharmonicEdgeCentrality().fit, adjacency)
    peak = max(
        resource.getrusage(who).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    )
    error = max(
        abs(model.scores_[r * side + c, r * side + c + 1] / _grid_score(side, r, c) - 1)
        for r, c in np.random.default_rng(seed).integers(side - 1, size=(40, 2))
    )
    return seconds, peak / 1e9, f"{model.epsilon_:.0e}", f"{error:.0e}"


def run(settings: Settings) -> list[Table]:
    table = Table(
        "How do time and memory grow on a planar graph?",
        "`BiharmonicEdgeCentrality()` on a square grid, on one thread and in a new process. The "
        "memory is the peak of the whole process. The error is that of 40 random edges against the "
        "grid's cosine modes.",
        ["Nodes", "Seconds", "Memory, GB", "`epsilon_`", "Worst error"],
    )
    for side in (40,) if settings.quick else (1000, 3163):
        table.add(side**2, *in_fresh_process(_measure, side, settings.seed))
    return [table]
