"""Answer pairs by ProbeWalk: the confidence levels, the threads and the working memory."""

from dataclasses import dataclass
from functools import lru_cache
from math import sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._pickles import Plain
from .._runtime.threads import thread_map
from ..graph import Graph
from ..graph.labels import Rows
from ._query import N_REPLICATES, Query
from .tables import alias_table

# A few tenths of a second, and at most about a gigabyte, before a pair is given up.
DEFAULT_MAX_STEPS = 20_000_000
# The push stops when the audit looks good, which favours a low audit. Planning for a failure rate
# of at most this keeps that effect small, and a larger delta then only narrows the interval.
_PLANNED_DELTA = 0.01
# Quantiles beyond this overflow.
_SMALLEST_DELTA = 1e-100
# Threads take this many chunks each, because the cost of pairs varies a hundredfold.
_CHUNKS_PER_THREAD = 16
# Working memory beyond this is released after the query that needed it.
_KEPT_BYTES = 1 << 25


@dataclass(frozen=True, eq=False)
class Sketch(Plain):
    """Solved Paired-Sign Probes, and the seed that gives the probes themselves."""

    values: NDArray[np.float32]
    seed: int
    residual: float  # the most by which a solve missed its probe


@lru_cache
def _confidence(delta: float, n_probes: int, residual: float) -> dict[str, float]:
    """A quarter of ``delta`` goes to each side of each of the two open terms."""
    from scipy import special

    def student(rate: float) -> float:
        return -float(special.stdtrit(min(n_probes, N_REPLICATES) - 1, rate / 4))

    delta = max(delta, _SMALLEST_DELTA)
    low = sqrt(2 * special.gammaincinv(n_probes / 2, delta / 4) / n_probes)
    high = sqrt(special.chdtri(n_probes, delta / 4) / n_probes)
    return {
        "student": student(delta),
        "residual": residual,
        "audit_low": 1 / (high + residual) ** 2,
        "audit_high": 1 / max(low - residual, low / 2) ** 2,
        "planned": student(min(delta, _PLANNED_DELTA)) / student(delta),
    }


class WalkEngine:
    """ProbeWalk on one graph. Without a sketch it runs unaudited."""

    def __init__(self, graph: Graph, sketch: Sketch | None) -> None:
        self.graph, self.sketch = graph, sketch
        self._alias = alias_table(graph)
        self._idle: list[Query] = []

    def __reduce__(self) -> tuple[Any, ...]:
        return WalkEngine, (self.graph, self.sketch)

    def estimate(
        self,
        pairs: Rows,
        tolerance: float,
        delta: float,
        budget: int,
        seed: int,
        threads: int,
        impatient: bool = False,
    ) -> NDArray[Any]:
        """A record for each pair of distinct nodes in one component, without the graph's unit.

        An ``impatient`` query gives up early when it is unlikely to finish within the budget.
        """
        sketch = self.sketch
        probes, residual = (
            (sketch.values.shape[1], sketch.residual) if sketch else (N_REPLICATES, 0.0)
        )
        rule = {"tolerance": tolerance, "budget": min(budget, 2**62), "impatient": impatient}
        rule |= _confidence(delta, probes, residual)

        def run(chunk: Rows) -> NDArray[Any]:
            query = self._take_query()
            results = query.run(np.ascontiguousarray(chunk), rule, seed, threads)
            if query.n_bytes <= _KEPT_BYTES:
                self._idle.append(query)
            return results

        if threads == 1 or len(pairs) < 2:
            return run(pairs)
        chunks = np.array_split(pairs, min(len(pairs), threads * _CHUNKS_PER_THREAD))
        return np.concatenate(thread_map(run, chunks, threads))

    def _take_query(self) -> Query:
        try:
            return self._idle.pop()
        except IndexError:
            if self.sketch is None:
                return Query(self.graph, self._alias, None, 0)
            return Query(self.graph, self._alias, self.sketch.values, self.sketch.seed)
