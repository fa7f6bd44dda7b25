"""The exact index against qdldl, NetworKit and NetworkX."""

from collections.abc import Iterator
from math import ceil, log2

import networkx as nx
import numpy as np
from scipy import sparse

from nx_probewalk import BiharmonicDistance, BiharmonicEdgeCentrality

from . import cases, graphs, peers
from .common import Settings, Table, timed

_SAMPLE = 10
_EPSILON = 0.1


def _cases(settings: Settings, *names: str) -> Iterator[cases.Case]:
    """The named public graphs, or one generated graph in their place."""
    found = [case for name in names if not settings.quick and (case := cases.load(settings, name))]
    side = 20 if settings.quick else 60
    yield from found or [cases.solved_case("grid", graphs.grid(side, side), settings)]


def pairs(settings: Settings) -> Table:
    count = 200 if settings.quick else 10_000
    table = Table(
        "How long does a pair take on a built index?",
        f'`method="exact"` on one thread. A first batch of {count:,} random pairs builds the '
        "index, and a second is timed. qdldl solves one system for each pair, and is timed on "
        f"{_SAMPLE}. The published answers have nine digits.",
        ["Graph", "First batch, s", "In a batch, µs", "Alone, µs", "Worst error", "qdldl set-up, s",
         "qdldl, µs"],
    )  # fmt: skip
    for case in (c.random() for c in _cases(settings, "facebook", "copter2", "notredame", "ny")):
        batch = cases.random_pairs(case.adjacency.shape[0], count, settings.seed)
        model = BiharmonicDistance("exact").fit(case.adjacency)
        first, second = (timed(model.predict, batch)[0] for _ in range(2))
        alone = np.mean([timed(model.predict, pair[None])[0] for pair in batch[:200]])
        error = abs(model.predict(case.pairs) / case.exact - 1).max()
        setup, peer = timed(peers.direct, case.adjacency)
        each = np.median([timed(peer, *pair)[0] for pair in batch[:_SAMPLE]])
        table.add(
            case.name, first, 1e6 * second / count, 1e6 * alone, f"{error:.0e}", setup,
            1e6 * each,
        )  # fmt: skip
    return table


def _networkit_seconds(adjacency: sparse.csr_array) -> float:
    """It makes log₂(n)/ε² solves, so two short runs give its set-up and its time a solve."""
    import networkit

    networkit.setNumberOfThreads(1)
    G = networkit.Graph(n := adjacency.shape[0])
    for u, v in zip(*sparse.triu(adjacency).nonzero(), strict=True):
        G.addEdge(u, v)
    G.indexEdges()

    def measure(epsilon: float) -> float:
        spanning = networkit.centrality.SpanningEdgeCentrality
        return timed(lambda: spanning(G, epsilon).runApproximation())[0]

    few, more, wanted = (int(ceil(log2(n)) / epsilon**2) for epsilon in (3, 1, _EPSILON))
    short, long = measure(3), measure(1)
    return short + (long - short) * (wanted - few) / (more - few)


def edge_centrality(settings: Settings) -> Table:
    table = Table(
        "How long do the exact scores of all edges take?",
        "`BiharmonicEdgeCentrality()` on one thread, with its set-up. The error is that of "
        f"{_SAMPLE} random edges against qdldl, which would need a solve for each node. "
        "NetworKit's nearest job is approximate: "
        f"`SpanningEdgeCentrality(G, {_EPSILON}).runApproximation()`. "
        "Both peers are scaled from short runs.",
        ["Graph", "Ours, s", "`epsilon_`", "Worst error", "qdldl, s", "NetworKit, s"],
    )
    for case in _cases(settings, "facebook", "enron", "notredame", "ny"):
        adjacency = case.adjacency
        ours, model = timed(BiharmonicEdgeCentrality().fit, adjacency)
        setup, peer = timed(peers.direct, adjacency)
        error = peers.edge_error(adjacency, model.scores_, peer, _SAMPLE)
        each = np.median([timed(peer, *pair)[0] for pair in case.random().pairs[:_SAMPLE]])
        table.add(
            case.name, ours, f"{model.epsilon_:.0e}", f"{error:.0e}",
            setup + each * adjacency.shape[0], _networkit_seconds(adjacency),
        )  # fmt: skip
    return table


def networkx_functions(settings: Settings) -> Table:
    table = Table(
        "How much faster are NetworkX's functions on our backend?",
        "Seconds of a first call on one thread, with the conversion of the graph.",
        ["Graph", "Function", "Ours, s", "NetworkX, s", "Speed-up", "Relative difference"],
    )
    nx.resistance_distance(nx.path_graph(2), 0, 1, backend="probewalk")
    for case in _cases(settings, "facebook"):
        adjacency = case.adjacency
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
            table.add(case.name, label, ours, theirs, theirs / ours, f"{difference:.0e}")
    return table


def run(settings: Settings) -> list[Table]:
    return [section(settings) for section in (pairs, edge_centrality, networkx_functions)]
