"""An estimate as a table."""

import sys

import networkx as nx
import numpy as np
import pytest

from nx_probewalk import BiharmonicDistance

COLUMNS = ["value", "lower", "upper", "converged", "method", "walk_length", "steps"]


@pytest.fixture
def model():
    star = nx.star_graph(4)
    star.add_node("alone")
    return BiharmonicDistance("exact").fit(star)


def test_a_row_for_each_pair(model):
    pytest.importorskip("pandas")
    estimate = model.estimate([(1, 2), (0, 1), (1, "alone"), (3, 3), (2, 1)])
    table = estimate.to_pandas()
    assert list(table) == list(model.estimate([]).to_pandas()) == COLUMNS
    assert table["value"].tolist() == pytest.approx([2, 4 / 5, np.inf, 0, 2])
    assert table[table["converged"]]["method"].tolist() == ["exact"] * 5
    table.loc[0, "value"] = -1
    assert estimate.value[0] == pytest.approx(2)


def test_without_pandas(model, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        model.estimate([(1, 2)]).to_pandas()
