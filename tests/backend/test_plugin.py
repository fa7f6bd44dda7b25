"""``nx.biharmonic_distance``: dispatch, and a cache that is never stale."""

import copy
import pickle
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import networkx as nx
import pytest
from oracles import dense_distances, matrix

from nx_probewalk.backend import cache

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(params=["plain", "keyword", "priority"])
def distance(request):
    backend = "probewalk" if request.param == "keyword" else None
    with nx.config.backend_priority(algos=["probewalk"] if request.param == "priority" else []):
        yield lambda *args, **kwargs: nx.biharmonic_distance(*args, backend=backend, **kwargs)


def expected(G, s, t, weight=None):
    nodes = list(G)
    return pytest.approx(dense_distances(matrix(G, weight))[nodes.index(s), nodes.index(t)])


def run_python(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)


def test_importing_networkx_is_enough_and_stays_light():
    code = (
        "import sys, networkx as nx; assert 'numpy' not in sys.modules;"
        "print(nx.biharmonic_distance(nx.path_graph(2), 0, 1)); assert 'scipy' not in sys.modules"
    )
    assert run_python(code).stdout == "0.5\n"


def test_a_function_of_the_same_name_in_networkx_breaks_nothing():
    code = (
        "import networkx as nx, nx_probewalk\n"
        "nx._dispatchable(name='biharmonic_distance')(lambda G: None)\n"
        "print(nx_probewalk.biharmonic_distance(nx.path_graph(2), 0, 1))"
    )
    assert run_python(code).stdout == "0.5\n"


def test_values(distance):
    G = nx.karate_club_graph()
    assert distance(G, 0, 33, "weight") == expected(G, 0, 33, "weight")
    assert distance(G, 0, 33) == pytest.approx(0.274321036)
    assert type(distance(G=G, s=0, t=33, squared=False)) is float
    assert distance(G, 0, 33, squared=False) ** 2 == pytest.approx(0.274321036)


def test_errors_stay_the_same_on_a_second_call(distance):
    G = nx.path_graph(3)
    G[0][1]["weight"] = -1
    for _ in range(2):
        with pytest.raises(ValueError, match=r"Edge \(0, 1\)"):
            distance(G, 0, 2, "weight")
        with pytest.raises(nx.NodeNotFound, match="9"):
            distance(G, 0, 9)
        with pytest.raises(nx.NetworkXNotImplemented, match="to_undirected"):
            distance(G.to_directed(), 0, 2)
        with pytest.raises(nx.NetworkXPointlessConcept):
            distance(nx.Graph(), 0, 2)


@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiGraph])
def test_an_unchanged_graph_is_converted_once(distance, kind, monkeypatch):
    G, calls, convert = nx.cycle_graph(9, kind), [], cache.from_networkx
    monkeypatch.setattr(cache, "from_networkx", lambda *args: calls.append(1) or convert(*args))
    assert distance(G, 0, 4) == pytest.approx(distance(G, 1, 5))
    assert len(calls) == 1


def failing_bulk_edit(G):
    with suppress(nx.NetworkXError):
        G.add_edges_from([(0, 5), (1,)])


@pytest.mark.parametrize("weight", [None, "weight"])
@pytest.mark.parametrize(
    "edit",
    [
        lambda G: G.add_edge(0, 4),
        lambda G: G.remove_edge(0, 1),
        lambda G: G.remove_node(7),
        lambda G: G[0][1].update(weight=5),
        lambda G: nx.relabel_nodes(G, {4: 99, 6: 4}, copy=False),
        lambda G: nx.double_edge_swap(G, 3, seed=1),
        failing_bulk_edit,
    ],
)
def test_no_stale_value_after_an_edit(distance, edit, weight):
    G = nx.wheel_graph(9)
    G.remove_edges_from([(0, 4), (0, 5)])
    graphs = [G, G.subgraph(range(100)), G.copy(as_view=True)]
    for graph in graphs:
        distance(graph, 0, 4, weight)
    edit(G)
    for graph in graphs:
        assert distance(graph, 0, 4, weight) == expected(graph, 0, 4, weight)


def test_copies_carry_nothing_of_ours(distance):
    G = nx.cycle_graph(9)
    distance(G, 0, 4, method="probewalk")
    assert b"nx_probewalk." not in pickle.dumps(G)
    for other in (copy.deepcopy(G), pickle.loads(pickle.dumps(G))):
        other.add_edge(0, 4)
        assert distance(other, 0, 4) == expected(other, 0, 4)


def test_a_seed_gives_the_same_bits_whatever_came_before(distance):
    G = nx.barabasi_albert_graph(400, 3, seed=0)
    first, other, again = (distance(G, 9, 300, method="probewalk", seed=s) for s in (1, 2, 1))
    assert first == again != other


def test_bulk_edits_that_fail_half_way_are_seen(distance):
    G = nx.path_graph(4)
    distance(G, 0, 3)
    for edit, edges in ((G.remove_edges_from, [(2, 3), (5,)]), (G.add_edges_from, [(1, 3), (5,)])):
        with pytest.raises((nx.NetworkXError, ValueError)):
            edit(edges)
    assert distance(G, 0, 3) == pytest.approx(2)  # two leaves of a star


@pytest.mark.parametrize("step", ["_get_from_cache", "_set_to_cache"])
@pytest.mark.parametrize("through_pickle", [False, True])
def test_a_thread_that_is_overtaken_brings_no_cache_warning(step, through_pickle, monkeypatch):
    """One call runs whole while another stands before NetworkX's read, or after its write."""
    G, original = nx.cycle_graph(9), getattr(nx.utils.backends, step)
    filters = list(warnings.filters)

    def call():
        return nx.resistance_distance(G=G, nodeA=0, nodeB=3, backend="probewalk")

    def overtake():
        if threading.current_thread() is threading.main_thread():
            with ThreadPoolExecutor(1) as pool:
                found.append(pool.submit(call).result())

    def interrupted(*args, **kwargs):
        if step == "_get_from_cache":
            overtake()
            return original(*args, **kwargs)
        original(*args, **kwargs)
        return overtake()

    found = []
    if through_pickle:
        call()
        G = pickle.loads(pickle.dumps(G))
    monkeypatch.setattr(nx.utils.backends, step, interrupted)
    found.append(call())
    assert found == pytest.approx([2, 2])
    assert warnings.filters == filters
    assert "cache" not in nx.config.warnings_to_ignore


def test_a_misnamed_weight_is_pointed_out():
    G = nx.Graph([(0, 1, {"capacity": 2})])
    with pytest.warns(UserWarning, match="No edge has the attribute 'weight'.*'capacity'"):
        assert nx.biharmonic_distance(G, 0, 1, "weight") == pytest.approx(0.5)
