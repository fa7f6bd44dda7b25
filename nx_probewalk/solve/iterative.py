"""Preconditioned conjugate gradients on a block, stopped by a bound on the true error."""

from collections.abc import Callable
from functools import partial
from math import inf, log

import numpy as np
from numpy.typing import DTypeLike

from ._lanes import Pass, Task
from .blocks import Columns, Lanes, Laplacian, Sources, lane_width, new_block
from .certificate import Certificate
from .factor import Factor
from .goals import Goal, Measure, Solution

# The error is first checked when the residual has shrunk to this multiple of the tolerance.
_FIRST_CHECK, _FIRST_PROBED = 0.02, 0.5
# After a failed check, aim this far below what it suggests: a check costs several iterations.
_OVERSHOOT = 0.5
# The running residual drifts from the true one at about this many rounding errors of its start.
_DRIFT = 30
# Iterations before the rate of convergence is believed.
_WARM_UP = 24
_ROUNDING = float(np.finfo(np.float64).eps)


class TooSlow(Exception):
    """The iteration would need more steps than it was given."""


class _Iteration:
    """The state of conjugate gradients. Lanes share the passes and nothing else."""

    def __init__(
        self,
        laplacian: Laplacian,
        factor: Factor | None,
        width: int,
        dtype: DTypeLike,
        threads: int,
    ) -> None:
        self._factor, self._run = factor, partial(laplacian.run, threads=threads)
        x, r, p, q = (new_block(laplacian.graph.n, width, dtype) for _ in range(4))
        self.x, self.r, self.q = x, r, q
        self.norms = self._rz = np.zeros(width)
        self.count = 0
        # The length of the step, and the share of the old direction that the new one keeps.
        self._length, self._keep = table = np.zeros((2, width))
        scale = laplacian.inverse_degrees if factor is None else None
        self._multiply = Pass(Task.MULTIPLY, (p, q), laplacian.graph.view())
        self._descend = Pass(Task.DESCEND, (r, q), scale=scale, table=table)
        self._dot = Pass(Task.DOT, (r, q))
        self._turn = Pass(Task.TURN, (x, p, r if factor is None else q), scale=scale, table=table)

    def restart(self) -> None:
        """Begin again from the residual in ``r``."""
        self._length[:] = 0
        self._move()

    def _move(self) -> None:
        """Take the step, and choose the next direction. A lane that stood still starts afresh."""
        squares, rz = self._run(self._descend)
        if self._factor is not None:
            self._factor.substitute(self.q)
            rz = self._run(self._dot)[0]
        self._keep[:] = 0
        np.divide(rz, self._rz, out=self._keep, where=self._length > 0)
        self._run(self._turn)
        self.norms, self._rz = np.sqrt(squares), rz

    def reduce(self, targets: Lanes, final: Lanes, limit: float) -> None:
        """Iterate until the residuals reach ``targets``, on the way to ``final``."""
        # A finished lane goes on with the others, but stops short of its rounding floor.
        resting, final = targets / _DRIFT, np.maximum(final, 1e-300)
        history = [inf]
        while (self.norms > targets).any():
            history.append(min(history[-1], log(np.fmax.reduce(self.norms / final))))
            needed = 0.0
            if len(history) > _WARM_UP:
                half = len(history) // 2
                gain = history[-half - 1] - history[-1]
                needed = history[-1] * half / gain if gain > 0 else inf
            # Residuals can rise for a long time, so the forecast counts only after a fair start.
            if self.count > 2 * limit or (needed > limit and self.count > limit / 8):
                raise TooSlow
            curvature = self._run(self._multiply)[0]
            self._length[:] = 0
            active = (self.norms > resting) & (curvature > 0)
            np.divide(self._rz, curvature, out=self._length, where=active)
            self._move()
            self.count += 1


