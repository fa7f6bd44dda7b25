"""Each published method against the exact series, or exact β, and against biased versions."""

import math
from functools import partial

import networkx as nx
import numpy as np
import oracles
import pytest

from nx_probewalk import ConvergenceError, reference
from nx_probewalk.reference import _pair, _walks

KITE = nx.lollipop_graph(4, 3)
GRAPHS = {
    "plain": oracles.matrix(KITE),
    "weighted": oracles.matrix(oracles.weighted(KITE.copy(), 1, 0.5)),
}
S, T, LENGTH = 0, 5, 3
SAMPLERS = {
    "probewalk": partial(reference.probewalk, n_replicas=3, n_probes=2500, n_blocks=1),
    "probewalk, wide": partial(reference.probewalk, n_replicas=70, n_probes=600, n_blocks=1),
    "stw": partial(reference.stw, n_samples=4000),
    "swf": partial(reference.swf, n_samples=10_000),
}


def series(adjacency, s, t, length):
    charge = np.zeros(adjacency.shape[0])
    charge[[s, t]] = 1, -1
    return oracles.truncated_series(adjacency, charge, length)


def truncated(adjacency, s, t, length):
    h = series(adjacency, s, t, length)
    return h @ h - h.sum() ** 2 / len(h)


def runs(sampler, adjacency, length=LENGTH, s=S, t=T):
    return np.array([sampler(adjacency, s, t, walk_length=length, seed=k) for k in range(30)])


def agrees(values, truth):
    return abs(values.mean() - truth) < 4 * values.std(ddof=1) / len(values) ** 0.5


def mixing_factor(adjacency):
    root = np.sqrt(adjacency.sum(axis=1))
    return np.sort(np.abs(np.linalg.eigvalsh(adjacency.toarray() / np.outer(root, root))))


@pytest.mark.parametrize("kind", GRAPHS)
@pytest.mark.parametrize("method", SAMPLERS)
def test_mean_is_the_truncated_series_and_no_near_miss(method, kind):
    A = GRAPHS[kind]
    values = runs(SAMPLERS[method], A)
    assert agrees(values, truncated(A, S, T, LENGTH))
    assert not agrees(values, truncated(A, S, T, LENGTH - 1))
    assert not agrees(values, truncated(A, S, T, LENGTH + 1))
    assert not agrees(values, (series(A, S, T, LENGTH) ** 2).sum())


@pytest.mark.parametrize("method", SAMPLERS)
def test_steps_that_ignore_the_weights_fail(method, monkeypatch):
    monkeypatch.setattr(_pair, "alias_table", lambda graph: None)
    A = GRAPHS["weighted"]
    assert not agrees(runs(SAMPLERS[method], A), truncated(A, S, T, LENGTH))


def test_squaring_without_the_u_statistic_fails(monkeypatch):
    honest = _walks.probe_sums

    def plug_in(*arguments):
        sums, _ = honest(*arguments)
        return sums, sums**2 / 3  # which makes Q the square of the mean of 3 replicas

    monkeypatch.setattr(_walks, "probe_sums", plug_in)
    A = GRAPHS["plain"]
    assert not agrees(runs(SAMPLERS["probewalk"], A), truncated(A, S, T, LENGTH))


@pytest.mark.parametrize("method", ["probewalk", "swf"])
def test_long_walks_on_a_graph_larger_than_the_tables(method):
    A = oracles.matrix(nx.powerlaw_cluster_graph(5000, 2, 0.5, seed=0))
    values = runs(SAMPLERS[method], A, 12, 4000, 4999)
    assert agrees(values, truncated(A, 4000, 4999, 12))
    assert not agrees(values, truncated(A, 4000, 4999, 4))


