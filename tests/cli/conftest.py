import csv
from pathlib import Path
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest
from command_inputs import ODD, TOWNS

from nx_probewalk.cli import main


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("star.txt").write_text("0 1\n0 2\n0 3\n8 9\n")
    with open("odd.csv", "w", newline="", encoding="utf-8") as file:
        rows = [("source", "target"), *(("hub", label) for label in ODD)]
        csv.writer(file, quoting=csv.QUOTE_ALL).writerows(rows)

    def run(*arguments):
        status = 0
        try:
            main([str(argument) for argument in arguments])
        except SystemExit as request:
            status = request.code
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return run


@pytest.fixture(scope="module")
def towns():
    """The example's graph, and β between its towns from a dense inverse."""
    G = nx.parse_edgelist(TOWNS.read_text().splitlines()[2:], delimiter=",", data=[("weight", int)])
    inverse = np.linalg.inv(nx.laplacian_matrix(G).toarray() + 1 / len(G))
    column = dict(zip(G, inverse, strict=True))
    return G, lambda s, t: ((column[s] - column[t]) ** 2).sum()
