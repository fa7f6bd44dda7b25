"""``largest_component`` keeps every node's label."""

import pickle

import igraph
import networkx as nx
import numpy as np
import pytest
from sknetwork.data import Dataset

from nx_probewalk import BiharmonicDistance, largest_component, load_graph, read_graph, save_graph

# The path 2-4-5 of weight 2, the edge 0-3, and the lone node 1.
G = nx.empty_graph(6)
G.add_weighted_edges_from([(0, 3, 7), (2, 4, 2), (4, 5, 2)], weight="w")
A = nx.to_scipy_sparse_array(G, weight="w")
ENDS_OF_THE_PATH = 2 / 2**2


def distance(graph, s, t, **options):
    return BiharmonicDistance("exact", **options).fit(graph).predict([(s, t)])[0]


@pytest.mark.parametrize("source", [A, A.toarray(), A * 1e-30, Dataset(adjacency=A)])
def test_a_matrix_keeps_its_row_numbers(source):
    part = largest_component(source)
    assert part.names.tolist() == [2, 4, 5]
    weight = (source.adjacency if isinstance(source, dict) else source)[2, 4]
    assert distance(part, 2, 5) == pytest.approx(2 / weight**2)
    with pytest.raises(nx.NodeNotFound, match=r"Node 0 was dropped.*largest component"):
        distance(part, 0, 2)
    with pytest.raises(nx.NodeNotFound, match="Node 6 is not in the graph"):
        distance(part, 6, 2)


@pytest.mark.parametrize("source", [G, nx.MultiGraph(G), igraph.Graph.from_networkx(G)])
def test_a_graph_keeps_its_attributes(source):
    part = largest_component(source)
    assert type(part) is type(source)
    assert BiharmonicDistance().fit(part).names_.tolist() == [2, 4, 5]
    assert distance(part, 2, 5, weight="w") == pytest.approx(ENDS_OF_THE_PATH)
    assert len(BiharmonicDistance().fit(source).names_) == 6


def test_a_labelled_matrix_keeps_both_spellings():
    part = largest_component(nx.to_pandas_adjacency(nx.relabel_nodes(G, str), weight="w"))
    assert distance(part, "2", 5) == pytest.approx(ENDS_OF_THE_PATH)


def test_a_file_keeps_its_notes_through_pickles_and_stores(write, tmp_path):
    whole = read_graph(write("source,target,weight\na,d,7\nc,e,2\ne,f,2\n"))
    part = largest_component(whole)
    save_graph(whole, tmp_path / "whole")
    save_graph(part, tmp_path / "part")
    stored = largest_component(load_graph(tmp_path / "whole"))
    for copy in (*pickle.loads(pickle.dumps([part, stored])), load_graph(tmp_path / "part")):
        assert copy.names.tolist() == ["c", "e", "f"]
        assert copy.notes == (*whole.notes, "Only the largest component was kept: 3 of 5 nodes.")
        assert copy.adjacency.toarray().tolist() == [[0, 2, 0], [2, 0, 2], [0, 2, 0]]


def test_of_equal_components_the_first_is_kept():
    assert largest_component(np.kron(np.eye(2), 1 - np.eye(2))).names.tolist() == [0, 1]
