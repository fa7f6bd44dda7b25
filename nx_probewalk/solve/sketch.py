"""Solved Paired-Sign Probes: y = L⁺z. The mean of (y·b)² over probes estimates ‖L⁺b‖²."""

from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from .._native.probe import probe_block
from ..graph import Graph
from .blocks import Columns
from .goals import Goal, Measure, Solution
from .solver import Solver

Result = TypeVar("Result")

# One cache line of single precision for each node.
AUDIT_PROBES = 16
# A residual ρ changes y·r by at most ‖ρ‖·‖L⁺r‖, whatever the bottlenecks, and the audit allows for
# that. Stores hold sketches solved to this, so it cannot be lowered.
AUDIT_GOAL = Goal(Measure.RESIDUAL, 0.03)


def solve_probes(
    solver: Solver,
    seed: int,
    count: int,
    residual: float,
    reduce: Callable[[int, Solution], Result],
    threads: int,
    first: int = 0,
) -> Iterator[Result]:
    """Solve ``count`` probes of a seed to an absolute residual, as ``Solver.solve`` does."""

    def probes(start: int, stop: int) -> Columns:
        return Columns(probe_block(solver.graph.components, seed, first + start, stop - start))

    return solver.solve(count, probes, Goal(Measure.RESIDUAL, residual), reduce, threads)


def build_sketch(
    graph: Graph,
    seed: int,
    threads: int,
    out: NDArray[np.float32] | None = None,
    solver: Solver | None = None,
) -> NDArray[np.float32]:
    """The audit's (n, 16) solved probes. With a new solver they depend on graph and seed alone."""
    sketch = np.empty((graph.n, AUDIT_PROBES), np.float32) if out is None else out

    def keep(start: int, solution: Solution) -> None:
        with np.errstate(over="ignore"):
            sketch[:, start : start + solution.x.shape[1]] = solution.x

    residual = float(AUDIT_GOAL.tolerance)
    for _ in solve_probes(solver or Solver(graph), seed, AUDIT_PROBES, residual, keep, threads):
        pass
    return sketch


def solve_given(solver: Solver, probes: NDArray[np.int8], threads: int) -> NDArray[np.float32]:
    """Solve, for the audit, the rows of a larger graph's probes that belong to this one."""
    blocks = solver.solve(
        probes.shape[1],
        lambda start, stop: Columns(probes[:, start:stop]),
        AUDIT_GOAL,
        lambda _, solution: solution.x,
        threads,
    )
    with np.errstate(over="ignore"):
        return np.hstack(list(blocks), dtype=np.float32)
