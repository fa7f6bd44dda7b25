"""Files of pairs."""

import pytest

from nx_probewalk import read_graph
from nx_probewalk.io.pairs import read_pairs

pytestmark = pytest.mark.filterwarnings("error")

CLEAN = "s,t\nZürich,New York\n7,07\n7,7\n"


@pytest.fixture
def pairs_in(write):
    def pairs_in(content, edges="source,target\nZürich,New York\n7,07\ns,07\n"):
        graph = read_graph(write(edges))
        return graph.names[read_pairs(write(content, "pairs"), graph.labels)].tolist()

    return pairs_in


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.removeprefix("s,t\n"),
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").replace("\n", "\r").encode("utf-16"),
        CLEAN.replace(",", ";").replace("\n", ";\r\n"),
        'Pairs to check\n\nTarget,Note,SOURCE\n"New York","a, b",Zürich\n07,,7\n7,,7',
    ],
)
def test_every_way_of_saving_gives_the_clean_pairs(content, pairs_in):
    assert pairs_in(content) == [["Zürich", "New York"], ["7", "07"], ["7", "7"]]


def test_a_code_page(pairs_in):
    with pytest.warns(UserWarning, match="Windows-1252"):
        assert pairs_in(CLEAN.encode("cp1252"))[0] == ["Zürich", "New York"]


def test_labels_are_spelled_as_in_the_graph(pairs_in):
    assert pairs_in("7 7") == [["7", "7"]]
    assert pairs_in("5 1\n1 5\n5 1\n", "1 5\n") == [[5, 1], [1, 5], [5, 1]]
    assert pairs_in("s t\nx s\n", "x s\ns t\n") == [["s", "t"], ["x", "s"]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1 5\n\n5 01\n", "line 3: node '01' is not in the graph"),
        ("1 2\n5 1\n", "line 1: node 2 "),
        ("1 5\n5\n", "line 2: expected 2 fields"),
        ("1 5 5 1", "one pair a line"),
        ("source target\n", "no pairs"),
        ("", "no pairs"),
    ],
)
def test_a_bad_line_is_named(content, message, pairs_in):
    with pytest.raises(ValueError, match=message):
        pairs_in(content, "1 5\n")
