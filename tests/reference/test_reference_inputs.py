"""What the published methods take, and what they refuse."""

import doctest
import gc
import subprocess
import sys
import weakref
from functools import partial

import networkx as nx
import numpy as np
import oracles
import pytest

from nx_probewalk import ConvergenceError, reference
from nx_probewalk.graph import as_graph

KARATE = oracles.matrix(nx.karate_club_graph(), None)
METHODS = {
    "probewalk": partial(
        reference.probewalk, walk_length=6, n_replicas=4, n_probes=300, n_blocks=3, seed=1
    ),
    "doubling": lambda *pair, **options: (
        reference.probewalk_doubling(*pair, 16, 300, seed=1, epsilon=0.9, **options).value
    ),
    "push": partial(reference.push, epsilon=0.5),
    "push_plus": partial(reference.push_plus, epsilon=0.5),
    "stw": partial(reference.stw, walk_length=6, n_samples=50, seed=1),
    "swf": partial(reference.swf, walk_length=6, n_samples=300, seed=1),
}
every_method = pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)


def test_the_module_loads_as_an_attribute():
    code = "import nx_probewalk; nx_probewalk.reference.push"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("name", reference.__all__)
def test_examples(name):
    function, runner = getattr(reference, name), doctest.DocTestRunner()
    for example in doctest.DocTestFinder().find(function, globs={name: function}):
        assert runner.run(example).failed == 0


@every_method
def test_labels_and_weights(method):
    G = oracles.weighted(nx.karate_club_graph(), 0, 0.3)
    named = nx.relabel_nodes(G, lambda node: f"n{node}")
    assert method(named, "n0", "n33") == method(KARATE, 0, 33)
    assert method(named, "n0", "n33", weight="weight") == method(oracles.matrix(G), 0, 33)
    with pytest.raises(nx.NodeNotFound, match="Node 0 is not"):
        method(named, 0, "n33")
    with pytest.raises(nx.NodeNotFound, match="Node -1 is not"):
        method(KARATE, 0, -1)
    with pytest.raises(nx.NetworkXNotImplemented):
        method(nx.DiGraph(G), 0, 1)


@every_method
@pytest.mark.parametrize("scale", [2.0**-70, 4.0, 2.0**70])
@pytest.mark.parametrize("weight", [None, "weight"])
def test_the_unit_of_the_weights_only_scales_the_result(method, scale, weight):
    A = oracles.matrix(nx.karate_club_graph(), weight)
    A.data = np.minimum(A.data, 4)  # a power of two, so that rescaling rounds nothing
    assert method(scale * A, 0, 33) * scale**2 == pytest.approx(method(A, 0, 33), 1e-9)


@every_method
def test_components(method):
    G = nx.disjoint_union_all([nx.path_graph(3), nx.karate_club_graph(), nx.empty_graph(1)])
    assert method(G, 3, 36) == method(KARATE, 0, 33)
    assert method(G, 0, 3) == method(G, 37, 3) == np.inf
    assert method(G, 37, 37) == method(G, 4, 4) == 0
    assert type(method(G, 3, 36)) is float


@every_method
def test_opposite_sides_of_a_bipartite_graph_are_refused(method):
    with pytest.raises(ValueError, match="0 and 3 are on opposite sides of a bipartite"):
        method(nx.path_graph(5), 0, 3)


@pytest.mark.parametrize("method", [reference.push, reference.push_plus])
def test_one_side_of_a_bipartite_graph_works(method):
    assert method(nx.path_graph(9), 1, 5) == pytest.approx(oracles.path_distance(9, 1, 5), 0.005)
    assert method(nx.cycle_graph(210), 0, 8) == pytest.approx(oracles.cycle_distance(210, 8), 0.005)
    for leaves in (2, 5, 300):
        assert method(nx.star_graph(leaves), 1, 2) == pytest.approx(2)


def test_a_run_past_the_budget_is_refused_with_the_count():
    steps = reference.theorem_parameters(KARATE, 0, 33).steps
    with pytest.raises(ConvergenceError, match=f"Algorithm 1 needs {steps:.2e} ".replace("+", ".")):
        reference.probewalk(KARATE, 0, 33)
    counts = {"probewalk": 2 * 300 * 4 * 6, "stw": 2 * 6 * 49 * 50, "swf": 4 * 6 * 300}
    for name, count in counts.items():
        assert np.isfinite(METHODS[name](KARATE, 0, 33, max_steps=count))
        with pytest.raises(ConvergenceError, match=f"needs {count:,} steps"):
            METHODS[name](KARATE, 0, 33, max_steps=count - 1)
    with pytest.raises(ConvergenceError, match="Push needs 1,560 steps"):
        reference.push(KARATE, 0, 33, 10, max_steps=1000)
    with pytest.raises(ConvergenceError, match=f"needs {156 * 8464:,} steps"):
        reference.appx_bdrc(KARATE, 0.1, max_steps=1000)  # ⌈24·ln 34/0.01⌉ = 8464
    for method in (reference.stw, reference.swf, reference.probewalk):
        for options in ({}, {"epsilon": 1e-200}, {"walk_length": 10**30}):
            with pytest.raises(ConvergenceError, match="max_steps is 10,000,000,000"):
                method(KARATE, 0, 33, seed=0, **options)


@pytest.mark.parametrize(
    ("name", "argument", "value"),
    [
        ("probewalk", "n_replicas", 1),
        ("probewalk", "n_probes", 0),
        ("probewalk", "n_blocks", 301),
        ("probewalk", "walk_length", -1),
        ("probewalk", "seed", "a"),
        ("push", "walk_length", 1.5),
        ("push_plus", "epsilon", 0),
        ("stw", "n_samples", 0),
        ("swf", "delta", 1),
        ("swf", "max_steps", None),
    ],
)
def test_a_bad_argument_is_named(name, argument, value):
    with pytest.raises(ValueError, match=f"^{argument} must"):
        METHODS[name](KARATE, 0, 33, **{argument: value})


def test_other_refusals():
    with pytest.raises(ValueError, match="two distinct nodes of one component"):
        reference.theorem_parameters(KARATE, 3, 3)
    with pytest.raises(ValueError, match="n must be"):
        reference.paired_sign_probe(0)
    G = nx.barbell_graph(4, 0)
    G[3][4]["weight"] = 1e-15
    with pytest.raises(ConvergenceError, match="mixes too slowly"):
        reference.push(G, 0, 7, weight="weight")


def test_appx_bdrc_without_edges():
    assert reference.appx_bdrc(nx.empty_graph(1), 0.1).nnz == 0


@pytest.mark.parametrize("name", ["probewalk", "stw", "swf"])
def test_seeds(name):
    run = partial(METHODS[name], KARATE, 0, 33)
    assert run(seed=7) == run(seed=7) != run(seed=8)


def test_shared_passes_do_not_keep_a_graph_alive():
    graph = as_graph(KARATE)
    reference.push(graph, 0, 33)
    alive = weakref.ref(graph)
    del graph
    gc.collect()
    assert alive() is None


@pytest.mark.parametrize(
    "run",
    [
        partial(reference.probewalk, walk_length=10**12, n_replicas=2, n_probes=1),
        partial(reference.push, walk_length=10**12),
        partial(reference.stw, walk_length=10**4, n_samples=100),
        partial(reference.swf, walk_length=10**4, n_samples=10**9),
    ],
)
def test_ctrl_c(run, press_ctrl_c):
    with pytest.raises(KeyboardInterrupt):
        press_ctrl_c()
        run(KARATE, 0, 33, max_steps=10**18)
