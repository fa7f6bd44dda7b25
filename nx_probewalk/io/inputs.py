"""All that ``fit`` takes: what the gate does, and tables of edges, which need the reader."""

from typing import Any

import networkx as nx
import numpy as np

from ..graph import Graph, as_graph
from ..graph.gate import is_instance
from ..graph.labels import whole_number
from ..graph.largest import in_largest, keep_largest
from .objects import first_ends, lists_edges
from .reader import FileGraph, read_graph
from .report import FileError


def read_input(source: Any, weight: Any = None) -> Graph:
    """Validate whatever a caller passes as a graph."""
    return _read_frame(source, weight=weight) if lists_edges(source) else as_graph(source, weight)


def _read_frame(frame: Any, **options: Any) -> Graph:
    try:
        return read_graph(frame, **options)
    except FileError as error:
        raise ValueError(
            f"{error} A DataFrame that is no square matrix is read as a list of edges: give such "
            "options to read_graph(frame, ...), and pass its result."
        ) from None


def largest_component(graph: Any) -> Any:
    """The connected component with the most nodes. Of equals, the one with the first node.

    Parameters
    ----------
    graph : whatever ``fit`` takes
        It is not changed.

    Returns
    -------
    graph
        Accepted by every estimator, and with the same labels: the nodes of a matrix still go by
        their old row numbers. A NetworkX graph, an igraph graph or a DataFrame of edges gives
        another, with its attributes. Any other input gives a graph like that of ``read_graph``.

    Examples
    --------
    >>> import networkx as nx
    >>> list(largest_component(nx.Graph([("a", "b"), ("c", "d"), ("d", "e")])))
    ['c', 'd', 'e']
    """
    if lists_edges(graph):
        edges = _read_frame(graph, weighted=False)
        ends = first_ends(graph).tolist()
        nodes = (whole_number(end) if isinstance(end, float) else end for end in ends)
        return graph[in_largest(edges)[edges.labels.rows(nodes)]]
    whole = as_graph(graph)
    if isinstance(graph, nx.Graph):
        part = graph.copy()  # a subgraph may list its nodes in another order
        part.remove_nodes_from(whole.names[~in_largest(whole)].tolist())
        return part
    if is_instance(graph, "igraph", "Graph"):
        part = graph.copy()
        part.vs["name"] = whole.names.tolist()
        part.delete_vertices(np.flatnonzero(~in_largest(whole)).tolist())
        return part
    if len(whole.components.sizes) == 1:
        return whole
    part = keep_largest(whole)
    note = f"Only the largest component was kept: {part.n:,} of {whole.n:,} nodes."
    return FileGraph(**vars(part), notes=(*getattr(whole, "notes", ()), note))
