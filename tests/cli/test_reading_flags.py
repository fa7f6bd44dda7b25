"""The flags that say how to read the graph, and which part of it to keep."""

import pytest

from nx_probewalk.cli import main
from nx_probewalk.cli.commands import probewalk

PARTS = "source,target\na,b\nc,d\nd,e\n"


@pytest.fixture
def run(capsys):
    def run(*arguments):
        try:
            main(list(map(str, arguments)))
        except SystemExit:
            return capsys.readouterr().err
        return capsys.readouterr().out

    return run


def test_every_command_that_computes_can_keep_the_largest_component():
    for name, command in probewalk.commands.items():
        offered = any(option.name == "largest_component" for option in command.params)
        assert offered == (name not in ("convert", "verify")), name


@pytest.mark.parametrize("command", ["centrality", "cluster", "embed"])
def test_only_the_largest_component_is_listed(command, run, write):
    rows = run(command, write(PARTS), "--largest-component").splitlines()[1:]
    assert sorted(row[0] for row in rows) == ["c", "d", "e"]


def test_a_dropped_node_is_called_so(run, write):
    command = "distance", write(PARTS), "--largest-component"
    assert float(run(*command, "c", "e")) == pytest.approx(2)
    assert "'a' was dropped" in run(*command, "a", "e")
    assert "line 2: node 'b' was dropped" in run(*command, "--pairs", write("c d\nb c\n", "pairs"))


def test_ends_weight_and_labels(run, write):
    table = write("road,here,there,lanes\n0,5,7,2\n1,7,6,2\n")
    for ends in (["here", "there"], [1, 2]):
        value = run("distance", table, 5, "6.0", "--ends", *ends, "--weight", "lanes")
        assert float(value) == pytest.approx(2 / 2**2)
    nodes = '<node id="0" label="Ann"/><node id="1" label="Bo"/>'
    gexf = write(f'<gexf><graph>{nodes}<edge source="0" target="1"/></graph></gexf>')
    assert float(run("distance", gexf, "Ann", "Bo", "--labels", "label")) == pytest.approx(1 / 2)