@pytest.mark.parametrize("replicas", [2, 70])
def test_median_of_the_blocks_means(replicas):
    """Probes are numbered, so runs of 1, 2, ... probes give away each one's statistic."""
    run = partial(reference.probewalk, GRAPHS["plain"], S, T, 8, replicas, seed=5)
    statistics = np.diff([0] + [k * run(k, 1) for k in range(1, 16)])
    for blocks in (3, 4, 5, 15):
        means = [block.mean() for block in np.array_split(statistics, blocks)]
        assert run(15, blocks) == pytest.approx(np.median(means), abs=1e-9)
    assert run(15, 15) != pytest.approx(run(15, 1))


@pytest.mark.parametrize("method", ["probewalk", "stw", "swf"])
def test_cutting_up_the_work_changes_nothing(method, monkeypatch):
    run = partial(SAMPLERS[method], GRAPHS["weighted"], S, T, LENGTH, seed=2)
    whole = run()
    monkeypatch.setattr("nx_probewalk.reference._probewalk._PROBES_AT_ONCE", 77)
    monkeypatch.setattr("nx_probewalk.reference._meeting._SAMPLES_AT_ONCE", 77)
    assert run() == pytest.approx(whole, rel=1e-12)


@pytest.mark.parametrize("kind", GRAPHS)
@pytest.mark.parametrize("length", [0, 1, 2, 7, 50])
@pytest.mark.parametrize("method", [reference.push, reference.push_plus])
def test_push_is_the_truncated_series(method, length, kind):
    A = GRAPHS[kind]
    assert method(A, S, T, walk_length=length) == pytest.approx(truncated(A, S, T, length), 1e-12)


@pytest.mark.parametrize("epsilon", [0.2, 1e-4])
@pytest.mark.parametrize("method", [reference.push, reference.push_plus])
@pytest.mark.parametrize(
    "G",
    [
        nx.barbell_graph(6, 2),
        nx.cycle_graph(9),
        nx.complete_graph(3),
        oracles.weighted(nx.karate_club_graph(), 0, 2),
        nx.connected_watts_strogatz_graph(250, 4, 0.2, seed=1),
    ],
)
def test_default_lengths_keep_half_of_epsilon(G, method, epsilon):
    A = oracles.matrix(G)
    exact = oracles.dense_distances(A)
    for s, t in oracles.random_pairs(len(G), 4, 0):
        assert method(A, s, t, epsilon=epsilon) == pytest.approx(exact[s, t], epsilon / 2)


def test_push_plus_takes_the_least_length_that_its_bound_allows():
    A, epsilon = oracles.matrix(nx.barbell_graph(6, 2)), 0.2
    d, factor = A.sum(axis=1), mixing_factor(A)[-2]
    ends = 1 / d[0] + 1 / d[13]
    tails = factor ** np.arange(1, 9999) / (1 - factor) * math.sqrt(ends / d.min())
    length = int(np.argmax(tails <= (math.sqrt(1 + epsilon / 2) - 1) * ends / math.sqrt(8)))
    assert reference.push_plus(A, 0, 13, epsilon=epsilon) == reference.push(A, 0, 13, length)
    longer = reference.theorem_parameters(A, 0, 13, epsilon).walk_length
    assert length < longer
    assert reference.push(A, 0, 13, epsilon=epsilon) == reference.push(A, 0, 13, longer)


@pytest.mark.parametrize(
    "G",
    [
        nx.karate_club_graph(),
        nx.cycle_graph(31),  # λ is |λₙ|
        nx.cycle_graph(301),
        nx.barabasi_albert_graph(400, 3, seed=0),
        nx.complete_graph(220),
    ],
)
def test_theorem_parameters_are_line_one(G):
    A = oracles.matrix(G, None)
    d, factor = A.sum(axis=1), mixing_factor(A)[-2]
    ends = 1 / d[0] + 1 / d[20]
    found = reference.theorem_parameters(A, 0, 20, epsilon=0.1, delta=0.01)
    assert 1 - found.mixing_factor == pytest.approx(1 - factor, 1e-3)
    length = math.log(96 * len(G) / (0.1 * (1 - factor) ** 2 * ends**2)) / math.log(1 / factor)
    assert found.walk_length == pytest.approx(math.ceil(length), 1e-3)
    assert (found.block_size, found.n_blocks, found.n_probes) == (44_800, 37, 44_800 * 37)
    replicas = 128 * (found.walk_length + 1) ** 2 / (d.min() ** 2 * 0.95 * ends**2)
    assert found.n_replicas == pytest.approx(replicas + 0.5, abs=0.51)
    assert found.steps == 2 * found.n_probes * found.n_replicas * found.walk_length


