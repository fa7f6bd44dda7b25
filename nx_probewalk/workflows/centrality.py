"""β of every edge, and Σ_t β(v, t) of every node, from one stream of solves.

If vectors z_j have Σ z_j z_jᵀ = H, the centring matrix, and y_j = L⁺z_j, then
‖L⁺b‖² = Σ (y_j·b)² for every b at once. The centred unit vectors of a component meet that exactly,
and Paired-Sign Probes on average. Either way the residuals bound the relative error for every b.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._errors import ConvergenceError
from .._runtime.progress import Advance, no_progress, progress
from ..graph import MAX_NODES, Graph
from ..graph.labels import Rows
from ..query.exact import Distances
from ..query.options import EXACT_TOLERANCE
from ..query.parts import Part, Parts
from ..solve.blocks import Columns
from ..solve.edges import Edges, squared_differences
from ..solve.goals import Goal, Measure, Solution
from ..solve.solver import Solver
from .jobs import Job, component_ranks, component_sizes, count_probes, probe_residual, split
from .probes import map_probes

Values = NDArray[np.float64]

METHODS = ("auto", "exact", "projection")
# "auto" is exact up to this many nodes, even where fewer probes would do: about a second.
_ALWAYS_EXACT = 1024
# Where probes cannot be solved, components up to this size are still done pair by pair.
_RESCUE_NODES = 20_000
# The share of the tolerance that the rounding of stored potentials may take.
_ROUNDING_SHARE = 0.02


@dataclass(frozen=True)
class _Quantity:
    """Squared norms ‖L⁺b‖² over a family of vectors b."""

    reduce: Callable[[Graph, int, Solution], tuple[Values, int]]  # of a block: sums and lanes
    finish: Callable[[Graph, Values, float, int], Values]  # from the sums to the result
    # The result from each pair's own potentials, which ill-conditioning does not blur.
    careful: Callable[[Graph, float, int], Values]


def edge_scores(graph: Graph, method: str, epsilon: float, job: Job) -> tuple[Edges, Values, float]:
    """The edges, n·w²·β of each, and the relative error. The graph's ``unit`` cancels."""
    edges, accuracy = Edges.of(graph), EXACT_TOLERANCE
    values, inside = np.zeros(len(edges.weights)), np.zeros(graph.n, bool)
    for rows, found, exact in _by_group(graph, _EDGES, method, epsilon, job):
        inside[:], inside[rows] = False, True
        values[inside[edges.ends[:, 0]]] = found
        accuracy = accuracy if exact else epsilon
    sizes = component_sizes(graph)[edges.ends[:, 0]]
    return edges, sizes * (values * edges.weights) * edges.weights, accuracy


def nodal_distances(graph: Graph, method: str, epsilon: float, job: Job) -> tuple[Values, float]:
    """Σ_t β(v, t) within each component, and the relative error of it and of its reciprocal."""
    values, accuracy = np.zeros(graph.n), EXACT_TOLERANCE
    for rows, found, exact in _by_group(graph, _NODES, method, epsilon / (1 + epsilon), job):
        values[rows], accuracy = found, accuracy if exact else epsilon
    return graph.restore_unit(values), accuracy


def _by_group(
    graph: Graph, quantity: _Quantity, method: str, epsilon: float, job: Job
) -> Iterator[tuple[Rows, Values, bool]]:
    """Yield rows, their result and whether it is exact. Components of like size share solves."""
    sizes, probes = graph.components.sizes, count_probes(epsilon)
    limit = {"auto": max(probes, _ALWAYS_EXACT), "exact": graph.n, "projection": 0}[method]
    if probes > MAX_NODES:
        limit = graph.n
    keys = np.where(sizes == 1, -1, 2 * np.ceil(np.log2(sizes)).astype(int) + (sizes <= limit))
    solves = {
        key: int(sizes[keys == key].max()) if key % 2 else probes
        for key in np.unique(keys[keys >= 0]).tolist()
    }
    with progress(job.verbose, sum(solves.values()), "solves") as advance:
        for key, group, rows in split(graph, keys):
            exact = key % 2 == 1
            tolerance = EXACT_TOLERANCE if exact else epsilon
            try:
                norms = _stream(
                    group, quantity, solves[key], None if exact else epsilon, job, advance
                )
                result = quantity.finish(group, norms, tolerance, job.threads)
            except ConvergenceError:
                if not exact and group.components.sizes.max() > _RESCUE_NODES:
                    raise
                result = quantity.careful(group, tolerance, job.threads)
            yield rows, result, exact


