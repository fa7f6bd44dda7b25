"""The exact index: R and β without a solve, from a factor of L + σM and its derivative by σ.

For b = e_s − e_t, bᵀ(L + σM)⁻¹b = R − σβ + O(σ²). Every value comes with a bound on its rounding,
so that the caller can redo the doubtful ones in another way.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..._runtime.progress import Advance, no_progress
from ..._runtime.threads import Lock, thread_map
from ...graph import Graph
from ...graph.labels import Rows
from ..blocks import lane_width, new_block
from . import _sweep
from ._climb import Climb
from ._fronts import Meter, Workspace
from .analysis import TABLED_SIZE, Analysis
from .exact import ROUNDOFF, Elimination, Values
from .meter import percent

# From a magnitude to a bound on the rounding: about five times what exact arithmetic has shown.
_MARGIN = 64 * ROUNDOFF
# Pairs that climb together: enough to fill matrices at wide fronts, within this many numbers.
_BATCH_PAIRS, _BATCH_NUMBERS = 1024, 1 << 24
# Batches for each thread between two updates of a progress bar.
_WAVE = 4
_NO_EDGES = np.empty((0, 2), np.int32)


@dataclass(frozen=True, eq=False)
class Bounded:
    """Values, and bounds on their absolute errors."""

    values: Values
    errors: Values

    def relative(self) -> Values:
        """Bounds on the relative errors, infinite where a value cannot be right."""
        with np.errstate(all="ignore"):
            errors = self.errors / self.values
        return np.where((self.values > 0) & (self.values < np.inf) & (errors >= 0), errors, np.inf)


class Index:
    """Distances within the components of one graph, without its ``unit``."""

    def __init__(
        self, graph: Graph, analysis: Analysis, masses: Values | None, verbose: bool = False
    ) -> None:
        self.graph, self.analysis = graph, analysis
        self._masses = np.broadcast_to(1.0, graph.n) if masses is None else masses
        with percent(verbose, analysis.products, "index") as advance:
            self.elimination = Elimination(graph, analysis, np.array(self._masses), advance)
        self._tables: Values | None = None
        self._to_root: Values | None = None
        self._root_size = int(analysis.sizes[analysis.widest_root])
        self._lock = Lock()

    @property
    def swept(self) -> bool:
        """Whether ``diagonal`` and ``of_rows`` need no more set-up."""
        return self._to_root is not None

    @property
    def tabled(self) -> bool:
        """Whether ``of_pairs`` needs no more set-up."""
        return self._tables is not None or self._root_size < TABLED_SIZE

    def prepare_rows(self, verbose: bool = False) -> None:
        """Sweep, unless that has been done."""
        with self._lock:
            if not self.swept:
                self._to_root = self._sweep(_NO_EDGES, verbose)

    def of_pairs(
        self,
        pairs: Rows,
        order: int,
        threads: int = 1,
        advance: Advance = no_progress,
        tabled: bool = True,
    ) -> Bounded:
        """R (order 1) or β (order 2) of distinct nodes of one component each.

        The root's tables are as good as the sweep, so its doubtful edges must go without them.
        """
        root, tables = self._root_tables(advance is not no_progress) if tabled else (-1, None)
        size = max(1, min(_BATCH_PAIRS, _BATCH_NUMBERS // (4 * self._largest)))
        batched = self.analysis.repays_batches(len(pairs))

        def climb(start: int) -> Values:
            batch = np.ascontiguousarray(pairs[start : start + size])
            room = Climb(self.elimination.fronts, root, tables, len(batch), batched)
            return room(batch, order, self._reaches[order - 1], _MARGIN)

        if 0 < len(pairs) <= size:
            found = climb(0)
            advance(len(pairs))
            return Bounded(found[0], found[1])
        found = np.empty((2, len(pairs)))
        for start in range(0, len(pairs), _WAVE * threads * size):
            wave = slice(start, min(len(pairs), start + _WAVE * threads * size))
            found[:, wave] = np.hstack(thread_map(climb, range(start, wave.stop, size), threads))
            advance(wave.stop - wave.start)
        return Bounded(*found)

    def of_edges(self, ends: NDArray[np.integer], verbose: bool = False) -> Bounded:
        """β of one or more edges of the graph, all in one sweep."""
        values, magnitudes = self._sweep(np.ascontiguousarray(ends, np.int32), verbose)
        magnitudes *= _MARGIN
        return Bounded(values, magnitudes)

    def _sweep(self, ends: NDArray[np.int32], verbose: bool) -> Values:
        fronts = self.elimination.fronts
        workspace = Workspace(fronts, self.analysis.workspace)
        with percent(verbose, 2 * self.analysis.products, "sweep") as advance:
            return _sweep.sweep_down(fronts, self.graph.n, ends, workspace, Meter(advance))

    @np.errstate(all="ignore")
    def diagonal(self, order: int, verbose: bool = False) -> Bounded:
        """The diagonal of L⁺ (order 1) or of L⁺² (order 2): distances to the centre of mass."""
        grounded, h, total = self._grounded(order, verbose), self._loads, self._totals
        mean = self._sum(self._masses * h) / total
        if order == 1:
            plus, minus = mean / total, 2 * h / total
        else:
            spread = self._sum(self._masses * ((h - mean) / total) ** 2)
            plus = spread + 2 * mean * (h / total)
            minus = h * (h / total) + 2 * self.elimination.potentials(self._masses * h) / total
        errors = grounded.errors + 4 * self.elimination.rounding * (plus + minus)
        return Bounded(grounded.values + plus - minus, errors)

    @np.errstate(all="ignore")
    def of_rows(self, nodes: Rows, others: Rows | slice, order: int) -> Bounded:
        """From up to 16 nodes to any others of their components, by ``order`` solves each.

        With G the grounded inverse, the solves give columns of G or GMG and never subtract.
        """
        grounded, count = self._grounded(order), len(nodes)
        block = new_block(self.graph.n, lane_width(count), np.float64)
        block[nodes, np.arange(count)] = 1
        self.elimination.factor.substitute(block)
        if order == 2:
            block *= self._masses[:, None]
            self.elimination.factor.substitute(block)
        values = np.multiply(block[others, :count].T, -2, order="C")
        values += grounded.values[others]
        values += grounded.values[nodes, None]
        if order == 2:
            gaps = self._scaled_loads[nodes, None] - self._scaled_loads[others]
            values -= np.square(gaps, out=gaps)
        # What is subtracted is at most the two diagonal entries.
        return Bounded(values, 2 * grounded.errors[nodes, None] + 2 * grounded.errors[others])

    def _grounded(self, order: int, verbose: bool = False) -> Bounded:
        """The diagonal of G or of GMG."""
        self.prepare_rows(verbose)
        return self._diagonals[order - 1]

    @cached_property
    def _diagonals(self) -> tuple[Bounded, Bounded]:
        assert self._to_root is not None
        resistances, distances, magnitudes = self._to_root
        squares, rounding = distances + self._scaled_loads**2, 4 * self.elimination.rounding
        return (
            Bounded(resistances, rounding * np.abs(resistances)),
            Bounded(squares, rounding * np.abs(squares) + _MARGIN * magnitudes),
        )

    @cached_property
    def _loads(self) -> Values:
        """h: the potentials when every node sends its mass to the root."""
        return self.elimination.potentials(self._masses)

    @cached_property
    def _scaled_loads(self) -> Values:
        return self._loads / np.sqrt(self._totals)

    @cached_property
    def _totals(self) -> Values:
        return self._sum(self._masses)

    def _sum(self, values: Values) -> Values:
        """The sum over each node's component."""
        labels = self.graph.components.labels
        if labels is None:
            return values.sum(keepdims=True)
        return np.asarray(np.bincount(labels, values), np.float64)[labels]

    @cached_property
    def _largest(self) -> int:
        return int(self.analysis.sizes.max())

    def _root_tables(self, verbose: bool) -> tuple[int, Values | None]:
        root, size = self.analysis.widest_root, self._root_size
        if size < TABLED_SIZE:
            return -1, None
        with self._lock:
            if self._tables is None:
                with percent(verbose, size**3 / 3, "tables") as advance:
                    self._tables = _sweep.root_tables(self.elimination.fronts, root, Meter(advance))
        return root, self._tables

    @cached_property
    @np.errstate(all="ignore")
    def _reaches(self) -> Values:
        """How far a stray unit of charge at each node can move √R, and √β: ‖Ge_v‖² ≤ G_vv·h_v."""
        roots = np.sqrt(self.elimination.resistances)
        return np.array([roots, roots * np.sqrt(self._loads)])
