"""An igraph graph in, a validated graph out."""

from collections.abc import Hashable
from numbers import Real
from typing import Any

import numpy as np
from scipy import sparse

from .._errors import DirectedGraphError, weight_error
from .core import Graph, check_node_count
from .edge_weights import check_weight_name
from .from_matrix import from_matrix
from .labels import Labels, ObjectLabels


def from_igraph(g: Any, weight: Hashable = None) -> Graph:
    """Convert ``g``. The nodes go by their attribute ``name``, or else by their indices."""
    if g.is_directed():
        raise DirectedGraphError(
            "The graph is directed, and the biharmonic distance needs an undirected one. "
            "Use g.as_undirected(combine_edges='sum')."
        )
    check_weight_name(weight)
    check_node_count(n := g.vcount())
    labels = ObjectLabels(g.vs["name"]) if "name" in g.vs.attributes() else Labels(n)
    u, v = np.array(g.get_edgelist(), np.int32).reshape(-1, 2).T
    weights = np.ones(len(u))
    if weight in g.es.attributes():
        for edge, value in enumerate(g.es[weight]):
            if isinstance(value, Real):
                weights[edge] = value
            elif value is not None:  # igraph's word for a missing attribute
                raise weight_error(labels.name(u[edge]), labels.name(v[edge]), value)
    entries = np.tile(weights, 2), (np.append(u, v), np.append(v, u))
    return from_matrix(sparse.coo_array(entries, (n, n)), labels)