def _stream(
    graph: Graph, quantity: _Quantity, count: int, epsilon: float | None, job: Job, advance: Advance
) -> Values:
    """Add up ``count`` probes, or without ``epsilon`` the unit vectors."""
    solver = Solver(graph)
    if epsilon is None:
        sizes, ranks = component_sizes(graph)[:, None], component_ranks(graph)[:, None]

        def units(start: int, stop: int) -> Columns:
            lanes = np.arange(start, stop)
            return Columns((ranks == lanes) - (lanes < sizes) / sizes)

        goal = Goal(Measure.RESIDUAL, EXACT_TOLERANCE / (3 * count**0.5))
        blocks = solver.solve(
            count, units, goal, lambda *block: quantity.reduce(graph, *block), job.threads
        )
    else:
        blocks = map_probes(
            solver, job.seed, count, probe_residual(epsilon), quantity.reduce, job.threads,
            job.client,
        )  # fmt: skip
    total, lanes = next(blocks)
    total = np.array(total)
    advance(lanes)
    for sums, lanes in blocks:
        total += sums
        advance(lanes)
    return total if epsilon is None else total / count


def _sum_edges(graph: Graph, start: int, solution: Solution) -> tuple[Values, int]:
    """The sums of the edges, then the squared rounding of each node's potentials."""
    squares, lanes = _sum_nodes(graph, start, solution)
    squares *= (float(np.finfo(solution.x.dtype).eps) / 2) ** 2
    return np.concatenate([squared_differences(graph, solution.x), squares]), lanes


def _sum_nodes(graph: Graph, start: int, solution: Solution) -> tuple[Values, int]:
    return np.einsum("ij,ij->i", solution.x, solution.x, dtype=np.float64), solution.x.shape[1]


def _mend_edges(graph: Graph, sums: Values, tolerance: float, threads: int) -> Values:
    """Solve again the edges whose difference of potentials is lost in the potentials' rounding."""
    values, rounding = sums[: -graph.n], np.sqrt(sums[-graph.n :])
    ends = Edges.of(graph).ends
    blurred = ~(rounding[ends].sum(axis=1) < _ROUNDING_SHARE * tolerance * np.sqrt(values))
    if blurred.any():
        values[blurred] = _solve_pairs(graph, ends[blurred], tolerance, threads)
    return values


def _add_trace(graph: Graph, diagonal: Values, tolerance: float, threads: int) -> Values:
    """n·(L⁺²)_vv + tr L⁺²."""
    labels = graph.components.of(np.arange(graph.n))
    return component_sizes(graph) * diagonal + np.bincount(labels, diagonal)[labels]


def _careful_edges(graph: Graph, tolerance: float, threads: int) -> Values:
    return _solve_pairs(graph, Edges.of(graph).ends, tolerance, threads)


def _solve_pairs(graph: Graph, ends: Rows, tolerance: float, threads: int) -> Values:
    values = np.empty(len(ends))
    for part, positions in Parts(graph).group(ends[:, 0]):
        distances = Distances(part.solver, tolerance, threads)
        found, errors = distances.of_pairs(part.local(ends[positions]))
        values[positions] = np.where(np.isinf(errors), np.nan, found)
    return _all_reached(values, tolerance)


def _careful_nodes(graph: Graph, tolerance: float, threads: int) -> Values:
    values = np.empty(graph.n)
    for part, rows in Parts(graph).group(np.arange(graph.n)):
        values[rows] = _row_sums(part, part.local(rows), tolerance, threads)
    return _all_reached(values, tolerance)


def _row_sums(part: Part, nodes: Rows, tolerance: float, threads: int) -> Values:
    sums = np.zeros(len(nodes))
    tiles = Distances(part.solver, tolerance, threads).of_block(nodes, None, no_progress)
    for down, across, tile in tiles:
        tile = np.triu(np.where(np.isinf(tile), 0, tile), down.start - across.start + 1)
        sums[down] += tile.sum(axis=1)
        sums[across] += tile.sum(axis=0)
    return sums


def _all_reached(values: Values, tolerance: float) -> Values:
    if np.isnan(values).any():
        raise ConvergenceError(
            f"The graph is too ill-conditioned for a relative error of {tolerance:.2g}. Drop or "
            "raise the smallest weights, or use method='projection' with a larger epsilon."
        )
    return values


_EDGES = _Quantity(_sum_edges, _mend_edges, _careful_edges)
_NODES = _Quantity(_sum_nodes, _add_trace, _careful_nodes)
