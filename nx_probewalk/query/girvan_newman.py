"""Remove the edge of largest bᵀ(L⁺)^order b until the graph has enough components.

Removing an edge of weight w that is no bridge adds c·x xᵀ to P = L⁺, with x = Pb and
c = w / (1 − w·bᵀx). With Q the new inverse, Qᵏ − Pᵏ = c·Σ_i Qⁱx (P^(k−1−i) x)ᵀ, which updates the
value of every edge at the cost of a few products with P.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._errors import ConvergenceError
from .._parallel import checkpoint
from .._resources import progress, require_memory
from ..graph import Graph
from ..graph.from_matrix import from_matrix
from ..graph.labels import Rows
from ..solve.edges import Edges, squared_differences
from ..solve.goals import Goal, Measure
from ..solve.powers import batches, expect_solves, solve_columns
from ..solve.solver import Solver
from .jobs import Job, split
from .kmeans import Labels, by_size

Values = NDArray[np.float64]

# Values this close are a tie, which the first edge in row order wins.
_TIE = 1e-9
# Columns of P aim at the first relative error, and must reach the second.
_COLUMN_GOAL, _COLUMN_LIMIT = Goal(Measure.RELATIVE, 1e-12, strict=False), 1e-9
# Rounding errors grow with P, so it is computed anew once its trace has grown by this factor.
_GROWTH = 100
# An edge with 1 − w·R below this is a bridge, or too nearly one for an update.
_BRIDGE_SLACK = 1e-4
# Updates wait until this many can enter P in one matrix product.
_PENDING = 64


class _Component:
    """A connected graph with P, scaled to a trace near 1, and the values of its edges."""

    def __init__(self, graph: Graph, rows: Rows, unit: float, order: int, threads: int) -> None:
        self.rows, self.order, self.threads, self.unit = rows, order, threads, unit
        edges = Edges.of(graph)
        self.u, self.v, self.weights = *np.ascontiguousarray(edges.ends.T), edges.weights
        self.inverse = _pseudoinverse(graph, threads)
        self.scale = float(np.trace(self.inverse))
        self.inverse /= self.scale
        self.trace = 1.0
        self.pending = np.empty((_PENDING, graph.n))  # P is inverse + Σ row·rowᵀ
        self.n_pending = 0
        if order % 2:
            power = np.linalg.matrix_power(self.inverse, order)
            self.values = power[self.u, self.u] + power[self.v, self.v] - 2 * power[self.u, self.v]
        else:
            half = np.linalg.matrix_power(self.inverse, order // 2)
            self.values = squared_differences(graph, half)
        if not self.values.max() > np.finfo(np.float64).tiny:
            raise ValueError(f"With order={order} the distances are outside the range of float64.")
        self._choose()

    def _choose(self) -> None:
        largest = self.values.max()
        self.best = int(np.argmax(self.values >= largest * (1 - _TIE)))
        self.log_value = np.log(largest) + self.order * (np.log(self.scale) - np.log(self.unit))

    @property
    def best_ends(self) -> tuple[int, int]:
        return int(self.rows[self.u[self.best]]), int(self.rows[self.v[self.best]])

    def remove_best(self) -> bool:
        """Remove the edge of largest value. Return whether the values could follow."""
        u, v, weight = self.u[self.best], self.v[self.best], self.weights[self.best] * self.scale
        self.values[self.best] = -np.inf
        pending = self.pending[: self.n_pending]
        x = self.inverse[u] - self.inverse[v] + (pending[:, u] - pending[:, v]) @ pending
        slack = 1 - weight * (x[u] - x[v])
        if slack < _BRIDGE_SLACK:
            return False
        x *= np.sqrt(weight / slack)
        self.trace += x @ x
        if self.trace > _GROWTH:
            return False
        old, new = [x], [x]
        for step in range(1, self.order):
            old.append(self._multiply(old[-1]))
            new.append((old[1] if step == 1 else self._multiply(new[-1])) + (x @ new[-1]) * x)
        for left, right in zip(new, reversed(old), strict=True):
            self.values += (left[self.u] - left[self.v]) * (right[self.u] - right[self.v])
        self._add(x)
        self._choose()
        return True

    def remainder(self) -> Graph:
        """The graph of the edges that are left."""
        kept, n = self.values > -np.inf, len(self.rows)
        half = sparse.csr_array((self.weights[kept], (self.u[kept], self.v[kept])), (n, n))
        return from_matrix(half + half.T)

    def _multiply(self, x: Values) -> Values:
        pending = self.pending[: self.n_pending]
        return self.inverse @ x + (pending @ x) @ pending

    def _add(self, x: Values) -> None:
        self.pending[self.n_pending] = x
        self.n_pending = (self.n_pending + 1) % _PENDING
        if self.n_pending == 0:
            for rows in batches(len(x), len(x)):
                self.inverse[rows] += self.pending[:, rows].T @ self.pending


def _pseudoinverse(graph: Graph, threads: int) -> Values:
    n, solver = graph.n, Solver(graph)
    inverse = np.empty((n, n))
    expect_solves(solver, n, _COLUMN_GOAL)
    for rows in batches(n, n):
        # Whole numbers, so that each column sums to exactly zero.
        charges = n * np.eye(n, rows.stop - rows.start, -rows.start) - 1
        solution = solve_columns(solver, charges, _COLUMN_GOAL, threads)
        if not (solution.errors <= _COLUMN_LIMIT).all():
            raise ConvergenceError(
                "The graph is too ill-conditioned to rank its edges. Drop or raise the smallest "
                "weights."
            )
        inverse[rows] = solution.x.T / n
    return inverse


def girvan_newman(graph: Graph, n_clusters: int, order: int, job: Job) -> Labels:
    """The components after enough removals, for a graph that has fewer than ``n_clusters``."""
    sizes = graph.components.sizes.astype(np.float64)
    require_memory(
        8 * (sizes @ sizes + min(order, 3) * sizes.max() ** 2),
        f"Girvan-Newman on a component of {int(sizes.max()):,} nodes",
        "Use BiharmonicKMeans.",
    )
    labels, count = graph.components.of(np.arange(graph.n)).astype(np.int64), len(sizes)

    def pieces(whole: Graph, rows: Rows, unit: float) -> list[_Component]:
        keys = np.where(whole.components.sizes > 1, np.arange(len(whole.components.sizes)), -1)
        return [
            _Component(piece, rows[local], unit, order, job.threads)
            for _, piece, local in split(whole, keys)
        ]

    components = pieces(graph, np.arange(graph.n), 1.0)
    with progress(job.verbose, None, "edges") as advance:
        while True:
            checkpoint()
            least = max(component.log_value for component in components) - _TIE
            chosen = min((c for c in components if c.log_value >= least), key=lambda c: c.best_ends)
            advance(1)
            if chosen.remove_best():
                continue
            components.remove(chosen)
            rest, rows, unit = chosen.remainder(), chosen.rows, chosen.unit
            del chosen
            if rest.components.labels is not None:
                labels[rows[rest.components.labels == 1]] = count
                count += 1
            if count == n_clusters:
                return by_size(labels)
            components += pieces(rest, rows, unit * rest.unit)
