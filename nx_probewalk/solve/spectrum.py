"""The lowest non-trivial eigenpairs of a connected graph's Laplacian, without its ``unit``.

A small graph is decomposed whole. A large one goes through block Davidson iteration: the basis
grows by loose solves L⁺r of the residuals r = λv − Lv. Since L⁺r = λL⁺v − v, the size of that
correction is the relative error of v as an eigenvector of L⁺, and it decides when to stop.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .._errors import ConvergenceError
from .._runtime.memory import require_memory
from .._runtime.threads import checkpoint
from ..graph import Graph
from ._lanes import Pass, Task
from .blocks import WIDTHS, Block, Laplacian, lane_width, new_block
from .goals import Goal, Measure, Solution
from .powers import expect_solves
from .solver import Solver

Values = NDArray[np.float64]
Eigenpairs = tuple[Values, Values]  # rising eigenvalues, and one unit vector in each row
Solve = Callable[[Solver, Block, Goal], Solution]  # of any number of columns

# A dense decomposition wins up to this many nodes, or this many for each vector wanted.
_DENSE_NODES, _DENSE_NODES_PER_VECTOR = 500, 12
# Eigenvalues this far below the largest have lost digits to it, and are computed again.
SHARP_RANGE = 1e-6
# Below this ratio to the largest degree even that leaves an eigenvalue less than eight digits.
_HOPELESS_RANGE = 1e-19
# The basis is cut back when it has this many vectors for each one that is iterated.
_BASIS_GROWTH = 4
_CORRECTION = Goal(Measure.RELATIVE, 0.3, strict=False)
# Solves for each vector in a usual run, for the solver to plan by; and at the most.
_USUAL_ROUNDS, _MOST_ROUNDS = 10, 1000
# A direction that has this little left outside the basis is rounding noise.
_DEPENDENT = 1e-7


def lowest_eigenpairs(
    graph: Graph, count: int, tolerance: float, seed: int, solve: Solve
) -> Eigenpairs:
    """``count`` < n eigenpairs with ‖λL⁺v − v‖ ≤ ``tolerance``."""
    laplacian = Laplacian(graph)
    if graph.n <= max(_DENSE_NODES, _DENSE_NODES_PER_VECTOR * count):
        values, vectors = _decompose(graph)
    else:
        values, vectors = _Davidson(laplacian, count, solve).run(tolerance, seed)
    _sharpen(laplacian, values, vectors)
    if not values[0] > _HOPELESS_RANGE * graph.degrees().max():
        raise ConvergenceError(
            "The graph is too ill-conditioned for its eigenvectors: its Laplacian's eigenvalues "
            f"span more than a factor of {1 / _HOPELESS_RANGE:.0e}. Drop or raise the smallest "
            "weights."
        )
    return values[:count], fix_signs(vectors[:count])


def dense_eigenpairs(adjacency: Values) -> Eigenpairs:
    """All n − 1 eigenpairs of each of a stack of connected graphs. The stack is overwritten."""
    n, degrees = adjacency.shape[-1], adjacency.sum(axis=-1)
    # This moves the constant vector from the bottom of the spectrum to above its top.
    shift = 3 * degrees.max(axis=-1) / n
    matrix = np.subtract(shift[..., None, None], adjacency, out=adjacency)
    matrix[..., np.arange(n), np.arange(n)] += degrees
    values, vectors = np.linalg.eigh(matrix)
    return values[..., :-1], vectors.swapaxes(-1, -2)[..., :-1, :]


def fix_signs(vectors: Values) -> Values:
    """Make each row's largest entry positive."""
    peaks = np.take_along_axis(vectors, np.abs(vectors).argmax(axis=-1, keepdims=True), axis=-1)
    return vectors * np.sign(peaks)


def _require_vectors(graph: Graph, count: int) -> None:
    what = f"Finding the eigenvectors of a component of {graph.n:,} nodes"
    require_memory(8 * count * graph.n, what, "Ask for fewer dimensions.")


def _decompose(graph: Graph) -> Eigenpairs:
    _require_vectors(graph, 5 * graph.n)
    adjacency = np.zeros((graph.n, graph.n))
    rows = np.repeat(np.arange(graph.n), np.diff(graph.indptr))
    adjacency[rows, graph.indices] = 1 if graph.weights is None else graph.weights
    return dense_eigenpairs(adjacency)


def _multiply(laplacian: Laplacian, vectors: Values) -> Values:
    """L times each row, from differences across edges: they do not cancel for a smooth row."""
    result, n = np.empty(vectors.shape), vectors.shape[1]
    for start in range(0, len(vectors), WIDTHS[-1]):
        rows = vectors[start : start + WIDTHS[-1]]
        x, product = (new_block(n, lane_width(len(rows)), np.float64) for _ in range(2))
        x[:, : len(rows)] = rows.T
        laplacian.run(Pass(Task.MULTIPLY, (x, product), laplacian.graph.view()), 1)
        result[start : start + len(rows)] = product[:, : len(rows)].T
    return result


