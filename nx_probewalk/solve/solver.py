"""One graph's solver. It climbs from Jacobi to approximate to exact elimination as work repays."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from enum import Enum
from functools import partial
from math import log10
from typing import TypeVar

import numpy as np

from .._errors import ConvergenceError
from .._runtime.memory import fits, total_memory
from .._runtime.threads import Lock, thread_map
from ..graph import Graph
from . import costs
from .blocks import WIDTHS, Laplacian, Sources
from .certificate import Certificate
from .direct import Analysis, DirectSolver, analyse
from .factor import Factor
from .goals import Goal, Measure, Solution
from .iterative import TooSlow, solve_iteratively

Result = TypeVar("Result")

# Up to this many nodes in a component even a full factor takes about a millisecond.
_ALWAYS_DIRECT = 256
# The shares of the memory that a factor, and the blocks in flight, may take.
_FACTOR_MEMORY, _BLOCK_MEMORY = 0.25, 0.4
# Before any is measured: iterations for each digit, for Jacobi on a graph that mixes well.
_GUESSES = {"jacobi": 5.0, "approximate": 3.5}
# Jacobi iterations for each digit and each edge of the spanning tree's depth, at the least.
_CROSSINGS_PER_DIGIT = 0.4
# The typical ratio of the error's bound to the residual.
_CERTIFICATE_SLACK, _PROBE_SLACK = 100, 3
# Ordering is tried only for a job this many times its cost, since it may find nothing.
_ORDERING_SHARE = 3
# A tolerance tighter than this is not tried in single precision.
SINGLE_PRECISION = 1e-3
# Where no better method is left, an iteration gives up at this many steps.
_LAST_RESORT_ITERATIONS = {"jacobi": 200_000, "approximate": 2_000}
# The most work spent on a factor as the last way to an answer: a few minutes.
_LAST_RESORT_WORK = 2e11


class _Failure(Enum):
    TOO_SLOW = "ran out of iterations"
    STAGNATED = "stagnated"


@dataclass(frozen=True)
class _Method:
    """The solver's rung. It is replaced, never changed, so threads can share it."""

    preconditioner: Factor | None = None
    direct: DirectSolver | None = None
    single_precision: bool = True
    last_resort: bool = False  # it has failed, and there is nothing above it

    @property
    def iteration(self) -> str:
        return "jacobi" if self.preconditioner is None else "approximate"


