"""The direct solver: count the fill first, factorise if it is affordable, bound the rounding."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._runtime.threads import checkpoint
from ..graph import Graph
from ..graph._csr import View
from . import _cholesky, _ordering
from .blocks import Columns, Lanes, Laplacian, Sources, lane_width, new_block
from .factor import Factor
from .goals import Goal, Measure, Solution

# The tail is stored dense from the first column on which it is at least this full.
_TAIL_DENSITY = 0.6
# Rows of the tail eliminated between two matrix products.
_PANEL = 48
# Ordering rescans a hub at each of its neighbours, so hubs this far above the mean go last.
_HUB_FACTOR = 12
_ROUNDING = float(np.finfo(np.float64).eps)
_REFINEMENTS = 4


@dataclass(frozen=True, eq=False)
class Analysis:
    """An elimination order and the exact size of its factor."""

    order: NDArray[np.int32]
    parents: NDArray[np.int32]  # the elimination tree
    counts: NDArray[np.int64]  # entries of each column
    head: int  # columns before the dense tail

    @property
    def fill(self) -> int:
        return int(self.counts.sum())

    @property
    def sparse_products(self) -> float:
        return float(np.square(self.counts[: self.head], dtype=np.float64).sum()) / 2

    @property
    def dense_products(self) -> float:
        return (len(self.order) - self.head) ** 3 / 6


def analyse(graph: Graph, max_fill: float, max_work: float) -> Analysis | None:
    """Order the nodes, or give up on reaching ``max_fill`` entries or ``max_work`` visits."""
    n, counts = graph.n, np.diff(graph.indptr)
    # At most √n hubs are deferred, so their dense corner has O(n) entries.
    hub_rank = n - 1 - int(np.sqrt(n - 1))
    threshold = max(_HUB_FACTOR * counts.mean(), np.partition(counts, hub_rank)[hub_rank])
    deferred = (counts > threshold).view(np.uint8)
    order = _ordering.minimum_degree(graph.view(), deferred, max_fill, max_work)
    if order is None:
        return None
    counted = _cholesky.count_fill(View(*_cholesky.renumber(graph.view(), order)), max_fill)
    if counted is None:
        return None
    parents, counts = counted
    later = np.arange(n - 1, -1, -1)
    head = int(np.argmax(counts >= _TAIL_DENSITY * later))
    counts[head:] = later[head:]
    places = _cholesky.postorder(parents, head)
    old = np.empty_like(places)
    old[places] = np.arange(n, dtype=np.int32)
    parents = np.where(parents < 0, parents, places[parents])
    return Analysis(order[old], parents[old], counts[old], head)


def factorise(graph: Graph, analysis: Analysis) -> Factor:
    """Eliminate every node exactly."""
    n, head, order = graph.n, analysis.head, analysis.order
    view = View(*_cholesky.renumber(graph.view(), order))
    indptr = np.append(0, np.cumsum(analysis.counts))
    rows, shares, pivots = np.empty(indptr[-1], np.int32), np.empty(indptr[-1]), np.zeros(n)
    tail = np.zeros((n - head, n - head))
    _cholesky.fill_pattern(view, analysis.parents, indptr, rows, head)
    _cholesky.eliminate_sparse(view, indptr, rows, shares, pivots, tail)
    rows[: indptr[head]] = order[rows[: indptr[head]]]
    tail_pivots = pivots[head:]
    for start in range(0, n - head, _PANEL):
        checkpoint()
        panel = slice(start, min(start + _PANEL, n - head))
        tail[panel, start:] += (tail[:start, panel].T * tail_pivots[:start]) @ tail[:start, start:]
        _cholesky.eliminate_panel(tail, tail_pivots, panel.start, panel.stop)
    for k in range(n - head):
        column = slice(indptr[head + k], indptr[head + k + 1])
        rows[column], shares[column] = order[head + k + 1 :], tail[k, k + 1 :]
    nested = (analysis.parents == np.arange(1, n + 1)) & (np.diff(analysis.counts, append=0) == -1)
    nested[head:-1] = True
    return Factor(order, indptr, rows, shares, pivots, nested.view(np.uint8))


class DirectSolver:
    """Substitution, with iterative refinement where rounding could matter.

    The factor is accurate entry by entry, so the only danger is charge that fails to cancel. A
    stray unit at node v moves x by ‖G e_v‖, with G the grounded inverse, and
    ‖G e_v‖² ≤ G_vv·(G 1)_v. That gives an error bound without computing a residual.
    """

    @np.errstate(all="ignore")  # an overflow shows as a bound that is not finite
    def __init__(self, laplacian: Laplacian, analysis: Analysis) -> None:
        self.laplacian = laplacian
        self.factor = factor = factorise(laplacian.graph, analysis)
        resistances, height = _cholesky.bound_resistances(
            factor.view(), factor.order, factor.inverse_pivots
        )
        row_sums = np.ones((laplacian.graph.n, 1))
        factor.substitute(row_sums)
        # Rounding errors add up like a random walk along the longest chain of columns.
        rounding = 4 * _ROUNDING * np.sqrt(height + 4)
        self._sensitivity = rounding * np.sqrt(resistances) * np.sqrt(row_sums[:, 0])
        self._norm = 2 * laplacian.graph.degrees().max()  # at least ‖L‖

    def solve(self, sources: Sources, goal: Goal, threads: int) -> Solution:
        """Solve as near to the goal as rounding allows."""
        count = sources.count
        x = new_block(self.laplacian.graph.n, lane_width(count), np.float64)
        sources.add_to(x)
        self.factor.substitute(x)
        norms = self.laplacian.centre(x)[:count]
        distance = sources.weigh(self._sensitivity)
        by_residual = goal.measure is Measure.RESIDUAL
        for refinement in range(_REFINEMENTS + 1):
            errors = self._norm * distance if by_residual else goal.from_distance(distance, norms)
            rounded = refinement and (distance <= 4 * _ROUNDING * np.sqrt(norms)).all()
            if goal.excess(errors).max() <= 1 or (rounded and not (goal.strict or by_residual)):
                break
            step = new_block(len(x), x.shape[1], np.float64)
            residuals = self.laplacian.residual(sources, x, step, threads)[:count]
            if by_residual:
                errors = residuals
            if goal.excess(errors).max() <= 1 or refinement == _REFINEMENTS:
                break
            distance = self._refine(x, step, count) + _ROUNDING * np.sqrt(norms)
            norms = self.laplacian.centre(x)[:count]
        return Solution(x[:, :count], norms, errors)

    def _refine(self, x: NDArray[np.float64], residual: NDArray[np.float64], count: int) -> Lanes:
        """Correct x. What is left is the rounding of the correction."""
        distance = Columns(residual[:, :count]).weigh(self._sensitivity)
        self.factor.substitute(residual)
        self.laplacian.centre(residual)
        x += residual
        return distance
