"""The command, as a user runs it."""

import csv
import io
import json
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest

import nx_probewalk
from nx_probewalk.cli import job, main, output

TOWNS = Path(__file__).parents[2] / "examples" / "towns.csv"
COMMAND = [sys.executable, "-m", "nx_probewalk"]
ODD = ["=1+1", "-x", "@a", 'say "hi"', "a,b", "a\tb", "a\nb", "<b>&$x^$", "01", "#é", " padded "]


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


def table(text, delimiter="\t"):
    return list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter))


@pytest.fixture(scope="module")
def towns():
    """The example's graph, and β between its towns from a dense inverse."""
    G = nx.parse_edgelist(TOWNS.read_text().splitlines()[2:], delimiter=",", data=[("weight", int)])
    inverse = np.linalg.inv(nx.laplacian_matrix(G).toarray() + 1 / len(G))
    column = dict(zip(G, inverse, strict=True))
    return G, lambda s, t: ((column[s] - column[t]) ** 2).sum()


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("1 2", 2),
        ("0 3 --method exact", 3 / 4),
        ("1 2 --no-squared --epsilon 0.001 -j 2", 2**0.5),
        ("1 2 --method probewalk --seed 1 --delta 0.1", 2),
        ("1 8", np.inf),
    ],
)
def test_one_distance_is_just_a_number(arguments, expected, run):
    result = run("distance", "star.txt", *arguments.split())
    assert (result.status, result.err) == (0, "")
    assert float(result.out) == pytest.approx(expected, rel=0.01)


def test_pairs_in_each_format(run):
    Path("pairs.csv").write_text("s,t\n2,1\n0,9\n")
    rows = table(run("distance", "star.txt", "--pairs", "pairs.csv").out)
    assert [row[:2] for row in rows] == [["source", "target"], ["2", "1"], ["0", "9"]]
    assert [float(row[2]) for row in rows[1:]] == pytest.approx([2, np.inf], rel=0.01)
    assert run("distance", "star.txt", "--pairs", "pairs.csv", "-o", "a.json").out == ""
    assert json.loads(Path("a.json").read_text(), parse_constant=pytest.fail) == [
        {"source": "2", "target": "1", "distance": pytest.approx(2, rel=0.01)},
        {"source": "0", "target": "9", "distance": None},
    ]


def test_labels_stay_text(run):
    def targets(format):
        return run("distance", "odd.csv", "--pairs", "odd.csv", "--format", format).out

    assert [row[1] for row in table(targets("tsv"))[1:]] == ODD
    assert [row["target"] for row in json.loads(targets("json"))] == ODD
    assert [row[1] for row in table(targets("csv"), ",")[1:]] == ["'=1+1", "'-x", "'@a", *ODD[3:]]
    Path("again.tsv").write_bytes(targets("tsv").encode())
    assert run("distance", "odd.csv", "--pairs", "again.tsv").out.count("hub") == len(ODD)
    assert float(run("distance", "odd.csv", "--", "-x", "01").out) == pytest.approx(2, rel=0.01)


def test_info_and_notes(run):
    Path("coded.txt").write_text("1 2 7\n2 1 7\n3 3 1\n")
    result = run("info", "coded.txt", "-f", "json")
    facts = json.loads(result.out)
    assert [facts[x] for x in ("nodes", "edges", "components", "isolated_nodes")] == [3, 1, 2, 1]
    assert not facts["weighted"] and "Self-loops ignored: 1." in facts["notes"]
    assert result.err.startswith("Note: ") and "Pass --weighted to use it" in result.err
    assert ["weighted", "True"] in table(run("info", "coded.txt", "--weighted").out)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("distance missing.txt 1 2", "does not exist"),
        ("distance star.txt 1", "two nodes"),
        ("distance star.txt 1 01", "'01' is not in the graph"),
        ("distance star.txt 1 2 --epsilon 2", "--epsilon"),
        ("distance star.txt 1 2 -j 0", "n_jobs"),
        ("distance star.txt 1 2 -o star.txt", "would change the input"),
        ("distance star.txt 1 2 -o nowhere/a.tsv", "nowhere"),
        ("distance star.txt 1 2 --scheduler unused", "nx-probewalk[dask]"),
        ("distance twice.csv 1 2", "line 3: the edge (1, 2) has weight 2.0"),
        ("distance twice.csv 1 2", "--repeats 'max'"),
        ("distance ring.txt 0 500 --method probewalk --max-steps 9", "--method 'auto'"),
        ("embed star.txt --method spectral --epsilon .1", "Error: --method 'spectral'"),
        ("embed star.txt --method spectral --epsilon .1", "--n-components"),
        ("cluster star.txt --plot a.svg", "nx-probewalk[plot]"),
        ("convert twice.csv store", "--repeats"),
        ("convert star.txt twice.csv", "not a store"),
        ("verify star.txt", "is a file"),
        ("info .", "not a graph store"),
        ("dance", "No such command"),
    ],
)
def test_an_error_is_one_line(arguments, message, run, monkeypatch):
    monkeypatch.setattr(job, "find_spec", lambda module: None)
    Path("twice.csv").write_text("from,to,weight\n1,2,1\n2,1,2\n")
    nx.write_edgelist(nx.cycle_graph(1000), "ring.txt", data=False)
    before = sorted(os.listdir())
    result = run(*arguments.split())
    assert result.status and not result.out and sorted(os.listdir()) == before
    assert result.err.startswith("Error: ") and result.err.count("\n") == 1
    assert message in result.err


