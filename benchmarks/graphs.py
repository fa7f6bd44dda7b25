"""Generated graphs."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .common import Settings


def chung_lu_edges(n: int, m: int, seed: int, exponent: float = 2.5) -> NDArray[np.int32]:
    """(m, 2) ends drawn by power-law weights, with shuffled ids. Loops and repeats remain."""
    rng = np.random.default_rng(seed)
    ids = rng.permutation(n).astype(np.int32)
    # Node i has weight (i + 1) ** (-1 / (exponent - 1)): invert its integral.
    power = (exponent - 2) / (exponent - 1)
    ranks = (1 + rng.random((m, 2)) * ((n + 1) ** power - 1)) ** (1 / power) - 1
    return ids[np.minimum(ranks.astype(np.int64), n - 1)]


def from_edges(edges: NDArray[np.int32], n: int) -> sparse.csr_array:
    """The simple, unweighted graph of a list of edges."""
    u, v = edges[edges[:, 0] != edges[:, 1]].T
    matrix = sparse.csr_array((np.ones(len(u), bool), (u, v)), (n, n))
    return (matrix + matrix.T).astype(np.float64)


def largest_component(adjacency: sparse.csr_array) -> sparse.csr_array:
    count, labels = connected_components(adjacency, connection="strong")
    if count == 1:
        return adjacency
    keep = np.flatnonzero(labels == np.argmax(np.bincount(labels)))
    adjacency = adjacency[keep][:, keep]
    adjacency.sort_indices()
    return adjacency


def power_law(n: int, m: int, seed: int) -> sparse.csr_array:
    """The giant component of a Chung-Lu graph with exponent 2.5."""
    return largest_component(from_edges(chung_lu_edges(n, m, seed), n))


def large_power_law(settings: Settings) -> sparse.csr_array:
    """A graph of LiveJournal's size, kept in the scratch folder."""
    n, m = (20_000, 175_000) if settings.quick else (4_000_000, 35_000_000)
    path = settings.scratch / f"power-law-{n}-{settings.seed}.npz"
    if not path.exists():
        sparse.save_npz(path, power_law(n, m, settings.seed), compressed=False)
    return sparse.csr_array(sparse.load_npz(path))


def grid(*sides: int) -> sparse.csr_array:
    """A lattice with the given sides."""
    ids = np.arange(np.prod(sides), dtype=np.int32).reshape(sides)
    lines = [np.moveaxis(ids, axis, 0) for axis in range(len(sides))]
    edges = [np.column_stack([line[:-1].ravel(), line[1:].ravel()]) for line in lines]
    return from_edges(np.concatenate(edges), ids.size)


def clustered(n: int, seed: int) -> sparse.csr_array:
    """Small cliques whose members are drawn by a power law, like a graph of co-authors."""
    rng = np.random.default_rng(seed)
    edges = []
    for size in (2, 3, 4, 6):
        teams = chung_lu_edges(n, size * n // 6, seed + size, 3.0).ravel()
        teams = rng.permutation(teams)[: len(teams) // 2 // size * size].reshape(-1, size)
        edges += [teams[:, [i, j]] for i in range(size) for j in range(i)]
    return largest_component(from_edges(np.concatenate(edges), n))


def satellites(n: int, count: int, size: int, weight: float, seed: int) -> sparse.csr_array:
    """A power-law core with ``count`` communities, each on two bridges: a slow mode for each."""
    adjacency = power_law(n, 5 * n, seed)
    core, rng = adjacency.shape[0], np.random.default_rng(seed)
    others = [power_law(size, 5 * size, seed + 1 + k) for k in range(count)]
    adjacency = sparse.block_diag([adjacency, *others], "csr")
    sizes = np.array([other.shape[0] for other in others])
    starts = core + np.cumsum(sizes) - sizes
    ends = rng.integers(core, size=2 * count), np.concatenate([starts, starts + 1])
    bridges = sparse.csr_array((np.full(2 * count, weight), ends), adjacency.shape)
    return sparse.csr_array(adjacency + bridges + bridges.T)


def joined(
    first: sparse.csr_array, second: sparse.csr_array, n_bridges: int, weight: float, seed: int
) -> tuple[sparse.csr_array, NDArray[np.int64]]:
    """Two graphs with a few edges between them, and the (n_bridges, 2) ends of those edges."""
    rng = np.random.default_rng(seed)
    left, right = (rng.choice(g.shape[0], n_bridges, replace=False) for g in (first, second))
    shape = (first.shape[0], second.shape[0])
    bridges = sparse.csr_array((np.full(n_bridges, weight), (left, right)), shape)
    adjacency = sparse.block_array([[first, bridges], [bridges.T, second]], format="csr")
    return adjacency, np.column_stack([left, right + shape[0]])
