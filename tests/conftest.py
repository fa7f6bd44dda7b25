import _thread
import signal
import threading

import pytest


@pytest.fixture
def press_ctrl_c():
    """A function that interrupts the test soon, even in a background job that ignores SIGINT."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.2, _thread.interrupt_main)
    yield timer.start
    timer.cancel()
    signal.signal(signal.SIGINT, previous)


@pytest.fixture
def write(tmp_path):
    """Write text or bytes to a file, exactly as given, and return its path."""

    def write(content, name="graph.txt"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def edges_of():
    """A graph's edges as {(smaller label, larger label): weight}."""

    def edges_of(graph):
        names, entries = graph.names.tolist(), dict(graph.adjacency.todok().items())
        assert all(entries[v, u] == weight for (u, v), weight in entries.items())
        return {(names[u], names[v]): w for (u, v), w in entries.items() if names[u] < names[v]}

    return edges_of


@pytest.fixture
def without_index(monkeypatch):
    """As on a graph whose exact index does not fit the memory."""
    monkeypatch.setattr("nx_probewalk.solve.solver.Solver.offer_index", lambda *given: None)
