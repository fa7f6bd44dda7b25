"""Tables that make a weighted step O(1)."""

import numpy as np
from numpy.typing import NDArray

from ..graph import Graph
from . import _steps


def alias_table(graph: Graph, out: NDArray[np.uint64] | None = None) -> NDArray[np.uint64] | None:
    """The alias entry of every adjacency entry, or None for an unweighted graph."""
    if graph.weights is None:
        return None
    if out is None and "alias" in graph.stored:
        return graph.stored["alias"]
    table = np.empty(graph.n_entries, np.uint64) if out is None else out
    _steps.fill_alias(graph.view(), table, int(np.clip(np.diff(graph.indptr).max(), 1, graph.n)))
    return table
