import networkx as nx
import numpy as np
import oracles
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import pdist, squareform
from small_graphs import SMALL, harmonic, same_component, social, tiny_components, weak_link

from nx_probewalk import BiharmonicEmbedding, ConvergenceError


def distances(points):
    return squareform(pdist(points, "sqeuclidean"))


def eigenvalues(points):
    return 1 / np.linalg.norm(points, axis=0)


@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize("name", SMALL)
def test_full_rank_is_exact(name, order):
    adjacency = SMALL[name]
    inside, truth = same_component(adjacency), harmonic(adjacency, order)
    for options in ({"n_components": 80}, {"epsilon": 0.1}):
        for unit in (1, 1e-12, 1e12):
            model = BiharmonicEmbedding(order=order, **options).fit(adjacency * unit)
            found = distances(model.embedding_) * unit**order
            assert_allclose(found[inside], truth[inside], rtol=1e-8)
            assert model.epsilon_ == 1e-8


@pytest.mark.parametrize("n", [60, 900])
def test_low_rank_is_the_scaled_eigenvectors(n):
    adjacency = social(n)
    values, vectors = np.linalg.eigh(oracles.laplacian(adjacency))
    model = BiharmonicEmbedding(6, random_state=0).fit(adjacency)
    wanted = vectors[:, 1:7] / values[1:7]
    wanted *= np.sign(wanted[abs(wanted).argmax(axis=0), np.arange(6)])
    assert_allclose(model.embedding_, wanted, atol=1e-5 / values[1])
    assert_allclose(eigenvalues(model.embedding_), values[1:7], rtol=1e-9)
    assert model.epsilon_ == 1


@pytest.mark.parametrize(
    ("G", "spectrum"),
    [
        (nx.cycle_graph(20_000), 4 * np.sin(np.pi * np.repeat([1, 2, 3], 2) / 20_000) ** 2),
        (nx.hypercube_graph(10), [2] * 10 + [4] * 3),
        (nx.star_graph(2000), [1] * 20),
        (nx.complete_bipartite_graph(3, 700), [3] * 2),
    ],
)
def test_repeated_eigenvalues_are_all_found(G, spectrum):
    points = BiharmonicEmbedding(len(spectrum), random_state=0).fit_transform(G)
    assert_allclose(eigenvalues(points), spectrum, rtol=1e-8)
    vectors = points * spectrum
    assert_allclose(vectors.T @ vectors, np.eye(len(spectrum)), atol=1e-8)


@pytest.mark.parametrize("n", [100, 800])
def test_a_weak_link_keeps_every_eigenvalue_accurate(n):
    first, second = social(n, 1), social(n, 2)
    adjacency = sparse.block_diag([first, second], format="lil")
    adjacency[3, n + 5] = adjacency[n + 5, 3] = 1e-12
    sides = [np.linalg.eigvalsh(oracles.laplacian(side))[1:] for side in (first, second)]
    wanted = [1e-12 * 2 / n, *np.sort(np.concatenate(sides))[:3]]
    points = BiharmonicEmbedding(4, random_state=0).fit_transform(adjacency)
    assert_allclose(eigenvalues(points), wanted, rtol=1e-8)


def test_eigenvalues_of_a_tree_whose_weights_span_twelve_decades():
    adjacency = oracles.matrix(oracles.weighted(nx.random_labeled_tree(600, seed=0), 0, 6))
    # On a tree, resistances are path lengths, and L⁺ is −½ times their centred matrix.
    centring = np.eye(600) - 1 / 600
    inverse = -centring @ shortest_path(adjacency.power(-1)) @ centring / 2
    points = BiharmonicEmbedding(5, random_state=0).fit_transform(adjacency)
    assert_allclose(1 / eigenvalues(points), np.linalg.eigvalsh(inverse)[:-6:-1], rtol=1e-9)


def test_a_projection_out_of_reach_is_refused():
    with pytest.raises(ConvergenceError, match="method='spectral'"):
        BiharmonicEmbedding(4, "projection", order=4).fit(weak_link(1e-12))


@pytest.mark.parametrize("weight", [1e-12, 1e-9, 1e-6, 1e6, 1e9, 1e12])
@pytest.mark.filterwarnings("ignore:The graph.s distances span")
def test_the_reported_error_covers_rounding(weight):
    adjacency = weak_link(weight)
    model = BiharmonicEmbedding(11).fit(adjacency)
    truth = oracles.rational_distances(adjacency)
    assert_allclose(distances(model.embedding_), truth, rtol=model.epsilon_)
    assert model.epsilon_ < 1e-12 * max(weight, 1 / weight)


