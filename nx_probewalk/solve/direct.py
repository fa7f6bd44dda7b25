"""The direct solver: substitution with an exact factor, and a bound on its rounding."""

import numpy as np
from numpy.typing import NDArray

from .._pickles import former_names
from .blocks import Columns, Lanes, Laplacian, Sources, lane_width, new_block
from .elimination.exact import ROUNDOFF, Elimination
from .goals import Goal, Measure, Solution

_REFINEMENTS = 4

__getattr__ = former_names(__name__)


class DirectSolver:
    """Substitution, with iterative refinement where rounding could matter.

    The factor is accurate entry by entry, so the only danger is charge that fails to cancel. A
    stray unit at node v moves x by ‖G e_v‖, with G the grounded inverse, and
    ‖G e_v‖² ≤ G_vv·(G 1)_v. That gives an error bound without computing a residual.
    """

    @np.errstate(all="ignore")  # an overflow shows as a bound that is not finite
    def __init__(self, laplacian: Laplacian, elimination: Elimination) -> None:
        self.laplacian, self.factor = laplacian, elimination.factor
        self.analysis = elimination.analysis
        row_sums = elimination.potentials(np.ones(laplacian.graph.n))
        reaches = np.sqrt(elimination.resistances) * np.sqrt(row_sums)
        self._sensitivity = elimination.rounding * reaches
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
            rounded = refinement and (distance <= 4 * ROUNDOFF * np.sqrt(norms)).all()
            if goal.excess(errors).max() <= 1 or (rounded and not (goal.strict or by_residual)):
                break
            step = new_block(len(x), x.shape[1], np.float64)
            residuals = self.laplacian.residual(sources, x, step, threads)[:count]
            if by_residual:
                errors = residuals
            if goal.excess(errors).max() <= 1 or refinement == _REFINEMENTS:
                break
            distance = self._refine(x, step, count) + ROUNDOFF * np.sqrt(norms)
            norms = self.laplacian.centre(x)[:count]
        return Solution(x[:, :count], norms, errors)

    def _refine(self, x: NDArray[np.float64], residual: NDArray[np.float64], count: int) -> Lanes:
        """Correct x. What is left is the rounding of the correction."""
        distance = Columns(residual[:, :count]).weigh(self._sensitivity)
        self.factor.substitute(residual)
        self.laplacian.centre(residual)
        x += residual
        return distance
