"""Preconditioned conjugate gradients on a block, stopped by a bound on the true error."""

from collections.abc import Callable
from math import inf

import numpy as np
from numpy.typing import DTypeLike

from ._lanes import Task
from .blocks import Lanes, Laplacian, Sources, lane_width, new_block
from .certificate import Certificate
from .factor import Factor
from .goals import Goal, Measure, Solution, ratio

# The error is first checked when the residual has shrunk to this multiple of the tolerance.
_FIRST_CHECK = 0.02
# After a failed check, aim this far below what it suggests: a check costs several iterations.
_OVERSHOOT = 0.5
# The running residual drifts from the true one at about this many rounding errors of its start.
_DRIFT = 30
# Iterations before the rate of convergence is believed.
_WARM_UP = 24


class TooSlow(Exception):
    """The iteration would need more steps than it was given."""


class _Iteration:
    """The state of conjugate gradients. Lanes share the passes and nothing else."""

    def __init__(
        self, laplacian: Laplacian, factor: Factor | None, width: int, dtype: DTypeLike, threads: int
    ) -> None:
        self.laplacian, self.factor, self.threads = laplacian, factor, threads
        self.view = laplacian.graph.view()
        self.x, self.r, self.p, self.q = (
            new_block(laplacian.graph.n, width, dtype) for _ in range(4)
        )
        self.norms = self.rz = np.zeros(width)
        self.count = 0

    def restart(self) -> None:
        """Begin again from the residual in ``r``."""
        self.rz = np.zeros_like(self.rz)
        self._descend(self.rz)

    def step(self, active: np.ndarray) -> None:
        curvature = self.laplacian.run(Task.MULTIPLY, (self.p, self.q), self.threads, view=self.view)
        self.rz = np.where(active & (curvature[0] > 0), self.rz, 0)
        self._descend(ratio(self.rz, curvature[0]))
        self.count += 1

    def _descend(self, length: Lanes) -> None:
        run, threads = self.laplacian.run, self.threads
        scale = self.laplacian.inverse_degrees if self.factor is None else None
        table = np.array([length, length])
        squares, rz = run(Task.DESCEND, (self.r, self.q), threads, scale=scale, table=table)
        z = self.r
        if self.factor is not None:
            z = self.q
            self.factor.substitute(z)
            rz = run(Task.DOT, (self.r, z), threads)[0]
        table[1] = np.divide(rz, self.rz, out=np.zeros_like(rz), where=self.rz > 0)
        run(Task.TURN, (self.x, self.p, z), threads, scale=scale, table=table)
        self.norms, self.rz = np.sqrt(squares), rz

    def reduce(self, targets: Lanes, final: Lanes, limit: float) -> None:
        """Iterate until the residuals reach ``targets``, on the way to ``final``."""
        history: list[float] = []
        while (self.norms > targets).any():
            remaining = float(np.log(ratio(self.norms, final).max()))
            history.append(min([remaining, *history[-1:]]))
            needed = 0.0
            if len(history) > _WARM_UP:
                half = len(history) // 2
                gain = history[-half - 1] - history[-1]
                needed = history[-1] * half / gain if gain > 0 else inf
            # The forecast only counts against a finite limit: residuals can rise for a long time.
            if self.count > 2 * limit or (needed > limit and self.count > limit / 8):
                raise TooSlow
            # A finished lane goes on with the others, but stops short of its rounding floor.
            self.step(self.norms > targets / _DRIFT)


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
        targets *= _FIRST_CHECK * state.norms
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
        if not by_residual:
            errors = certificate().errors(goal, state.x, norms, state.q, true)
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