def test_an_epsilon_that_rounding_spoils_is_a_warning():
    with pytest.warns(UserWarning, match="too many digits"):
        BiharmonicEmbedding(epsilon=1e-4).fit(weak_link(1e-12))


def test_a_hopeless_spectrum_is_refused():
    with pytest.raises(ConvergenceError, match="ill-conditioned"):
        BiharmonicEmbedding().fit(weak_link(1e-30))


def test_many_tiny_components():
    adjacency, weights = tiny_components(100_000)
    points = BiharmonicEmbedding(2).fit_transform(adjacency).reshape(-1, 3, 2)
    assert_allclose(((points[:, 0] - points[:, 2]) ** 2).sum(axis=1), 2 / weights**2, rtol=1e-9)


@pytest.mark.parametrize(
    ("method", "order"), [*(("projection", k) for k in (1, 2, 3, 4)), ("combined", 2)]
)
def test_probes_are_within_epsilon_and_unbiased(method, order):
    adjacency = sparse.block_diag([social(900), SMALL["karate"]], format="csr")
    power = np.linalg.matrix_power(oracles.pseudoinverse(adjacency), order)
    s, t = oracles.random_pairs(900, 3000, 0).T
    model = BiharmonicEmbedding(method=method, epsilon=0.2, order=order, random_state=0)
    points = model.fit_transform(adjacency)
    truth = power[s, s] + power[t, t] - 2 * power[s, t]
    errors = ((points[s] - points[t]) ** 2).sum(axis=1) / truth - 1
    assert model.epsilon_ == 0.2
    assert np.mean(abs(errors) <= 0.2) >= 0.99
    assert abs(errors.mean()) < 0.02 < abs(errors).max()
    assert_allclose(distances(points[900:]), harmonic(SMALL["karate"], order), rtol=1e-8)


def test_combining_cuts_the_error_on_a_mesh():
    adjacency = oracles.matrix(nx.grid_2d_graph(18, 17))
    truth = squareform(oracles.dense_distances(adjacency), checks=False)
    errors = {}
    for method in ("projection", "combined"):
        model = BiharmonicEmbedding(64, method, random_state=0).fit(adjacency)
        errors[method] = abs(pdist(model.embedding_, "sqeuclidean") / truth - 1)
        assert np.mean(errors[method] <= model.epsilon_) >= 0.99
    assert errors["combined"].mean() < errors["projection"].mean() / 5


@pytest.mark.parametrize("method", ["spectral", "projection", "combined"])
def test_a_seed_gives_the_same_bits_for_any_threads(method):
    models = (BiharmonicEmbedding(40, method, random_state=3, n_jobs=jobs) for jobs in (1, 3))
    assert_array_equal(*(model.fit_transform(social(700)) for model in models))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_components": 3, "epsilon": 0.1}, "not both"),
        ({"method": "spectral", "epsilon": 0.1}, "cannot promise"),
        ({"order": 2000}, "range of float64"),
    ],
)
def test_impossible_requests(options, message):
    with pytest.raises(ValueError, match=message):
        BiharmonicEmbedding(**options).fit(SMALL["karate"])


def test_an_embedding_that_cannot_fit_is_refused_at_once():
    with pytest.raises(MemoryError, match="fewer dimensions"):
        BiharmonicEmbedding(10**13).fit(SMALL["karate"])


def test_rounding_that_swamps_the_smallest_distances_is_owned_up_to():
    adjacency = oracles.from_edges(np.arange(5), np.arange(1, 6), 6, [1e9, 1e9, 1e-9, 1e9, 1e9])
    with pytest.warns(UserWarning, match="too many digits"):
        model = BiharmonicEmbedding(5).fit(adjacency)
    found = ((model.embedding_[:, None] - model.embedding_) ** 2).sum(axis=2)
    truth = np.array(oracles.rational_distances(adjacency), float)
    assert (abs(found - truth) <= model.epsilon_ * truth).all()


@pytest.mark.filterwarnings("error")
def test_probes_leave_single_precision_where_it_would_blur_heavy_edges():
    adjacency = oracles.matrix(nx.random_regular_graph(10, 2000, seed=0))
    adjacency += oracles.from_edges([0], [1], 2000, 3e4) + oracles.from_edges([0], [2], 2000, 3e4)
    adjacency = sparse.block_diag([adjacency, [[0]]], "csr") + oracles.from_edges(
        [9], [2000], 2001, 0.003
    )
    model = BiharmonicEmbedding(32, "projection", random_state=0).fit(adjacency)
    assert model.epsilon_ < 1
    inverse = oracles.pseudoinverse(adjacency)
    found, truth = (((x[0] - x[1]) ** 2).sum() for x in (model.embedding_, inverse))
    assert found == pytest.approx(truth, rel=model.epsilon_, abs=0)
