"""Centrality and NetworkX's functions: quality, speed and memory."""

from collections.abc import Iterator
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from threadpoolctl import threadpool_limits

from nx_probewalk import (
    BiharmonicEdgeCentrality,
)

from . import cases, graphs
from .common import Settings, Table, in_fresh_process, peak_memory, private_memory, timed
from .peers import reference_distances

_EPSILON = 0.1


def _graphs(settings: Settings, *names: str) -> Iterator[tuple[str, sparse.csr_array]]:
    """The named public graphs, or one generated graph in their place."""
    found = [] if settings.quick else [cases.load(settings, name) for name in names]
    yield from ((case.name, case.adjacency) for case in found if case)
    if not any(found):
        yield "clustered", graphs.clustered(400 if settings.quick else 4_000, settings.seed)


def _edge_errors(adjacency: sparse.csr_array, scores: Any, count: int) -> NDArray[np.float64]:
    """Relative errors on random edges, against a peer's solves."""
    edges = np.column_stack(adjacency.nonzero())
    edges = edges[np.random.default_rng(0).choice(len(edges), count, replace=False)]
    components = connected_components(adjacency)[1]
    u, v = edges.T
    exact = np.bincount(components)[components[u]] * adjacency[u, v] ** 2
    return abs(sparse.csr_array(scores)[u, v] / (exact * reference_distances(adjacency, edges)) - 1)


def edge_centrality(settings: Settings) -> Table:
    import networkit

    networkit.setNumberOfThreads(1)
    count = 20 if settings.quick else 300
    table = Table(
        "Edge centrality",
        f"Seconds at ε = {_EPSILON} on one thread. NetworKit's job is the nearest one with as many "
        f"solves: `SpanningEdgeCentrality(G, {_EPSILON}).runApproximation()`. Errors are ours, on "
        f"{count} random edges.",
        ["Graph", "Ours", "NetworKit", "Speed-up", "Within ε", "Largest error"],
    )
    for name, adjacency in _graphs(settings, "facebook", "enron"):
        model = BiharmonicEdgeCentrality(epsilon=_EPSILON, random_state=settings.seed)
        ours, scores = timed(model.fit_predict, adjacency)
        G = networkit.Graph(adjacency.shape[0])
        for u, v in zip(*sparse.triu(adjacency).nonzero(), strict=True):
            G.addEdge(u, v)
        G.indexEdges()
        theirs, _ = timed(
            lambda G: networkit.centrality.SpanningEdgeCentrality(G, _EPSILON).runApproximation(), G
        )
        errors = _edge_errors(adjacency, scores, count)
        within = f"{np.mean(errors <= _EPSILON):.1%}"
        table.add(name, ours, theirs, theirs / ours, within, f"{errors.max():.1%}")
    return table


def networkx_functions(settings: Settings) -> Table:
    table = Table(
        "NetworkX's functions",
        "Seconds of a first call on one thread, with the conversion of the graph.",
        ["Graph", "Function", "Ours", "NetworkX", "Speed-up", "Relative difference"],
    )
    nx.resistance_distance(nx.path_graph(2), 0, 1, backend="probewalk")
    for name, adjacency in _graphs(settings, "facebook"):
        for function, arguments in (
            (nx.resistance_distance, (1, adjacency.shape[0] - 1)),
            (nx.effective_graph_resistance, ()),
            (nx.kemeny_constant, ()),
            (nx.current_flow_closeness_centrality, ()),
        ):
            (ours, found), (theirs, wanted) = (
                timed(function, nx.from_scipy_sparse_array(adjacency), *arguments, backend=backend)
                for backend in ("probewalk", "networkx")
            )
            pairs = [(found, wanted)]
            if isinstance(wanted, dict):
                pairs = [(found[node], value) for node, value in wanted.items()]
            difference = max(abs(a / b - 1) for a, b in pairs)
            label = f"`{function.__name__}`" + (", one pair" if arguments else "")
            table.add(name, label, ours, theirs, theirs / ours, f"{difference:.0e}")
    return table


def _measure_fit(model: Any, adjacency: sparse.csr_array) -> tuple[float, float]:
    """Seconds, and the peak memory of the whole process in GB."""
    before = private_memory()
    with threadpool_limits(1), peak_memory() as peak:
        seconds, _ = timed(model.fit, adjacency)
    return seconds, (before + peak[0]) / 1e9


def large_graph(settings: Settings) -> Table:
    table = Table(
        "Edge centrality on a large graph",
        "One thread, in a new process. The memory is the peak of the whole process.",
        ["Graph", "Nodes", "Edges", "Seconds", "Memory (GB)"],
    )
    for name, adjacency in _graphs(settings, "dblp"):
        model = BiharmonicEdgeCentrality(random_state=settings.seed)
        figures = in_fresh_process(_measure_fit, model, adjacency)
        table.add(name, adjacency.shape[0], adjacency.nnz // 2, *figures)
    return table


def run(settings: Settings) -> list[Table]:
    sections = (edge_centrality, networkx_functions, large_graph)
    with threadpool_limits(1):
        return [section(settings) for section in sections]
