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
# A residual ρ changes y·b by at most ‖ρ‖·‖L⁺b‖, whatever the bottlenecks. The audit allows for 5%.
_AUDIT_RESIDUAL = 0.05
# A residual also adds about ‖ρ‖²/n of β to the audit's estimate: small graphs need a smaller one.
_AUDIT_RESIDUAL_PER_NODE = 1e-4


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


def audit_goal(graph: Graph) -> Goal:
    """How well the audit's probes are solved."""
    return Goal(Measure.RESIDUAL, min(_AUDIT_RESIDUAL, _AUDIT_RESIDUAL_PER_NODE * graph.n**0.5))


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

    residual = float(audit_goal(graph).tolerance)
    for _ in solve_probes(solver or Solver(graph), seed, AUDIT_PROBES, residual, keep, threads):
        pass
    return sketch
