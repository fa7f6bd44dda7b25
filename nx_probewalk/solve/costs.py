"""What each way of solving costs, in counted work: one unit is about a nanosecond of one core.

The solver and the planner choose by these counts and never by the clock, so that the same calls
give the same bits. The constants are fitted to profiles and need only be right within a factor 2.
"""

from dataclasses import dataclass

from .blocks import WIDTHS, lane_width
from .direct import Analysis

# Python's share of one iteration, or of one direct solve.
_OVERHEAD = 30_000
# Approximate Cholesky: the set-up for each adjacency entry.
_APPROXIMATE_SETUP = 130
# Minimum degree on a graph whose factor is affordable, for each entry, and one visit of it.
_ORDERING = 200
ORDERING_VISIT = 6
# Factorising: each entry of the factor, each sparse product and each dense one.
_FILL, _SPARSE_PRODUCT, _DENSE_PRODUCT = 25, 1.0, 0.1
# Bytes while a factor is built: for each entry of an exact one, and of the approximated graph.
FILL_BYTES, APPROXIMATE_BYTES = 28, 70


@dataclass(frozen=True)
class Costs:
    """Costs on a graph of ``n`` nodes and ``entries`` adjacency entries."""

    n: int
    entries: int

    @property
    def approximate_setup(self) -> float:
        return _APPROXIMATE_SETUP * (self.entries + self.n) + _OVERHEAD

    @property
    def ordering(self) -> float:
        return _ORDERING * (self.entries + self.n) + 10 * _OVERHEAD

    def factorisation(self, analysis: Analysis) -> float:
        return (
            _FILL * analysis.fill
            + _SPARSE_PRODUCT * analysis.sparse_products
            + _DENSE_PRODUCT * analysis.dense_products
        )

    def substitution(self, fill: float, solves: float) -> float:
        """Direct solves with a factor of ``fill`` entries."""
        return _passes(fill + 10 * self.n, solves)

    def affordable_fill(self, budget: float, solves: float) -> float:
        """The most entries that a factor and its solves could have within a budget."""
        return budget / (_FILL + self.substitution(1, solves) - self.substitution(0, solves))

    def jacobi(self, iterations: float, solves: float) -> float:
        return iterations * _passes(self.entries + 8 * self.n, solves)

    def approximate(self, iterations: float, solves: float) -> float:
        return iterations * _passes(3.5 * self.entries + 16 * self.n, solves)


def _passes(visits: float, solves: float) -> float:
    """Passes for all solves. A full block costs about as much as four single lanes."""
    width = lane_width(int(solves))
    return max(1, solves / WIDTHS[-1]) * (visits * (1 + width / 4) + _OVERHEAD)
