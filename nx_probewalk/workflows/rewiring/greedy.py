"""The contest of the components for each new edge."""

from dataclasses import dataclass, field
from math import log

import numpy as np

from ..._runtime.progress import progress
from ...graph import Graph
from ...graph.labels import Rows
from ..jobs import Job, component_ranks
from .gains import exact_gains
from .network import Network, Values
from .pool import TIE, Proposals
from .small import search_all

_TINY = float(np.finfo(np.float64).tiny)


@dataclass(eq=False)
class _Entrant:
    """A component whose search has begun."""

    rows: Rows
    network: Network
    proposals: Proposals
    log_scale: float  # turns β/(r + R) into a drop of the Kirchhoff index
    pair: tuple[int, int] = (0, 0)  # the edge that it offers, in its own rows
    won: dict[int, tuple[int, int]] = field(default_factory=dict)  # by turn

    def offer(self) -> float:
        """Find the next edge, and return the logarithm of its gain."""
        proposal = next(self.proposals, None)
        if proposal is None:
            return -np.inf
        self.pair = proposal[1:]
        return log(max(proposal[0], _TINY)) + self.log_scale


def rewire(
    graph: Graph, count: int, weight: float, candidates: Rows | None, job: Job
) -> tuple[Rows, Values]:
    """Up to ``count`` new edges of this weight, in order, and the gain of each."""
    sizes, labels = graph.components.sizes, graph.components.of(np.arange(graph.n))
    if candidates is None:
        room = (sizes * (sizes - 1) - np.bincount(labels, np.diff(graph.indptr)).astype(int)) // 2
    else:
        candidates = _absent(graph, candidates)
        candidates = candidates[np.argsort(labels[candidates[:, 0]], kind="stable")]
        room = np.bincount(labels[candidates[:, 0]], minlength=len(sizes))
    count, ends = min(count, int(room.sum())), np.cumsum(room)
    # Until a component's search has begun, a bound stands for its offer.
    offers = np.where(room > 0, _log_bounds(graph, weight), -np.inf)
    entrants: dict[int, _Entrant] = {}
    with progress(job.verbose, count, "edges") as advance:
        waiting = iter(np.argsort(-offers, kind="stable").tolist())
        label = next(waiting, None)
        for turn in range(count):
            best = max((offers[other] for other in entrants), default=-np.inf)
            while label is not None and room[label] and offers[label] >= best - TIE:
                own = None
                if candidates is not None:
                    own = candidates[ends[label] - room[label] : ends[label]]
                entrants[label] = _enter(graph, label, weight, own, count - turn, job)
                offers[label] = entrants[label].offer()
                best, label = max(best, offers[label]), next(waiting, None)
            winner = min(
                np.flatnonzero(offers >= best - TIE).tolist(),
                key=lambda other: entrants[other].rows[entrants[other].pair[0]],
            )
            entrants[winner].won[turn] = entrants[winner].pair
            if turn + 1 < count:
                offers[winner] = entrants[winner].offer()
            advance(1)
    return _settle([entrant for entrant in entrants.values() if entrant.won], count, job)


def _absent(graph: Graph, pairs: Rows) -> Rows:
    """The distinct pairs that could be new edges, in row order."""
    pairs = np.unique(np.sort(pairs, axis=1), axis=0)
    s, t = pairs.T
    edges = np.repeat(np.arange(graph.n), np.diff(graph.indptr)) * graph.n + graph.indices
    within = graph.components.of(s) == graph.components.of(t)
    return pairs[within & (s != t) & ~np.isin(s * graph.n + t, edges)]


def _log_bounds(graph: Graph, weight: float) -> Values:
    """No gain exceeds n·‖P‖·R/(r + R), and a path of the weakest edges has the most of both."""
    sizes = np.maximum(graph.components.sizes, 2)
    weakest = np.ones(len(sizes))
    if graph.weights is not None:
        labels = np.repeat(graph.components.of(np.arange(graph.n)), np.diff(graph.indptr))
        weakest *= graph.weights.max()
        np.minimum.at(weakest, labels, graph.weights)
    log_step = -np.log(weakest) - log(graph.unit)
    log_length = log_step + np.log(sizes - 1)
    log_norm = log_step - 2 * np.log(2 * np.sin(np.pi / (2 * sizes)))
    return np.log(sizes) + log_norm - np.logaddexp(0, -log(weight) - log_length)


def _enter(
    graph: Graph, label: int, weight: float, candidates: Rows | None, count: int, job: Job
) -> _Entrant:
    """Begin the search of a component, on a scale of its own."""
    rows = graph.components.members(label)
    own = graph
    if len(rows) < graph.n:
        part = graph.subgraph(rows)
        own = Graph.assemble(part.indptr, part.indices, part.weights, unit=graph.unit)
    network = Network(own, _in_range(own.unit / weight), job.threads)
    if candidates is not None:
        candidates = component_ranks(graph)[candidates].astype(np.int64)
    proposals = search_all(network, candidates)
    return _Entrant(rows, network, proposals, log(own.n) - log(own.unit))


def _settle(winners: list[_Entrant], count: int, job: Job) -> tuple[Rows, Values]:
    edges, gains = np.empty((count, 2), np.int64), np.empty(count)
    with progress(job.verbose, count, "gains") as advance:
        for winner in winners:
            winner.proposals.close()
            pairs, graph = np.array(list(winner.won.values())), winner.network.graph
            edges[list(winner.won)] = winner.rows[pairs]
            for turn, gain in zip(winner.won, exact_gains(winner.network, pairs), strict=True):
                gains[turn] = _in_range(graph.n * _in_range(float(gain)) / graph.unit)
                advance(1)
    return edges, gains


def _in_range(value: float) -> float:
    if not _TINY <= value < np.inf:
        raise ValueError(
            "The gains are outside the range of float64. Rescale the weights and edge_weight."
        )
    return value
