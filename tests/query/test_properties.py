"""Laws of the distance, on seeded odd graphs."""

import networkx as nx
import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import dense_distances, matrix, weighted

from nx_probewalk import BiharmonicDistance

SHAPES = [
    nx.path_graph,
    nx.star_graph,
    nx.complete_graph,
    nx.empty_graph,
    nx.ladder_graph,
    lambda n: nx.lollipop_graph(n + 1, 3),
    lambda n: nx.complete_bipartite_graph(2, n),
    lambda n: nx.gnm_random_graph(n, 2 * n, seed=n),
]
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=40)


@st.composite
def odd_graphs(draw):
    pieces = st.tuples(st.sampled_from(SHAPES), st.integers(1, 7))
    G = nx.disjoint_union_all(
        shape(n) for shape, n in draw(st.lists(pieces, min_size=1, max_size=3))
    )
    node = st.integers(0, len(G) - 1)
    G.add_edges_from(draw(st.lists(st.tuples(node, node), max_size=3)))
    return matrix(weighted(G, draw(st.integers(0, 99)), draw(st.sampled_from([0, 0.5]))))


def distances(adjacency, method="exact", **options):
    return BiharmonicDistance(method, random_state=0, **options).fit(adjacency).pairwise()


@seeded
@given(odd_graphs())
def test_the_root_is_a_metric(adjacency):
    model = BiharmonicDistance("exact", squared=False).fit(adjacency)
    n = adjacency.shape[0]
    d = model.predict(np.indices((n, n)).reshape(2, -1).T).reshape(n, n)
    np.testing.assert_array_equal(d, d.T)
    np.testing.assert_array_equal(d == 0, np.eye(n, dtype=bool))
    assert (d[:, None, :] <= (d[:, :, None] + d[None]) * (1 + 1e-8)).all()


@seeded
@given(odd_graphs(), st.integers(0, 99), st.integers(-12, 12))
def test_relabelling_and_scaling(adjacency, seed, exponent):
    order, scale = np.random.default_rng(seed).permutation(adjacency.shape[0]), 10.0**exponent
    changed = distances(adjacency[order][:, order] * scale) * scale**2
    np.testing.assert_allclose(changed, distances(adjacency)[np.ix_(order, order)], rtol=2e-8)


@seeded
@given(odd_graphs())
def test_the_methods_agree_with_a_dense_inverse(adjacency):
    expected = dense_distances(adjacency)
    np.testing.assert_allclose(distances(adjacency), expected, rtol=1e-8)
    np.testing.assert_allclose(distances(adjacency, "auto"), expected, rtol=0.01)
    walked = distances(adjacency, "probewalk", epsilon=0.05, delta=1e-4)
    np.testing.assert_allclose(walked, expected, rtol=0.05)
