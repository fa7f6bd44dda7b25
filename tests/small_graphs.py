"""Graphs and dense answers that the tests of the workflows share."""

import networkx as nx
import numpy as np
import oracles
from scipy import sparse
from scipy.sparse.csgraph import connected_components


def _several():
    pieces = [nx.cycle_graph(7), nx.empty_graph(1), nx.path_graph(2), nx.star_graph(6)]
    pieces += [nx.barabasi_albert_graph(70, 2, seed=1), nx.path_graph(3), nx.wheel_graph(5)]
    adjacency = oracles.matrix(oracles.weighted(nx.disjoint_union_all(pieces), 3))
    order = np.random.default_rng(0).permutation(adjacency.shape[0])
    return adjacency[order][:, order]


SMALL = {
    "karate": oracles.matrix(nx.karate_club_graph(), None),
    "weighted": oracles.matrix(oracles.weighted(nx.les_miserables_graph(), 1)),
    "bipartite": oracles.matrix(oracles.weighted(nx.davis_southern_women_graph(), 2)),
    "disconnected": _several(),
}


def labels_of(adjacency):
    return connected_components(adjacency)[1]


def same_component(adjacency):
    labels = labels_of(adjacency)
    return labels[:, None] == labels


def harmonic(adjacency, order):
    """bᵀ(L⁺)^order b of all pairs, as sums of squares that do not cancel."""
    rows = np.linalg.matrix_power(oracles.pseudoinverse(adjacency), (order + 1) // 2)
    if order % 2:
        half = sparse.triu(adjacency)
        rows = (rows[:, half.row] - rows[:, half.col]) * np.sqrt(half.data)
    values = np.array([((rows - row) ** 2).sum(axis=1) for row in rows])
    return np.where(same_component(adjacency), values, np.inf)


def weak_link(weight):
    """Two small weighted graphs, with one edge of this weight between nodes 0 and 11."""
    G = nx.disjoint_union(nx.wheel_graph(7), nx.complete_graph(5))
    oracles.weighted(G, 5, 0.3).add_edge(0, 11, weight=weight)
    return oracles.matrix(G)


def tiny_components(count):
    """Paths of three nodes. Path i has two edges of weight 1 + i % 7."""
    middles, weights = 3 * np.arange(count) + 1, 1.0 + np.arange(count) % 7
    ends = np.append(middles - 1, middles + 1)
    return oracles.from_edges(np.tile(middles, 2), ends, 3 * count, np.tile(weights, 2)), weights


def social(n, seed=0):
    """A connected graph with hubs, leaves and uneven weights."""
    G = nx.dual_barabasi_albert_graph(n, 1, 4, 0.4, seed=seed)
    return oracles.matrix(oracles.weighted(G, seed, 0.5))
