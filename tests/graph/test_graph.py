"""The gate: ordinary inputs give the same answer, and bad ones a clear error."""

from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from oracles import dense_distances, matrix, weighted
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from sknetwork.data import karate_club, miserables

from nx_probewalk import BiharmonicDistance
from nx_probewalk.graph import as_graph

G = weighted(nx.gnm_random_graph(12, 30, seed=1), seed=2)
A = matrix(G)
PATTERN = matrix(G, None)


def all_distances(graph, **options):
    return BiharmonicDistance("exact", **options).fit(graph).pairwise()


def narrow(adjacency):
    arrays = (adjacency.data.copy(), adjacency.indices.astype("i4"), adjacency.indptr.astype("i4"))
    return sparse.csr_array(arrays, adjacency.shape)


@pytest.mark.parametrize("form", ["csr", "csc", "coo", "lil", "dok", "dia", "bsr"])
@pytest.mark.parametrize("kind", ["array", "matrix"])
def test_sparse_formats(form, kind):
    source = getattr(sparse, f"{form}_{kind}")(A)
    np.testing.assert_allclose(all_distances(source), dense_distances(A), rtol=1e-9)


@pytest.mark.parametrize(
    "dtype", [bool, "i1", "u1", "i8", "u8", "f2", "f4", ">f8", np.longdouble, object]
)
def test_dtypes(dtype):
    expected = dense_distances(PATTERN)
    np.testing.assert_allclose(all_distances(PATTERN.toarray().astype(dtype)), expected, rtol=1e-9)
    if dtype not in ("f2", ">f8", object):
        np.testing.assert_allclose(all_distances(PATTERN.astype(dtype)), expected, rtol=1e-9)


def test_untidy_read_only_arrays_work_and_stay_as_they_are():
    rows = [[(1, 100), (0, 9), (2, 0), (1, 100)], [(2, 3), (0, 120), (0, 80)], [(1, 3)]]
    indices, data = np.array([entry for row in rows for entry in row]).T
    source = sparse.csr_array((data.astype("i1"), indices.astype("i4"), [0, 4, 7, 8]), (3, 3))
    before = [array.copy() for array in (source.data, source.indices, source.indptr)]
    for array in (source.data, source.indices, source.indptr):
        array.flags.writeable = False
    expected = dense_distances(np.array([[0, 200, 0], [200, 0, 3], [0, 3, 0]]))
    np.testing.assert_allclose(all_distances(source), expected, rtol=1e-9)
    for old, new in zip(before, (source.data, source.indices, source.indptr), strict=True):
        np.testing.assert_array_equal(old, new)


def test_tidy_arrays_are_borrowed_and_equal_weights_dropped():
    source = narrow(A)
    graph = as_graph(source)
    assert np.shares_memory(graph.indices, source.indices)
    assert np.shares_memory(graph.weights, source.data)
    assert (graph.indptr.dtype, graph.indices.dtype) == (np.int64, np.int32)
    assert as_graph(PATTERN * 3).weights is None


@pytest.mark.parametrize("method", ["exact", "probewalk"])
@pytest.mark.parametrize("junk", [-1, 2**31 - 1])
def test_editing_borrowed_arrays_is_an_error_and_no_crash(method, junk):
    source = narrow(matrix(nx.barabasi_albert_graph(600, 3, seed=0)))
    model = BiharmonicDistance(method, random_state=0).fit(source)
    source.indices[:] = junk
    with pytest.raises(ValueError, match="corrupt"):
        model.predict([(1, 500)])


@pytest.mark.parametrize("seed", range(12))
def test_scrambling_borrowed_arrays_never_crashes_or_hangs(seed):
    rng = np.random.default_rng(seed)
    n = (60, 700)[seed % 2]
    source = narrow(matrix(weighted(nx.barabasi_albert_graph(n, 3, seed=0), 0)))
    method = ("auto", "exact", "probewalk")[seed % 3]
    model = BiharmonicDistance(method, max_steps=10**5, random_state=0).fit(source)
    where = rng.integers(source.nnz, size=40)
    if seed < 6:
        source.indices[where] = rng.integers(n, size=40)
    else:
        source.data[where] = rng.choice([np.nan, -1, np.inf, 0], size=40)
    try:
        values = model.predict(rng.integers(n, size=(40, 2)))
    except (ValueError, RuntimeError):
        return
    assert not np.isnan(values).any()


def test_mirror_entries_may_differ_by_rounding():
    source = A.toarray()
    source[np.triu_indices(12)] *= 1 + 4e-16
    np.testing.assert_allclose(all_distances(source), dense_distances(A), rtol=1e-9)


