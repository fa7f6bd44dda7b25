from fractions import Fraction

import networkx as nx
import numpy as np
import oracles
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, sparse
from scipy.spatial.distance import pdist
from small_graphs import SMALL, labels_of, social, weak_link

from nx_probewalk import BiharmonicEmbedding


def uneven(n, decades=1.0, seed=0):
    return 10 ** np.random.default_rng(seed).uniform(-decades, decades, n)


def coordinates(adjacency, masses, order):
    """From the dense generalised eigenproblem of a connected graph."""
    values, vectors = linalg.eigh(oracles.laplacian(adjacency), np.diag(masses))
    return vectors[:, 1:] / values[1:] ** (order / 2)


def rational_distances(adjacency, masses):
    """‖x − c‖²_M of each pair, in exact arithmetic: (L + mmᵀ)x = b puts c at 0."""
    A = np.array([[Fraction(w) for w in row] for row in adjacency.toarray().tolist()])
    m, n = np.array([Fraction(mass) for mass in masses]), len(A)
    rows = np.hstack([np.diag(A.sum(axis=1)) - A + np.outer(m, m), np.eye(n, dtype=int)])
    for i in range(n):
        rows[i] /= rows[i, i]
        rows -= np.outer(rows[:, i] * (np.arange(n) != i), rows[i])
    x = rows[:, n:]
    return np.array([float((x[s] - x[t]) ** 2 @ m) for s in range(n) for t in range(s + 1, n)])


@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize("name", SMALL)
def test_full_rank_matches_the_generalised_eigenproblem(name, order):
    adjacency = SMALL[name]
    labels, given = labels_of(adjacency), uneven(adjacency.shape[0])
    for unit, mass, masses in [
        (1, given, given),
        (1e12, given * 1e-20, given * 1e-20),
        (1e-12, "degree", adjacency.sum(axis=1) * 1e-12),
    ]:
        model = BiharmonicEmbedding(80, order=order, mass=mass).fit(adjacency * unit)
        assert model.epsilon_ < 2e-8
        for label in np.flatnonzero(np.bincount(labels) > 1):
            rows = np.flatnonzero(labels == label)
            wanted = coordinates(adjacency[rows][:, rows] * unit, masses[rows], order)
            assert_allclose(pdist(model.embedding_[rows]), pdist(wanted), rtol=5e-9)


@pytest.mark.parametrize("by_degree", [False, True])
@pytest.mark.parametrize("n", [60, 700])
def test_low_rank_matches_the_generalised_eigenproblem(n, by_degree):
    adjacency = social(n)
    masses = adjacency.sum(axis=1) if by_degree else uneven(n)
    model = BiharmonicEmbedding(6, random_state=0, mass="degree" if by_degree else masses)
    wanted = coordinates(adjacency, masses, 2)[:, :6]
    wanted *= np.sign(wanted[abs(wanted).argmax(axis=0), np.arange(6)])
    assert_allclose(model.fit_transform(adjacency), wanted, rtol=0, atol=1e-9 * wanted.max())


@pytest.mark.parametrize(
    ("method", "order"), [*(("projection", k) for k in (1, 2, 3, 4)), ("combined", 2)]
)
def test_probes_are_within_epsilon_and_unbiased(method, order):
    first, masses = social(800), 50 * uneven(1600) * np.tile(np.linspace(0.1, 3, 800), 2)
    model = BiharmonicEmbedding(None, method, 0.2, order, random_state=0, mass=masses)
    points = model.fit_transform(sparse.block_diag([first, first]))[800:]
    exact = coordinates(first, masses[800:], order)
    s, t = oracles.random_pairs(800, 3000, 0).T
    errors = ((points[s] - points[t]) ** 2).sum(axis=1) / ((exact[s] - exact[t]) ** 2).sum(axis=1)
    assert model.epsilon_ == 0.2
    assert np.mean(abs(errors - 1) <= 0.2) >= 0.99
    assert abs(errors.mean() - 1) < 0.03 < errors.std() * 10
    assert_allclose(masses[800:] @ points / masses.sum(), 0, atol=1e-9 * abs(points).max())


@pytest.mark.filterwarnings("ignore:The graph.s distances span")
@pytest.mark.parametrize("link", [1, 1e-6])
@pytest.mark.parametrize("decades", [1, 3, 5])
def test_the_reported_error_covers_rounding(decades, link):
    for seed in range(3):
        adjacency, masses = weak_link(link), uneven(12, decades, seed)
        model = BiharmonicEmbedding(11, mass=masses).fit(adjacency)
        truth = rational_distances(adjacency, masses)
        assert_allclose(pdist(model.embedding_, "sqeuclidean"), truth, rtol=model.epsilon_)


@pytest.mark.parametrize("n", [40, 600])
def test_a_nearly_massless_leaf_follows_its_neighbour(n):
    core = social(n)
    adjacency = sparse.block_diag([[[0]], core]) + oracles.from_edges([0], [8], n + 1, 1e-60)
    points = BiharmonicEmbedding(3, random_state=0, mass="degree").fit_transform(adjacency)
    degrees = core.sum(axis=1)
    wanted = coordinates(core, degrees, 2)[:, :3]
    values = (degrees @ wanted**2) ** -0.5
    assert_allclose(abs(points[0]), abs(wanted[7]) / (1 - values), rtol=1e-6)


def test_masses_go_by_node_and_a_bad_one_is_named():
    G = nx.Graph([("b", "a"), ("a", "c")])
    points = BiharmonicEmbedding(mass={"a": 2, "b": 1, "c": 5}).fit_transform(G)
    # Current from b to a puts b at 1 and the rest at 0, about a centre of 1/8.
    assert ((points[0] - points[1]) ** 2).sum() == pytest.approx(7 / 8)
    with pytest.raises(ValueError, match="Node 'c' has no mass"):
        BiharmonicEmbedding(mass={"a": 2, "b": 1}).fit(G)
    with pytest.raises(ValueError, match="range of float64"):
        BiharmonicEmbedding(mass=[1e-300, 1, 1e300]).fit(G)