def test_a_store_serves_in_place_of_its_file(run, towns):
    assert run("convert", TOWNS, "store", "--seed", 0).status == 0
    assert ["sketch", "True"] in table(run("info", "store").out)
    value = float(run("distance", "store", "Ashford", "Cedar Point", "--method", "exact").out)
    assert value == pytest.approx(towns[1]("Ashford", "Cedar Point"), rel=1e-8)
    assert run("info", "store", "--unweighted").status == 2
    assert run("convert", "store", "store", "--no-sketch").status == 0
    assert "intact" in run("verify", "store").out
    os.truncate(next(Path("store").glob("*/indices.npy")), 130)
    assert "damaged" in run("verify", "store").err


def test_centrality_of_nodes(run, towns):
    G, beta = towns
    expected = {s: (len(G) - 1) / sum(beta(s, t) for t in G) for s in G}
    header, *rows = table(run("centrality", TOWNS, "--method", "exact").out)
    assert header == ["node", "score"]
    assert [node for node, _ in rows] == sorted(expected, key=expected.get, reverse=True)
    assert {node: float(score) for node, score in rows} == pytest.approx(expected)


def test_centrality_of_edges(run, towns):
    G, beta = towns
    scores = [(len(G) * w * w * beta(u, v), {u, v}) for u, v, w in G.edges(data="weight")]
    rows = table(run("centrality", TOWNS, "--edges", "--top", 3).out)[1:]
    expected = [(pytest.approx(score), ends) for score, ends in sorted(scores, reverse=True)[:3]]
    assert [(float(score), {u, v}) for u, v, score in rows] == expected


@pytest.mark.parametrize("algorithm", ["kmeans", "girvan-newman"])
def test_clusters_are_the_valleys(algorithm, run):
    rows = table(run("cluster", TOWNS, "-k", 3, "--algorithm", algorithm, "--seed", 0).out)[1:]
    # The towns of one valley share their first letter.
    assert len({(town[0], cluster) for town, cluster in rows}) == len({x for _, x in rows}) == 3


def test_a_full_embedding_gives_the_distances(run, towns):
    records = json.loads(run("embed", TOWNS, "-d", 23, "-f", "json").out)
    points = {record.pop("node"): np.array(list(record.values())) for record in records}
    distance = ((points["Ashford"] - points["Byfield"]) ** 2).sum()
    assert distance == pytest.approx(towns[1]("Ashford", "Byfield"))


@pytest.mark.parametrize("command", ["cluster", "centrality", "centrality --edges", "embed"])
def test_a_plot_escapes_its_labels(command, run):
    result = run(*command.split(), "odd.csv", "--plot", "a.svg")
    assert result.status == 0 and "hub" in result.out
    assert {"<b>&$x^$", "a b", "=1+1"} <= set(ElementTree.parse("a.svg").getroot().itertext())


def test_a_scheduler_does_the_work(run):
    distributed = pytest.importorskip("distributed")
    nx.write_edgelist(nx.random_regular_graph(6, 400, seed=0), "graph.txt", data=False)
    Path("pairs.txt").write_text("".join(f"{i} {i + 9}\n" for i in range(40)))
    with distributed.LocalCluster(
        n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None
    ) as cluster:
        for command in (
            "distance graph.txt --pairs pairs.txt --method probewalk --seed 0",
            "centrality graph.txt --method projection --epsilon 0.9 --seed 0",
            "embed graph.txt --method projection --seed 0",
        ):
            done = cluster.workers[0].state.executed_count
            remote = run(*command.split(), "--scheduler", cluster.scheduler_address)
            assert remote.status == 0
            results = [table(out)[1:] for out in (remote.out, run(*command.split()).out)]
            there, here = ({row[0]: float(row[-1]) for row in rows} for rows in results)
            assert there == pytest.approx(here, rel=0.01, abs=1e-3)
            assert cluster.workers[0].state.executed_count > done


def test_a_failed_write_keeps_the_old_file(tmp_path):
    def pieces():
        yield "half"
        raise KeyboardInterrupt

    (path := tmp_path / "result.tsv").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        output.write(pieces(), path)
    assert path.read_text() == "old" and os.listdir(tmp_path) == [path.name]


def test_help_loads_nothing_heavy(run):
    assert nx_probewalk.__version__ in run("--version").out
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], "--help"]
    done = subprocess.run(command, capture_output=True, text=True, cwd=TOWNS.parents[1], check=True)
    assert "distance" in done.stdout and "click" in done.stderr
    assert not any(name in done.stderr for name in ("scipy", "numpy", "networkx"))


@pytest.mark.skipif(sys.platform == "win32", reason="Windows reports a closed pipe otherwise")
def test_a_closed_pipe_is_quiet():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, "info", TOWNS], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


def test_closed_standard_streams(run, monkeypatch):
    with monkeypatch.context() as closed:
        closed.setattr(sys, "stdout", None)
        assert "closed" in run("distance", "star.txt", 1, 2).err
        assert run("distance", "star.txt", 1, 2, "-o", "a.txt").status == 0
    with monkeypatch.context() as closed:
        closed.setattr(sys, "stderr", None)
        assert float(run("distance", "star.txt", 1, 2).out) == pytest.approx(2)
