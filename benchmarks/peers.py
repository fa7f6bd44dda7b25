"""The solvers that a user would otherwise call. Each takes an adjacency matrix as its set-up,
and returns a function from a pair to β.
"""

from collections.abc import Callable
from typing import Any

import approx_chol
import numpy as np
import qdldl
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import cg

Vector = NDArray[np.float64]
Peer = Callable[[int, int], float]


def _laplacian(adjacency: sparse.csr_array) -> sparse.csr_array:
    return (sparse.diags_array(adjacency.sum(axis=1)) - adjacency).tocsr()


def _by_solving(labels: NDArray[Any], solve: Callable[[Vector], Vector]) -> Peer:
    connected = labels.max() == 0

    def distance(s: int, t: int) -> float:
        if labels[s] != labels[t]:
            return np.inf
        b = np.zeros(len(labels))
        b[s], b[t] = 1, -1
        x = solve(b)
        x = x if connected else x[labels == labels[s]]
        x -= x.mean()
        return float(x @ x)

    return distance


def _labels(adjacency: sparse.csr_array) -> NDArray[Any]:
    return connected_components(adjacency, connection="strong")[1]


def jacobi_cg(adjacency: sparse.csr_array, rtol: float = 1e-3) -> Peer:
    """SciPy's conjugate gradients with the diagonal as preconditioner."""
    L = _laplacian(adjacency)
    M = sparse.diags_array(1 / np.maximum(L.diagonal(), 1e-300))
    return _by_solving(_labels(adjacency), lambda b: cg(L, b, rtol=rtol, M=M)[0])


def approximate_cg(adjacency: sparse.csr_array, rtol: float = 1e-8) -> Peer:
    """SciPy's conjugate gradients, preconditioned by approx-chol."""
    L = _laplacian(adjacency)
    M = approx_chol.factorize(L)
    return _by_solving(_labels(adjacency), lambda b: cg(L, b, rtol=rtol, M=M)[0])


def direct(adjacency: sparse.csr_array) -> Peer:
    """qdldl, with one node of each component tied to the ground."""
    labels = _labels(adjacency)
    grounds = np.zeros(len(labels))
    grounds[np.unique(labels, return_index=True)[1]] = adjacency.data.mean()
    matrix = sparse.csc_matrix(_laplacian(adjacency) + sparse.diags_array(grounds))
    return _by_solving(labels, qdldl.Solver(matrix).solve)


def edge_error(adjacency: sparse.csr_array, scores: Any, peer: Peer, count: int) -> float:
    """The worst relative error of the centralities of some random edges that have one."""
    ends = np.column_stack(scores.nonzero())
    labels, chosen = _labels(adjacency), np.random.default_rng(0).choice(ends, count)
    sizes = np.bincount(labels)[labels]
    return max(
        abs(scores[u, v] / (sizes[u] * adjacency[u, v] ** 2 * peer(u, v)) - 1) for u, v in chosen
    )


def reference_distances(adjacency: sparse.csr_array, pairs: NDArray[np.int64]) -> Vector:
    """β to about nine digits."""
    distance = approximate_cg(adjacency, 1e-11)
    return np.array([distance(s, t) for s, t in pairs])
