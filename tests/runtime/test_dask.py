"""Batches on two real worker processes of Dask."""

import pickle
import shutil
import warnings

import networkx as nx
import numpy as np
import psutil
import pytest
from oracles import dense_distances, matrix, random_pairs, weighted
from sklearn.base import clone

from nx_probewalk import (
    BiharmonicDistance,
    BiharmonicEmbedding,
    ConvergenceError,
    load_graph,
    save_graph,
)
from nx_probewalk._runtime import dask

distributed = pytest.importorskip("distributed")

ADJACENCY = matrix(weighted(nx.barabasi_albert_graph(600, 4, seed=0), 0, decades=0.3))
PAIRS = random_pairs(600, 1500, 0)


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, **options) as local,
        distributed.Client(local, set_as_default=False) as opened,
    ):
        yield opened


@pytest.fixture
def store(tmp_path):
    save_graph(ADJACENCY, tmp_path / "store")
    return load_graph(tmp_path / "store")


def walker(graph, client=None):
    return BiharmonicDistance("probewalk", epsilon=0.1, random_state=0, client=client).fit(graph)


def test_a_graph_in_memory_is_sent_once_and_gives_the_same_bits(client, monkeypatch):
    sent, submit = [], client.submit
    monkeypatch.setattr(client, "submit", lambda f, *a, **k: sent.append(f) or submit(f, *a, **k))
    model, local = walker(ADJACENCY, client), walker(ADJACENCY).predict(PAIRS)
    np.testing.assert_array_equal(model.predict(PAIRS), local)
    np.testing.assert_array_equal(model.predict(PAIRS[:9]), local[:9])
    assert sent.count(bytes) == 1 < len(sent)
    assert all(client.run(lambda: len(dask._opened)).values())


def test_a_store_travels_as_its_path(client, store):
    model = walker(store, client.scheduler.address)
    np.testing.assert_array_equal(model.predict(PAIRS), walker(store).predict(PAIRS))
    assert len(pickle.dumps(model)) < 5000


@pytest.mark.parametrize(("method", "rtol"), [("exact", 1e-8), ("auto", 0.01)])
def test_solves(client, method, rtol):
    model = clone(BiharmonicDistance(method, client=client)).fit(ADJACENCY)
    expected = dense_distances(ADJACENCY)[tuple(PAIRS.T)]
    np.testing.assert_allclose(
        pickle.loads(pickle.dumps(model)).predict(PAIRS), expected, rtol=rtol
    )


def test_a_worker_that_cannot_see_the_store_says_so(client, store):
    model = walker(store, client)
    shutil.move(store.store_path, f"{store.store_path}-elsewhere")
    with pytest.raises((OSError, ValueError), match="cannot see"):
        model.predict(PAIRS)


@pytest.fixture
def labelled():
    """A graph whose nodes are of a class that no worker can import."""

    class Town(str):
        pass

    graph = nx.from_scipy_sparse_array(ADJACENCY)
    return nx.relabel_nodes(graph, lambda row: Town(f"town {row}"))


def test_labels_stay_with_the_caller(client, labelled):
    pairs = [("town 1", "town 2"), ("town 3", "town 500")]
    np.testing.assert_array_equal(
        walker(labelled, client).predict(pairs), walker(labelled).predict(pairs)
    )
    with pytest.raises(ConvergenceError, match="'town 3', 'town 500'"):
        walker(labelled, client).set_params(epsilon=1e-4, max_steps=1).predict(pairs[1:])


def test_workflows_send_no_labels(client, labelled):
    model = BiharmonicEmbedding(4, method="projection", random_state=0)
    here = model.fit_transform(labelled)
    there = model.set_params(client=client).fit_transform(labelled)
    np.testing.assert_allclose(there, here, rtol=0.05, atol=1e-3)


def test_large_arguments_arrive_whole_with_no_warning_and_no_filter(client, monkeypatch):
    shared, item = np.arange(1_500_000), np.ones(1_500_000, np.int64)  # 12 MB each
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        monkeypatch.setattr(warnings, "filterwarnings", None)
        [total] = dask.dask_map(client, client, lambda: shared, np.dot, [item])
        monkeypatch.undo()
    assert total == 1_500_000 * 1_499_999 // 2
    assert not [warning for warning in caught if warning.category is UserWarning]


def test_a_killed_worker_changes_no_bit(client):
    model = walker(ADJACENCY, client)
    victims = [next(iter(client.run(lambda: psutil.Process().pid).values()))]

    def kill_after_the_first_task(count):
        if count >= 60 and victims and seen:
            psutil.Process(victims.pop()).kill()
        seen.append(count)

    seen = []
    options = model._options(model._seed)
    values = model._session.predict(PAIRS, options, kill_after_the_first_task)
    assert not victims
    np.testing.assert_array_equal(values, walker(ADJACENCY).predict(PAIRS))
