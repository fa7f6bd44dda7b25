"""The tutorial prints what it says, in an empty folder, and what it says is true."""

import re
from pathlib import Path

import networkx as nx
import numpy as np
from matplotlib import pyplot
from oracles import dense_distances, matrix, pseudoinverse

PAGE = (Path(__file__).parents[1] / "docs" / "tutorial.md").read_text("utf-8")
CODE = "\n".join(re.findall(r"(?ms)^```python\n(.*?)^```", PAGE))
SAID = re.findall(r"# (.*)", CODE)


def test_it_prints_what_it_says(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(CODE, {})
    pyplot.close("all")
    assert capsys.readouterr().out.splitlines()[: len(SAID)] == SAID
    assert len(list(tmp_path.glob("*.png"))) == 3


def test_its_figures_match_a_dense_solve():
    G = nx.les_miserables_graph()
    names, adjacency = np.array(list(G)), matrix(G)
    beta = dense_distances(adjacency)
    scores = np.triu(77 * adjacency.toarray() ** 2 * beta)
    for u, v in zip(*np.divmod(np.argsort(-scores, axis=None)[:3], 77), strict=True):
        assert " ".join([*sorted(names[[u, v]]), f"{scores[u, v]:.0f}"]) in SAID
    assert " ".join(names[np.argsort(beta[names == "Cosette"][0])[1:4]]) in SAID
    assert f"starts at {77 * np.trace(pseudoinverse(adjacency)):,.0f}." in PAGE