def solve_iteratively(
    laplacian: Laplacian,
    factor: Factor | None,
    certificate: Callable[[], Certificate],
    sources: Sources,
    goal: Goal,
    dtype: DTypeLike,
    limit: float,
    threads: int,
) -> Solution:
    """Solve to the goal, or until progress stops. Raise ``TooSlow`` beyond ``limit`` iterations."""
    iterate = partial(_iterate, laplacian, factor, certificate, dtype, limit, threads)
    first = iterate(sources, goal)
    stagnated = 1 < goal.excess(first.errors).max() < inf
    if not stagnated or dtype is not np.float64 or goal.measure is Measure.RESIDUAL:
        return first
    # Rounding x leaves a residual that no iteration removes, and that the certificate must take
    # for a slow mode. A correction that is kept apart from x shows how little it matters.
    count, width = sources.count, lane_width(sources.count)
    x, residual = (new_block(laplacian.graph.n, width, dtype) for _ in range(2))
    x[:, :count] = first.x
    sizes = laplacian.residual(sources, x, residual, threads)[:count]
    stored = 2 * _ROUNDING * (np.sqrt(first.squared_norms) + certificate().inverse_norm * sizes)
    allowed = np.maximum(goal.to_distance(first.squared_norms) / 2, np.maximum(stored, 1e-300))
    try:
        correction = iterate(Columns(residual[:, :count]), Goal(Measure.DISTANCE, allowed))
    except TooSlow:
        return first
    x[:, :count] += correction.x
    norms = laplacian.centre(x)[:count]
    stored += 2 * _ROUNDING * np.sqrt(correction.squared_norms)
    errors = goal.from_distance(correction.errors + stored, norms)
    kept = np.flatnonzero(~(errors < first.errors))
    x[:, kept], norms[kept] = first.x[:, kept], first.squared_norms[kept]
    errors[kept] = first.errors[kept]
    return Solution(x[:, :count], norms, errors, first.iterations + correction.iterations)


def _iterate(
    laplacian: Laplacian,
    factor: Factor | None,
    certificate: Callable[[], Certificate],
    dtype: DTypeLike,
    limit: float,
    threads: int,
    sources: Sources,
    goal: Goal,
) -> Solution:
    count, width = sources.count, lane_width(sources.count)
    state = _Iteration(laplacian, factor, width, dtype, threads)
    sources.add_to(state.r)
    state.restart()
    rounding = _DRIFT * float(np.finfo(dtype).eps)  # type: ignore[arg-type]
    floor = rounding * state.norms
    targets = np.ones(width)
    targets[:count] = goal.tolerance
    if goal.measure is Measure.RESIDUAL:
        targets *= 0.9
    else:
        targets *= (_FIRST_PROBED if goal.probe_bound else _FIRST_CHECK) * state.norms
    best = inf
    while True:
        state.reduce(np.maximum(targets, floor), targets, limit)
        # Centring adds rounding noise to the residual, so a residual goal is checked before it.
        by_residual = goal.measure is Measure.RESIDUAL
        norms = np.zeros(width) if by_residual else laplacian.centre(state.x)
        errors = true = laplacian.residual(sources, state.x, state.q, threads)
        drifted = ((true > 2 * state.norms) | (state.norms <= floor))[:count]
        if drifted.any():
            state.r[:] = state.q
        if goal.probe_bound:
            stored = 2 * float(np.finfo(state.x.dtype).eps) * np.sqrt(norms)
            errors = goal.from_distance(goal.probe_bound.distances(state.q, true) + stored, norms)
        if not by_residual and not (goal.probe_bound and np.isfinite(errors).all()):
            errors = certificate().errors(sources, goal, state.x, norms, state.q, true)
        excess = goal.excess(errors[:count])
        worst = float(excess.max())
        if worst <= 1 or worst == inf or (drifted.any() and worst > best / 2):
            break
        if drifted.any():
            best = worst
            state.restart()
            floor = rounding * state.norms
        targets[:count] = true[:count] * np.where(excess > 1, _OVERSHOOT / np.maximum(excess, 1), 2)
    if by_residual:
        norms = laplacian.centre(state.x)
    return Solution(state.x[:, :count], norms[:count], errors[:count], state.count)
