"""Adjacency matrices as NumPy, pandas, R and people write them."""

from itertools import product

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from nx_probewalk import read_graph

pytestmark = pytest.mark.filterwarnings("error")

# How to write a frame, and whether that keeps its labels.
WRITERS = {
    "savetxt": (lambda frame, path: np.savetxt(path, frame), False),
    "bare": (lambda frame, path: frame.to_csv(path, header=False, index=False), False),
    "pandas": (lambda frame, path: frame.to_csv(path), True),
    "corner": (lambda frame, path: frame.to_csv(path, sep="\t", index_label="who"), True),
    "R": (lambda frame, path: frame.to_csv(path, sep=" ", index_label=False), True),
    "German": (lambda frame, path: frame.to_csv(path, sep=";", decimal=","), True),
    "blank for 0": (lambda frame, path: frame.replace(0, np.nan).to_csv(path), True),
    "columns reversed": (lambda frame, path: frame.iloc[:, ::-1].to_csv(path), True),
}


def ring(n, spell):
    G = nx.Graph()
    G.add_weighted_edges_from((spell(i), spell((i + 1) % n), i + 0.5) for i in range(n))
    return nx.to_pandas_adjacency(G)


@pytest.mark.parametrize(
    ("n", "spell"), [*product([3, 4, 30], [int, lambda i: 900 - i, "n{}".format]), (201, int)]
)
@pytest.mark.parametrize("writer", WRITERS)
def test_every_layout(n, spell, writer, tmp_path):
    frame, (save, labelled) = ring(n, spell), WRITERS[writer]
    save(frame, tmp_path / "graph.txt")
    graph = read_graph(tmp_path / "graph.txt")
    assert graph.names.tolist() == list(frame.index if labelled else range(n))
    np.testing.assert_array_equal(graph.adjacency.toarray(), frame)


@pytest.mark.parametrize("n", [3, 30])
@pytest.mark.parametrize("side", ["header", "index"])
def test_labels_on_one_side(n, side, write):
    frame = ring(n, "n{}".format)
    graph = read_graph(write(frame.to_csv(**{side: False})))
    assert graph.names.tolist() == list(frame.index)
    np.testing.assert_array_equal(graph.adjacency.toarray(), frame)


def test_a_title_and_a_struck_out_diagonal(write, edges_of):
    graph = read_graph(write("Who met whom\n,a,b,c\na,-,1,0\nb,1,-,2\nc,0,2,NA\n"))
    assert edges_of(graph) == {("a", "b"): 1, ("b", "c"): 2}


def test_a_header_that_r_rewrote(write):
    text = '"","X1","New.York","b"\n"1",0,1,0\n"New York",1,0,2\n"b",0,2,0\n'
    assert read_graph(write(text)).names.tolist() == ["1", "New York", "b"]


def test_a_workbook(tmp_path):
    (frame := ring(5, "n{}".format)).to_excel(tmp_path / "a.xlsx")
    np.testing.assert_array_equal(read_graph(tmp_path / "a.xlsx").adjacency.toarray(), frame)


def test_a_biadjacency_matrix_without_labels(write, edges_of):
    path = write("1 0 0 1 0\n0 0 1 1 0\n0 1 0 0 1\n")
    with pytest.raises(ValueError, match="format='matrix'"):
        read_graph(path)
    with pytest.warns(UserWarning, match="begin with L"):
        edges = edges_of(read_graph(path, format="matrix"))
    assert {u + v for u, v in edges} == {"L0R0", "L0R3", "L1R2", "L1R3", "L2R1", "L2R4"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0 1 0\n0 0 1\n0 0 0\n", "not symmetric.*repeats="),
        (",a,b\na,0,1\nb,2,0\n", "weight 2.0, but 1.0.*repeats="),
        (",a,b,c\na,1,-1,0\nb,-1,2,-1\nc,0,-1,1\n", "Laplacian"),
        (",a,b,c\na,0,1,0\nb,1,0,1\nC,0,1,0\n", "not the same nodes"),
        (",a,b\na,0,-1\nb,-1,0\n", r"\('a', 'b'\) has weight -1"),
        (pd.DataFrame(np.ones((210, 220))).to_csv(header=False, index=False), "210 by 220"),
    ],
)
def test_a_bad_matrix(text, message, write):
    with pytest.raises(ValueError, match=message):
        read_graph(write(text))
