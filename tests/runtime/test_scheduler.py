"""Schedulers that are absent, lost, hung or without workers. Each is started here, on loopback."""

import logging
import socket
import subprocess
import sys
import warnings
from contextlib import ExitStack
from logging.handlers import BufferingHandler

import networkx as nx
import psutil
import pytest

from nx_probewalk import BiharmonicDistance

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")

LOCAL = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
SCHEDULER = f"""
import asyncio, distributed

async def serve():
    async with distributed.Scheduler(port=0, dashboard=False, **{LOCAL}) as scheduler:
        print(scheduler.address, flush=True)
        await scheduler.finished()

asyncio.run(serve())
"""


def patience(seconds):
    return dask.config.set({"distributed.comm.timeouts.connect": seconds})


def predict(client):
    return BiharmonicDistance("exact", client=client).fit(nx.star_graph(4)).predict([(1, 2)])


@pytest.fixture
def scheduler():
    with subprocess.Popen([sys.executable, "-c", SCHEDULER], stdout=subprocess.PIPE) as process:
        try:
            yield process.stdout.readline().decode().strip(), psutil.Process(process.pid)
        finally:
            process.kill()


@pytest.mark.parametrize("listening", [False, True])
def test_an_address_that_refuses_or_never_answers(listening):
    with socket.socket() as port, patience(0.3):
        port.bind(("127.0.0.1", 0))
        if listening:
            port.listen()
        address = f"tcp://127.0.0.1:{port.getsockname()[1]}"
        with pytest.raises(ConnectionError, match=rf"\ACould not reach .* at {address}\..*\Z"):
            predict(address)


@pytest.mark.parametrize(("fate", "by_address"), [("kill", True), ("suspend", False)])
def test_a_scheduler_that_dies_or_hangs(scheduler, fate, by_address, monkeypatch):
    address, process = scheduler
    submit, tasks = distributed.Client.submit, []

    def submit_and_fail(*arguments, **options):
        tasks.append(submit(*arguments, **options))
        if len(tasks) == 2:  # the graph, and the pair
            stack.enter_context(patience(0.3))
            getattr(process, fate)()
        return tasks[-1]

    monkeypatch.setattr(distributed.Client, "submit", submit_and_fail)
    log = BufferingHandler(100)
    monkeypatch.setattr(logging.getLogger("distributed.client"), "handlers", [log])
    with ExitStack() as stack:
        client = address
        if not by_address:
            client = stack.enter_context(distributed.Client(address, set_as_default=False))
        with (
            pytest.warns(UserWarning, match="no workers"),
            pytest.raises(ConnectionError, match=rf"\ALost the Dask scheduler at {address}:.*\Z"),
        ):
            predict(client)
        assert not [record for record in log.buffer if record.exc_info]


def test_without_workers_a_job_says_so_once_and_waits():
    with (
        distributed.LocalCluster(n_workers=0, processes=False, **LOCAL) as local,
        distributed.Client(local, set_as_default=False) as client,
        warnings.catch_warnings(),
    ):
        told = []

        def start_a_worker(message, *details):
            if f"{local.scheduler_address} has no workers" in str(message):
                told.append(message)
                local.scale(1)

        warnings.simplefilter("always")
        warnings.showwarning = start_a_worker
        assert predict(client) == pytest.approx([2])
    assert len(told) == 1
    with pytest.raises(ConnectionError, match="client is closed"):
        predict(client)