class Solver:
    """Solves Lx = b on every component of a graph at once, without the graph's ``unit``."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.costs = costs.Costs(graph.n, graph.n_entries)
        self.solves = 0
        self._laplacian = Laplacian(graph)
        self._method = _Method()
        self._certificate: Certificate | None = None
        self._analysis: Analysis | None = None
        # What a failed analysis has shown, and the budget that it had.
        self._fill_exceeds = self._failed_budget = 0.0
        self._per_digit = dict(_GUESSES)
        self._lock = Lock()

    @property
    def factor(self) -> Factor | None:
        """The exact factor, once there is one."""
        return self._method.direct.factor if self._method.direct else None

    def certificate(self) -> Certificate:
        with self._lock:
            if self._certificate is None:
                self._certificate = Certificate(self.graph)
            return self._certificate

    def solve(
        self,
        count: int,
        sources: Callable[[int, int], Sources],
        goal: Goal,
        reduce: Callable[[int, Solution], Result],
        threads: int = 1,
    ) -> Iterator[Result]:
        """Solve ``count`` systems in blocks, and yield ``reduce(start, solution)`` in order.

        ``sources(start, stop)`` gives a block. Both functions run on worker threads, and may run
        twice for a block. The bits do not depend on ``threads``: when a block changes the method,
        the blocks solved beside it are thrown away.
        """

        def attempt(method: _Method, width: int, start: int) -> tuple[int, Result] | _Failure:
            stop = min(count, start + width)
            aim = goal.select(start, stop)
            limit = self._iteration_limit(method, goal, count)
            solution = self._attempt(method, sources(start, stop), aim, limit, threads)
            if isinstance(solution, _Failure):
                return solution
            return solution.iterations, reduce(start, solution)

        done = 0
        while done < count:
            method = self._prepare(count - done, goal)
            width, at_once = self._shape(method, goal, threads)
            starts = range(done, min(count, done + width * at_once), width)
            for outcome in thread_map(partial(attempt, method, width), starts, threads):
                if isinstance(outcome, _Failure):
                    self._escalate(method, goal, outcome)
                    break
                self.solves += min(width, count - done)
                done = min(count, done + width)
                if method.direct is None:
                    self._per_digit[method.iteration] = max(1, outcome[0]) / self._digits(goal)
                yield outcome[1]
                if done < count and self._prepare(count - done, goal) is not method:
                    break

    def cost(self, solves: int, goal: Goal) -> float:
        """The work of ``solves`` more solves, by the best method known, with its set-up."""
        return min(self._options(solves, goal).values())

    def offer_direct(self, solves: int, budget: float) -> bool:
        """As ``_try_direct``, but order the nodes only if that is a small part of the budget."""
        least = max(_ORDERING_SHARE * self.costs.ordering, 2 * self._failed_budget)
        return budget > least and self._try_direct(solves, budget)

    def _try_direct(self, solves: int, budget: float) -> bool:
        """Factorise if that and ``solves`` solves are known to cost less than ``budget``."""
        with self._lock:
            if self._method.direct is not None:
                return True
            if self._analysis is None:
                max_fill = self.costs.affordable_fill(budget, solves)
                if not fits(max_fill * costs.FILL_BYTES, _FACTOR_MEMORY):
                    max_fill = _FACTOR_MEMORY * total_memory() / costs.FILL_BYTES
                # Each try allows several times the last, so failures add up to little.
                if max_fill < max(4 * self._fill_exceeds, self.graph.n_entries / 2):
                    return False
                max_work = budget / _ORDERING_SHARE / costs.ORDERING_VISIT
                self._analysis = analyse(self.graph, max_fill, max_work)
                self._fill_exceeds, self._failed_budget = max_fill, 0 if self._analysis else budget
            if self._analysis is None or self._direct_cost(solves) > budget:
                return False
            self._method = _Method(direct=DirectSolver(self._laplacian, self._analysis))
            return True

    def _prepare(self, solves: int, goal: Goal) -> _Method:
        """Climb if the work ahead repays it, expecting as many more solves as there have been."""
        with self._lock:
            if self._method.direct is not None:
                return self._method
            tiny = self.graph.components.sizes.max() <= _ALWAYS_DIRECT
            if tiny and self._try_direct(solves, _LAST_RESORT_WORK):
                return self._method
            if goal.measure is not Measure.RESIDUAL and not self.solves:
                # Jacobi moves charge one edge an iteration, so it must cross the graph.
                crossing = self.certificate().depth * _CROSSINGS_PER_DIGIT
                self._per_digit["jacobi"] = max(self._per_digit["jacobi"], crossing)
            ahead = solves + self.solves
            options = self._options(ahead, goal)
            options.pop("direct", None)
            best = min(options, key=options.__getitem__)
            if not self.offer_direct(ahead, options[best]) and best == "approximate":
                self._precondition()
            return self._method

    def _options(self, solves: int, goal: Goal) -> dict[str, float]:
        method, digits, options = self._method, self._digits(goal), {}
        if self._analysis is not None:
            options["direct"] = self._direct_cost(solves)
        if method.direct is not None:
            return options
        if method.preconditioner is None:
            options["jacobi"] = self.costs.jacobi(self._per_digit["jacobi"] * digits, solves)
        if self._can_precondition():
            options["approximate"] = self._approximate_cost(solves, goal)
        return options

    def _approximate_cost(self, solves: int, goal: Goal) -> float:
        setup = 0 if self._method.preconditioner else self.costs.approximate_setup
        iterations = self._per_digit["approximate"] * self._digits(goal)
        return setup + self.costs.approximate(iterations, solves)

    def _direct_cost(self, solves: int) -> float:
        assert self._analysis is not None
        setup = 0 if self._method.direct else self.costs.factorisation(self._analysis)
        return setup + self.costs.substitution(self._analysis.fill, solves)

    def _digits(self, goal: Goal) -> float:
        """The digits by which a residual must shrink: a probe starts at √n, a pair near 1."""
        slack = _PROBE_SLACK if goal.probe_bound else _CERTIFICATE_SLACK
        start = self.graph.n**0.5 if goal.measure is Measure.RESIDUAL else slack
        return max(1.0, log10(start / float(np.min(goal.tolerance))))

    def _can_precondition(self) -> bool:
        entries = self.graph.n_entries
        return entries < 2**32 and fits(entries * costs.APPROXIMATE_BYTES, _FACTOR_MEMORY)

    def _precondition(self) -> None:
        if self._method.preconditioner is None:
            self._method = _Method(Factor.approximate(self.graph))

    def _single(self, method: _Method, goal: Goal) -> bool:
        loose = np.min(goal.tolerance) >= SINGLE_PRECISION
        return bool(loose) and method.single_precision and method.direct is None

    def _shape(self, method: _Method, goal: Goal, threads: int) -> tuple[int, int]:
        """The lanes of a block, and the blocks in flight, that fit the memory."""
        lane_bytes = self.graph.n * (4 * 4 + 1 if self._single(method, goal) else 4 * 8 + 1)
        width = next((w for w in WIDTHS[::-1] if fits(w * lane_bytes, _BLOCK_MEMORY)), 1)
        return width, threads if fits(threads * width * lane_bytes, _BLOCK_MEMORY) else 1

    def _iteration_limit(self, method: _Method, goal: Goal, solves: int) -> float:
        """Jacobi may iterate for as long as the preconditioner would take."""
        if method.preconditioner is not None or not self._can_precondition():
            return _LAST_RESORT_ITERATIONS[method.iteration]
        return self._approximate_cost(solves, goal) / self.costs.jacobi(1, solves)

    def _attempt(
        self, method: _Method, sources: Sources, goal: Goal, limit: float, threads: int
    ) -> Solution | _Failure:
        single = self._single(method, goal)
        # An overflow shows as an error bound that is not finite.
        with np.errstate(all="ignore"):
            if method.direct is not None:
                solution = method.direct.solve(sources, goal, threads)
            else:
                try:
                    solution = solve_iteratively(
                        self._laplacian, method.preconditioner, self.certificate, sources, goal,
                        np.float32 if single else np.float64, limit, threads,
                    )  # fmt: skip
                except TooSlow:
                    return _Failure.TOO_SLOW
            worst = goal.excess(solution.errors).max()
        # Potentials that stagnate at their rounding are still good for most pairs.
        hopeless = method.direct is not None or method.last_resort
        rounded = goal.measure is Measure.DISTANCE and worst < np.inf and not single
        if worst <= 1 or (not goal.strict and (hopeless or rounded)):
            return solution
        return _Failure.STAGNATED

    def _escalate(self, failed: _Method, goal: Goal, failure: _Failure) -> None:
        with self._lock:
            if self._method is not failed:
                return
            jacobi = failed.preconditioner is None and failed.direct is None
            upgradable = jacobi and self._can_precondition()
            if self._single(failed, goal) and not (upgradable and failure is _Failure.TOO_SLOW):
                self._method = replace(failed, single_precision=False)
            elif upgradable:
                self._precondition()
            elif failed.direct is None and self._try_direct(1, _LAST_RESORT_WORK):
                pass
            elif not (goal.strict or failed.last_resort):
                self._method = replace(failed, last_resort=True)
            else:
                raise ConvergenceError(
                    f"The graph is too ill-conditioned: the solver {failure.value} before its "
                    f"error bound reached {float(np.min(goal.tolerance)):.1g}. Drop or raise the "
                    "smallest weights, or ask for less accuracy."
                )
