"""Run tasks on Dask's workers, which get what the tasks share once.

The shared object travels as pickled bytes, in which a store is only its path. A worker unpickles
them inside its first task, so a store that it cannot see is an ordinary error of that task. The
scheduler keeps the bytes, so losing a worker loses nothing.
"""

import pickle
import threading
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar
from uuid import uuid4
from weakref import WeakKeyDictionary

Result = TypeVar("Result")

# Tasks in flight for each worker thread: enough to keep it busy, and few results to hold.
_TASKS_PER_THREAD = 3
# Shared objects that a worker keeps open.
_KEPT_OPEN = 2

_sent: WeakKeyDictionary[Any, dict[str, Any]] = WeakKeyDictionary()
_opened: dict[str, Any] = {}
_opening = threading.Lock()


def check_client(client: Any) -> Any:
    """None, a ``distributed.Client``, or the address of a scheduler."""
    if client is not None and not isinstance(client, str) and not hasattr(client, "nthreads"):
        raise ValueError(
            f"client must be None, a distributed.Client or a scheduler's address, got {client!r}."
        )
    return client


@contextmanager
def _connected(client: Any) -> Iterator[Any]:
    if not isinstance(check_client(client), str):
        yield client
        return
    try:
        from distributed import Client
    except ImportError:
        raise ImportError(
            "A scheduler needs Dask: install nx-probewalk with the extra 'dask'."
        ) from None
    with Client(client, set_as_default=False) as opened:
        yield opened


def _run_task(function: Callable[[Any, Any], Result], key: str, shared: bytes, item: Any) -> Result:
    with _opening:
        if key not in _opened:
            _opened[key] = pickle.loads(shared)
            if len(_opened) > _KEPT_OPEN:
                del _opened[next(iter(_opened))]
        opened = _opened[key]
    return function(opened, item)


def dask_map(
    client: Any,
    owner: object,
    shared: Callable[[], object],
    function: Callable[[Any, Any], Result],
    items: Iterable[Any],
) -> Iterator[Result]:
    """Yield ``function(shared(), item)`` in order. ``shared()`` is sent once for each ``owner``."""
    with _connected(client) as connected:
        known = _sent.setdefault(owner, {}) if connected is client else {}
        if connected.id not in known or known[connected.id].cancelled():
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                payload = pickle.dumps(shared(), pickle.HIGHEST_PROTOCOL)
                known[connected.id] = connected.submit(bytes, payload, key=f"graph-{uuid4().hex}")
        sent = known[connected.id]
        window = _TASKS_PER_THREAD * max(1, sum(connected.nthreads().values()))
        task = partial(_run_task, function, sent.key)
        running: deque[Any] = deque()
        try:
            for item in items:
                running.append(connected.submit(task, sent, item, key=f"probewalk-{uuid4().hex}"))
                if len(running) >= window:
                    yield running.popleft().result()
            while running:
                yield running.popleft().result()
        finally:
            for future in running:
                future.release()
