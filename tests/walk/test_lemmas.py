"""The paper's lemmas, held against the probe, the steps and the sampler that the product uses."""

from functools import cache

import networkx as nx
import numpy as np
import oracles
import pytest
from scipy import sparse, stats

from nx_probewalk._native.probe import probe_block, probe_entries
from nx_probewalk.graph import Components, as_graph
from nx_probewalk.walk._query import Query
from nx_probewalk.walk._steps import walk_ends
from nx_probewalk.walk.tables import alias_table

# Standard errors that a mean may be off. A test makes up to thousands of comparisons.
TOLERANCE = 5
SMALL = [2, 3, 4, 5, 6, 7, 8, 15, 16, 17, 34, 63, 64, 65]
# The Feistel network takes fewer rounds from 4096 on, and changes shape at powers of four.
LARGE = [1000, 4095, 4096, 4097, 16_383, 16_384, 50_001]


def agrees(samples, truth):
    """Whether the means along the first axis are all where they should be."""
    error = samples.std(axis=0, ddof=1) / len(samples) ** 0.5
    return bool((abs(samples.mean(axis=0) - truth) <= TOLERANCE * error + 1e-12).all())


@cache
def probes(n):
    """Signs and pair ids, one probe a row."""
    count = 4000 if n < 100 else max(200, 2_000_000 // n)
    signs, pairs = zip(*(probe_entries(key, n) for key in range(count)), strict=True)
    return np.array(signs), np.array(pairs)


def patterns(n):
    """Centred unit vectors that follow the bits of an index, as a weak permutation would."""
    i = np.arange(n)
    columns = [i, i % 2, i % 64, i // 64, i // 64 % 2, i < n // 2, i < 64, i % 64 == 0, i % 3]
    vectors = np.array(columns, np.float32).T
    vectors -= vectors.mean(axis=0)
    return vectors / np.linalg.norm(vectors, axis=0)


@pytest.mark.parametrize("n", SMALL + LARGE)
def test_a_probe_is_a_signed_matching_that_sums_to_zero(n):
    signs, pairs = probes(n)
    zeros = (signs == 0).sum(axis=1)
    assert set(zeros) == ({1} if n % 2 else {0, 2})
    assert agrees(zeros, 1)
    assert not signs.sum(axis=1).any()
    for z, pair in zip(signs[:20], pairs[:20], strict=True):
        assert (np.bincount(pair)[: n // 2] == 2).all()
        assert not np.bincount(pair, z).any()


@pytest.mark.parametrize("n_slots", [1, 2, 8])
@pytest.mark.parametrize("n", SMALL)
def test_second_moment_is_the_centring_matrix(n, n_slots):
    signs, pairs = probes(n)
    slots = (pairs % n_slots).astype(np.int8)
    products = signs[:, :, None] * signs[:, None] * (slots[:, :, None] == slots[:, None])
    mean, square = products.mean(axis=0), (products != 0).mean(axis=0)
    error = np.sqrt((square - mean**2) / len(signs))
    assert (abs(mean - (np.eye(n) - 1 / n)) <= TOLERANCE * error).all()
    # Independent signs would give I. Entry by entry that hides in the noise, but not on average.
    assert mean[~np.eye(n, dtype=bool)].mean() == pytest.approx(-1 / n, rel=0.05)


@pytest.mark.parametrize("n_slots", [1, 64])
@pytest.mark.parametrize("n", LARGE)
def test_second_moment_on_large_domains(n, n_slots):
    signs, pairs = probes(n)
    vectors = patterns(n)
    squares = [
        (sparse.csc_array((z, pair % n_slots, np.arange(n + 1)), (n_slots, n)) @ vectors) ** 2
        for z, pair in zip(signs, pairs, strict=True)
    ]
    samples = np.sum(squares, axis=1)
    assert agrees(samples, 1)
    assert n_slots == 1 or not agrees(samples, 1.1)


@pytest.mark.parametrize("n", LARGE)
def test_near_indices_are_partners_as_rarely_as_any(n):
    """E[z_i z_j] is minus the chance that i and j are partners, which should be 1/n."""
    signs, pairs = probes(n)
    for gap in (1, 2, 32, 64, 128, 256):
        partners = ((pairs[:, gap:] == pairs[:, :-gap]) & (signs[:, gap:] != 0)).sum(axis=1)
        mean, error = partners.mean() * n / (n - gap), (2 / len(partners)) ** 0.5
        assert abs(mean - 1) < TOLERANCE * error


def test_each_component_has_its_own_probe():
    labels = np.array([0, 1, 0, 1, 1, 2, 0, 0], np.int32)
    ranks = np.array([0, 0, 1, 1, 2, 0, 2, 3], np.int32)
    sizes = np.bincount(labels).astype(np.int64)
    z = probe_block(Components(sizes, labels, ranks), 0, 0, 20_000).T
    centring = np.eye(8) - (labels[:, None] == labels) / sizes[labels]
    assert agrees(z[:, :, None] * z[:, None], centring)
    assert not agrees(z[:, :, None] * z[:, None], np.eye(8) - 1 / 8)


def fits(ends, chances):
    counts = np.bincount(ends, minlength=len(chances))
    possible = chances > 0
    if counts[~possible].any():
        return False
    return stats.chisquare(counts[possible], len(ends) * chances[possible]).pvalue > 1e-5


@pytest.mark.parametrize("length", [1, 4])
@pytest.mark.parametrize("decades", [0, 0.3, 1.5])
def test_steps_follow_the_weights(decades, length):
    A = oracles.matrix(oracles.weighted(nx.karate_club_graph(), 0, decades))
    graph = as_graph(A)
    chances = np.linalg.matrix_power(A.toarray() / A.sum(axis=1)[:, None], length)
    for start in (0, 12, 33):
        starts = np.full(100_000, start, np.int32)
        assert fits(walk_ends(graph.view(), alias_table(graph), starts, length, 1), chances[start])
    if decades:
        assert not fits(walk_ends(graph.view(), None, starts, length, 1), chances[start])


def test_alias_tables_hold_the_weights_to_32_bits():
    A = oracles.matrix(oracles.weighted(nx.barabasi_albert_graph(300, 4, seed=0), 0, 4))
    graph = as_graph(A)
    table, counts = alias_table(graph), np.diff(graph.indptr)
    rows = np.repeat(np.arange(300), counts)
    keep, chances = (table >> 32) / 2**32, np.zeros((300, 300))
    np.add.at(chances, (rows, graph.indices), keep / counts[rows])
    np.add.at(chances, (rows, table & 0xFFFFFFFF), (1 - keep) / counts[rows])
    np.testing.assert_allclose(chances, A.toarray() / A.sum(axis=1)[:, None], atol=2**-32, rtol=0)


KITE = nx.lollipop_graph(4, 3)
GRAPHS = {
    "odd": oracles.matrix(KITE),
    "even": oracles.matrix(nx.lollipop_graph(4, 4)),
    "weighted": oracles.matrix(oracles.weighted(KITE.copy(), 1, 0.5)),
    "bipartite": oracles.matrix(nx.path_graph(6)),
}
S, T = 0, 5


def sample(A, threshold, lengths, n_slots, rounds, per_side=4, beside=0):
    """The known terms, then each replicate's cross term, square term and slot sums."""
    graph = as_graph(sparse.block_diag([1 - np.eye(beside), A]).tocsr() if beside else A)
    query = Query(graph, alias_table(graph), None)
    known, *rest = zip(
        *(
            query.sample(beside + S, beside + T, threshold, lengths, per_side, n_slots, key)
            for key in range(rounds)
        ),
        strict=True,
    )
    return known[0], *map(np.concatenate, rest)


def centred_series(A, length, last_weight=0.5):
    charge = np.zeros(A.shape[0])
    charge[[S, T]] = 1, -1
    h = oracles.truncated_series(A, charge, length, last_weight)
    return h - h.mean()


@pytest.mark.parametrize("kind", GRAPHS)
@pytest.mark.parametrize(("lengths", "n_slots", "beside"), [([3], 1, 0), ([0, 1, 3], 4, 3)])
def test_u_statistic_is_unbiased_without_the_push(kind, lengths, n_slots, beside):
    A = GRAPHS[kind]
    known, cross, square, slots = sample(A, np.inf, lengths, n_slots, 1500, 1, beside)
    assert known == 0
    assert not cross.any()
    truth = (centred_series(A, 3) ** 2).sum()
    assert agrees(square, truth)
    assert not agrees(square, (centred_series(A, 3, last_weight=1) ** 2).sum())
    assert not agrees((slots.mean(axis=1) ** 2).sum(axis=1), truth)  # the plain square


@pytest.mark.parametrize("kind", GRAPHS)
def test_phi_is_unbiased_for_each_probe(kind):
    """A walk of length 0 shows z_s and z_t. Among probes in which those are opposite, each other
    entry has mean zero, since the probe sums to zero.
    """
    A = GRAPHS[kind]
    n, degrees, h = A.shape[0], A.sum(axis=1), centred_series(A, 3)
    shown = sample(A, np.inf, [0], 1, 500)[3][:, 0, 0]
    phi = sample(A, np.inf, [3], 1, 500)[3].mean(axis=1)[:, 0]
    for z_s, z_t in ((1, -1), (-1, 1)):
        chosen = np.isclose(shown, (z_s / degrees[S] - z_t / degrees[T]) / 2)
        z = np.zeros(n)
        z[[S, T]] = z_s, z_t
        assert agrees(phi[chosen], z @ h)
        assert not agrees(phi[chosen], z @ centred_series(A, 2))


@pytest.mark.parametrize("kind", GRAPHS)
@pytest.mark.parametrize(("share", "n_slots"), [(0.9, 1), (0.4, 4)])
def test_push_and_walks_add_up_to_beta(kind, share, n_slots):
    A = GRAPHS[kind]
    threshold = share / A.sum(axis=1)[[S, T]].min()
    known, cross, square, _ = sample(A, threshold, [8, 64], n_slots, 30, per_side=16)
    exact = oracles.dense_distances(A)[S, T]
    assert known > 0
    assert agrees(known + cross + square, exact)
    assert not agrees(known + cross / 2 + square / 2, exact)
