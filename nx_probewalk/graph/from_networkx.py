"""A NetworkX graph in, a validated graph out."""

from collections.abc import Hashable

import networkx as nx

from .._errors import DirectedGraphError
from . import _csr, _networkx
from .core import Graph, check_node_count
from .edge_weights import check_weight_name
from .labels import ObjectLabels


def from_networkx(G: nx.Graph, weight: Hashable = None, invert: bool = False) -> Graph:
    """Convert ``G``. With ``invert``, the attribute ``weight`` holds resistances."""
    if G.is_directed():
        raise DirectedGraphError(
            "The graph is directed, and the biharmonic distance needs an undirected one. "
            "Use G.to_undirected()."
        )
    check_weight_name(weight)
    nodes = list(G)
    check_node_count(len(nodes))
    index = {node: row for row, node in enumerate(nodes)}
    indptr, indices, weights = _networkx.read_adjacency(
        G._adj, index, weight, G.is_multigraph(), invert
    )
    view = _csr.View(indptr, indices, weights)
    if not _csr.inspect(view)[1]:
        raise DirectedGraphError(
            "The two directions of an edge differ, as in an undirected view of a directed graph. "
            "Make an undirected copy with G.to_undirected()."
        )
    return Graph.assemble(indptr, *_csr.transpose(view), ObjectLabels(nodes, index))