@pytest.mark.parametrize("seed", range(20))
def test_components_match_scipy(seed):
    adjacency = matrix(nx.gnm_random_graph(300, 100 + 30 * seed, seed=seed))
    labels = connected_components(adjacency)[1]
    components = as_graph(adjacency).components
    np.testing.assert_array_equal(components.of(np.arange(300)), labels)
    np.testing.assert_array_equal(components.sizes, np.bincount(labels))


def test_multigraph_edges_add_and_loops_and_zeros_vanish():
    M = nx.MultiGraph([(0, 1), (0, 1), (1, 1)])
    M.add_edges_from(
        [(1, 2, {"w": Fraction(1, 2)}), (1, 2, {"w": np.float32(3)}), (0, 2, {"w": 0})]
    )
    expected = dense_distances(np.array([[0, 2, 0], [2, 0, 3.5], [0, 3.5, 0]]))
    np.testing.assert_allclose(all_distances(M, weight="w"), expected, rtol=1e-9)
    expected = dense_distances(np.array([[0, 2, 1], [2, 0, 2], [1, 2, 0]]))
    np.testing.assert_allclose(all_distances(M), expected, rtol=1e-9)


def test_views():
    view = G.subgraph(range(2, 11))
    expected = dense_distances(matrix(view))
    np.testing.assert_allclose(all_distances(view, weight="weight"), expected, rtol=1e-9)
    undirected = nx.path_graph(4, nx.DiGraph).to_undirected(as_view=True)
    assert all_distances(undirected)[0, 1] == pytest.approx(3 / 4)


def test_labels_have_one_spelling():
    labels = [(0, 1), "0", 7, frozenset([1]), 2**70]
    model = BiharmonicDistance().fit(nx.path_graph(labels))
    assert list(model.names_) == labels
    assert model.predict([((0, 1), "0"), (2**70, frozenset([1]))]) == pytest.approx([0.8, 0.8])
    with pytest.raises(nx.NodeNotFound, match="Node 0 "):
        model.predict([(0, 1)])


def test_datasets():
    assert BiharmonicDistance().fit(karate_club()).predict([(0, 33)]) == pytest.approx(0.274321036)
    dataset = miserables(metadata=True)
    value = BiharmonicDistance().fit(dataset).predict([dataset.names[[0, 11]]])
    assert value == pytest.approx(dense_distances(dataset.adjacency)[0, 11])
    dataset.names[1] = dataset.names[0]
    with pytest.raises(ValueError, match="distinct"):
        BiharmonicDistance().fit(dataset)


@pytest.mark.parametrize("bad", [-1.0, np.nan, np.inf, "2", None, 1j, 10**400])
def test_bad_weight_names_the_edge(bad):
    H = nx.path_graph("abc")
    H["b"]["c"]["weight"] = bad
    with pytest.raises(ValueError, match=r"\('b', 'c'\)"):
        as_graph(H, "weight")
    if isinstance(bad, float):
        with pytest.raises(ValueError, match=r"\(1, 2\)"):
            as_graph(np.array([[0, 1, 0], [1, 0, bad], [0, bad, 0]]))


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (nx.Graph(), "empty"),
        (np.zeros((0, 0)), "empty"),
        (nx.path_graph(3, nx.DiGraph), "to_undirected"),
        (np.triu(np.ones((3, 3))), "not symmetric.*undirected"),
        (np.array([[0, 1], [1.001, 0]]), "not symmetric"),
        (np.roll(np.eye(3), 1, axis=0), "not symmetric"),
        (np.ones((2, 3)), "square.*undirected"),
        (np.ones(3), "2-D"),
        (np.ones((2, 2), complex), "real"),
        (np.array([["0", "1"], ["1", "0"]]), "real"),
    ],
)
def test_bad_graphs(source, message):
    with pytest.raises(ValueError, match=message):
        BiharmonicDistance().fit(source)


@pytest.mark.parametrize("form", ["csr", "csc", "bsr"])
@pytest.mark.parametrize(
    ("array", "place", "value"),
    [("indices", 3, 12), ("indices", 0, -1), ("indptr", 4, 0), ("indptr", -1, 10**6)],
)
def test_corrupt_arrays(form, array, place, value):
    source = A.copy().asformat(form)
    getattr(source, array)[place] = value
    with pytest.raises(ValueError, match=r"corrupt|index"):
        as_graph(source)


def test_weight_is_for_networkx_only():
    with pytest.raises(ValueError, match="stored values"):
        BiharmonicDistance(weight="weight").fit(A)
