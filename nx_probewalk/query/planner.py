"""``method="auto"``: walk the pairs for which that pays, and solve the rest.

Every choice is made from counted work and between waves whose sizes are fixed, so neither the
clock nor the number of threads can change a result.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import log2
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._runtime.progress import Advance
from ..graph.labels import Rows
from ..solve.sketch import AUDIT_GOAL, AUDIT_PROBES
from ..solve.solver import Solver
from .estimate import Estimate
from .exact import Distances
from .options import Options

# In the units of solve/costs.py: one walk step or pushed edge, and the rest of a query.
_STEP_COST, _QUERY_COST = 22, 50_000
# The mean steps of a pair at epsilon = 0.01 on a graph that suits walks. It grows as 1/epsilon.
_TYPICAL_STEPS = 40_000
# Even there, about this share of the pairs is left to the solver.
_DECLINED = 0.1
# Walks are abandoned at this share of the cost of solving the pair.
_WALK_SHARE = 0.8
# Walks stop when they have lost the cost of this many solves. Their gains are capped likewise.
_CREDIT = 6.0
# Each solve earns this much credit, so that walks get another try now and then.
_FORGIVENESS = 0.02
# A spanning tree deeper than this multiple of log₂ n marks a road or a mesh: no graph for walks.
_SMALL_WORLD_DEPTH = 2
_FIRST_WAVE, _LARGEST_WAVE = 16, 512

Walk = Callable[[Rows, int], NDArray[Any]]


@dataclass
class Ledger:
    """What earlier pairs of one part have cost."""

    solved_work: float = 0.0
    credit: float = _CREDIT


def wants_sketch(
    ledger: Ledger, distances: Distances, pairs: Rows, whole: Solver, options: Options
) -> bool:
    """Whether the pairs so far and these would repay the audit's sketch."""
    solver, ahead = distances.solver, distances.cost(pairs)
    walking = len(pairs) * _walk_cost(_TYPICAL_STEPS * 0.01 / options.tolerance)
    if ahead < walking:
        return False
    sketching = whole.cost(AUDIT_PROBES, AUDIT_GOAL)
    if ledger.solved_work + (ahead - walking) / 2 < sketching:
        return False
    if solver.certificate().depth > _SMALL_WORLD_DEPTH * log2(solver.graph.n):
        return False
    return not distances.offer_direct(pairs, sketching + walking + _DECLINED * ahead)


def walk_while_it_pays(
    ledger: Ledger,
    distances: Distances,
    pairs: Rows,
    walk: Walk,
    options: Options,
    estimate: Estimate,
    advance: Advance,
) -> NDArray[np.intp]:
    """Fill ``estimate`` by waves of walks. Return the positions that are left to solve.

    ``pairs`` are rows of the whole graph.
    """
    solve_cost = distances.cost(pairs) / len(pairs)
    budget = min(options.max_steps, int((_WALK_SHARE * solve_cost - _QUERY_COST) / _STEP_COST))
    left = np.ones(len(pairs), bool)
    done, size = 0, _FIRST_WAVE
    while done < len(pairs) and ledger.credit > 0 and _walk_cost(budget) > 2 * _QUERY_COST:
        wave = slice(done, done + size)
        records = walk(pairs[wave], budget)
        estimate.put_walked(wave, records)
        left[wave] = records["converged"] == 0
        answered = int(records["converged"].sum())
        gain = answered - float(_walk_cost(records["steps"]).sum()) / solve_cost
        ledger.credit = min(_CREDIT, ledger.credit + gain)
        advance(answered)
        done, size = done + size, min(2 * size, _LARGEST_WAVE)
    return np.flatnonzero(left)


def record_solves(ledger: Ledger, distances: Distances, pairs: Rows) -> None:
    """Note that ``pairs`` were solved."""
    ledger.solved_work += distances.cost(pairs)
    ledger.credit = min(_CREDIT, ledger.credit + _FORGIVENESS * len(pairs))


def _walk_cost(steps: Any) -> Any:
    return _QUERY_COST + _STEP_COST * steps