def test_doubling_stops_where_the_exact_series_does():
    A, epsilon = GRAPHS["plain"], 0.3
    exact = [truncated(A, S, T, 2**k) for k in range(10)]
    stop = next(k for k in range(1, 10) if abs(exact[k] - exact[k - 1]) <= epsilon / 2 * exact[k])
    value, length = reference.probewalk_doubling(A, S, T, 32, 4000, 1, seed=0, epsilon=epsilon)
    assert length == 2**stop
    assert value == reference.probewalk(A, S, T, length, 32, 4000, 1, seed=0)
    assert value == pytest.approx(exact[stop], 0.08)
    with pytest.raises(ConvergenceError, match="Doubling to length 4 needs 2,800 steps"):
        reference.probewalk_doubling(A, S, T, 2, 100, seed=0, epsilon=1e-9, max_steps=2000)


def test_bernstein_stop_keeps_its_promise_and_adapts(monkeypatch):
    A, drawn, honest = oracles.matrix(nx.complete_graph(6)), [], _walks.path_products
    monkeypatch.setattr(_walks, "path_products", lambda *a: drawn.append(a[-1]) or honest(*a))
    counts = []
    for epsilon in (0.4, 0.1):
        drawn.clear()
        assert reference.swf(A, 0, 1, epsilon=epsilon, seed=0) == pytest.approx(2 / 36, epsilon / 2)
        counts.append(sum(drawn))
    assert counts[1] > 4 * counts[0]


def test_stw_with_hoeffdings_count():
    A = oracles.matrix(nx.complete_graph(40))
    value = reference.stw(A, 0, 1, walk_length=1, epsilon=0.5, seed=0)
    assert value == pytest.approx(truncated(A, 0, 1, 1), 0.01)


@pytest.mark.parametrize("n", [1, 2, 3, 6])
def test_probe_moments(n):
    z = np.array([reference.paired_sign_probe(n, seed) for seed in range(10_000)], float)
    assert not z.sum(axis=1).any()
    np.testing.assert_allclose(z.T @ z / len(z), np.eye(n) - 1 / n, atol=0.04)


@pytest.mark.parametrize(
    "G",
    [
        oracles.weighted(nx.karate_club_graph(), 0),
        nx.disjoint_union_all([nx.path_graph(6), nx.empty_graph(1), nx.complete_graph(4)]),
        nx.barabasi_albert_graph(300, 3, seed=0),
    ],
)
def test_appx_bdrc_is_within_epsilon_on_every_edge(G):
    A = 3 * oracles.matrix(G)
    found = reference.appx_bdrc(A, 0.2, seed=0).toarray()
    edges = A.toarray() > 0
    assert not found[~edges].any()
    np.testing.assert_array_equal(found, found.T)
    np.testing.assert_allclose(found[edges], oracles.dense_distances(A)[edges], rtol=0.2)


def test_appx_bdrc_is_unbiased_and_biased_signs_fail(monkeypatch):
    A = GRAPHS["weighted"]
    exact = oracles.dense_distances(A)[3, 4]

    def estimates():
        return np.array([reference.appx_bdrc(A, 0.6, seed)[3, 4] for seed in range(30)])

    assert agrees(estimates(), exact)
    rng = np.random.default_rng(0)
    monkeypatch.setattr(
        "nx_probewalk.reference._passes.random_signs",
        lambda n, key, first, count: rng.choice([-1.0, 1.0], (n, count), p=[0.25, 0.75]),
    )
    assert not agrees(estimates(), exact)