def _sharpen(laplacian: Laplacian, values: Values, vectors: Values) -> None:
    """Solve again, in place, within the span of the vectors whose eigenvalues are tiny."""
    scale, count = laplacian.graph.degrees().max(), len(values)
    while count := int(np.searchsorted(values[:count], SHARP_RANGE * scale)):
        low = vectors[:count]
        values[:count], rotation = np.linalg.eigh(low @ _multiply(laplacian, low).T)
        vectors[:count] = rotation.T @ low
        scale, count = values[count - 1], count - 1


def _orthonormal(rows: Values) -> Values:
    """Orthonormal rows with the span of ``rows``, which have norms of at most 1, less the noise."""
    squares, rotation = np.linalg.eigh(rows @ rows.T)
    kept = squares > _DEPENDENT**2 * max(1, len(rows))
    return (rotation[:, kept] / np.sqrt(squares[kept])).T @ rows


def _normalise(rows: Values) -> Values:
    """Scale rows to unit length in place, and return their norms."""
    norms = np.sqrt(np.einsum("ij,ij->i", rows, rows))
    rows /= np.where(norms > 0, norms, 1)[:, None]
    return norms


class _Davidson:
    """An orthonormal basis, and the Laplacian's matrix in it."""

    def __init__(self, laplacian: Laplacian, count: int, solve: Solve) -> None:
        self.laplacian, self.solve = laplacian, solve
        self.solver = Solver(laplacian.graph)
        # Spare vectors keep the last one wanted apart from the rest of the spectrum.
        self.count, self.width = count, count + max(4, count // 4)
        capacity = _BASIS_GROWTH * self.width
        _require_vectors(laplacian.graph, 2 * capacity)
        self.memory = np.empty((capacity, laplacian.graph.n))
        self.matrix = np.zeros((0, 0))

    @property
    def basis(self) -> Values:
        return self.memory[: len(self.matrix)]

    def run(self, tolerance: float, seed: int) -> Eigenpairs:
        rng, width = np.random.default_rng(seed), self.width
        expect_solves(self.solver, _USUAL_ROUNDS * width, _CORRECTION)
        self._extend(rng.standard_normal((width, self.memory.shape[1])))
        active, previous = np.arange(width), np.zeros((0, 0))
        for _ in range(_MOST_ROUNDS):
            checkpoint()
            values, rotation = np.linalg.eigh(self.matrix)
            values, rotation = values[:width], rotation[:, :width].T
            if len(self.matrix) + len(active) > len(self.memory):
                rotation = self._restart(rotation, previous)
            previous, vectors = rotation[active], rotation @ self.basis
            corrections, sizes = self._corrections(values[active], vectors[active], vectors)
            open_ = ~(sizes <= tolerance)
            if (active[open_] < self.count).any():
                self._extend(corrections[open_])
                active = active[open_]
            elif np.isin(np.arange(self.count), active).all():
                return values, vectors
            else:
                # Vectors that were set aside have moved since, so all are checked once more.
                active = np.arange(width)
        raise ConvergenceError(
            f"The lowest {self.count} eigenvectors did not converge in {_MOST_ROUNDS} rounds. Ask "
            "for another number of dimensions, or drop or raise the smallest weights."
        )

    def _corrections(
        self, values: Values, active: Values, vectors: Values
    ) -> tuple[Values, Values]:
        """Unit corrections outside the span of ``vectors``, and bounds on their sizes."""
        residuals = _multiply(self.laplacian, active)
        residuals -= values[:, None] * active
        _project(residuals, vectors)
        scales = _normalise(residuals)
        solution = self.solve(self.solver, residuals.T, _CORRECTION)
        corrections = np.ascontiguousarray(solution.x.T)
        _project(corrections, vectors)
        errors = solution.errors * np.sqrt(solution.squared_norms)
        return corrections, scales * (_normalise(corrections) + errors)

    def _extend(self, rows: Values) -> None:
        _normalise(rows)
        for _ in range(2):
            _project(rows, self.basis)
            rows = _orthonormal(rows)
        size = len(self.matrix)
        self.memory[size : size + len(rows)] = rows
        self.matrix = np.pad(self.matrix, (0, len(rows)))
        self.matrix[size:] = _multiply(self.laplacian, rows) @ self.basis.T
        self.matrix[:, size:] = self.matrix[size:].T

    def _restart(self, rotation: Values, previous: Values) -> Values:
        """Keep the current vectors and those of the round before, as conjugate gradients would."""
        previous = np.pad(previous, ((0, 0), (0, len(self.matrix) - previous.shape[1])))
        kept = np.linalg.qr(np.vstack([rotation, previous]).T)[0].T
        self.memory[: len(kept)] = kept @ self.basis
        self.matrix = kept @ self.matrix @ kept.T
        return rotation @ kept.T


def _project(rows: Values, basis: Values) -> None:
    """Remove, in place, the parts along an orthonormal basis and along the constant vector."""
    rows -= (rows @ basis.T) @ basis
    rows -= rows.mean(axis=1, keepdims=True)
