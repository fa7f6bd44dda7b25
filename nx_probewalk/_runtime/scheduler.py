"""Talk to a scheduler of Dask, and never wait for one that is gone.

Dask's own calls can block for ever on a scheduler that has hung. So each runs on a thread of its
own, while the caller's thread keeps the time.
"""

import logging
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, wait
from contextlib import contextmanager
from functools import partial
from typing import Any
from uuid import uuid4

# A job asks the scheduler for its workers this often, which also shows that it is alive.
_ASK_SECONDS = 1.0


def _begin(call: Callable[[], Any]) -> Future[Any]:
    """Run on a thread that does not keep Python from exiting."""
    answer: Future[Any] = Future()

    def run() -> None:
        try:
            answer.set_result(call())
        except BaseException as error:
            answer.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return answer


def _patience() -> float:
    """The seconds that a scheduler has to answer: Dask's setting for making a connection."""
    from dask import config, utils

    return float(utils.parse_timedelta(config.get("distributed.comm.timeouts.connect")))


@contextmanager
def connect(address: str, seconds: float | None = None) -> Iterator[Any]:
    """A ``distributed.Client`` that is closed afterwards. ``seconds`` limits the wait for it."""
    try:
        from distributed import Client
    except ImportError:
        raise ImportError(
            "A scheduler needs Dask: install nx-probewalk with the extra 'dask'."
        ) from None
    opening = _begin(partial(Client, address, set_as_default=False))
    try:
        client = opening.result(seconds or _patience())
    except OSError as error:
        opening.add_done_callback(lambda late: late.exception() or late.result().close())
        raise ConnectionError(
            f"Could not reach a Dask scheduler at {address}. Check the address, and that the "
            "scheduler is running."
        ) from error

    def is_connected(record: logging.LogRecord) -> bool:
        """A client that lost its scheduler logs tracebacks, which add nothing to our error."""
        return bool(client.status == "running")

    log = logging.getLogger("distributed.client")
    log.addFilter(is_connected)
    try:
        yield client
    finally:
        client.close()
        log.removeFilter(is_connected)


class Scheduler:
    """One job's use of a client. A scheduler that is lost or silent raises ``ConnectionError``."""

    def __init__(self, client: Any) -> None:
        if client.scheduler is None:
            raise ConnectionError("The Dask client is closed, or has lost its scheduler.")
        self._client, self._address = client, client.scheduler.address
        self._warned = False
        self._count_threads()

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Start a task, and return Dask's future."""
        # Dask spreads tasks by the durations that it has seen under their name.
        name = getattr(function, "__name__", "probewalk")
        with self._noticing_loss():
            return self._client.submit(function, *arguments, key=f"{name}-{uuid4().hex}")

    def result(self, future: Any) -> Any:
        """Wait for a task, for as long as the scheduler lives."""
        answer = _begin(future.result)
        while not wait([answer], _ASK_SECONDS).done or time.monotonic() > self._next_count:
            self._count_threads()
        if future.status == "error":  # the task's own, even if it is an OSError
            return answer.result()
        with self._noticing_loss():
            return answer.result()

    def _count_threads(self) -> None:
        with self._noticing_loss():
            self.threads = sum(_begin(self._client.nthreads).result(_patience()).values())
        self._next_count = time.monotonic() + _ASK_SECONDS
        if not self.threads and not self._warned:
            self._warned = True
            warnings.warn(
                f"The Dask scheduler at {self._address} has no workers. Waiting for one: start it "
                f"with 'dask worker {self._address}'.",
                stacklevel=2,
            )

    @contextmanager
    def _noticing_loss(self) -> Iterator[None]:
        lost = ConnectionError(
            f"Lost the Dask scheduler at {self._address}: it stopped, does not answer, or dropped "
            "the job. Check that it is running, and try again."
        )
        if self._client.status != "running":
            raise lost
        try:
            yield
        except Exception as error:
            if isinstance(error, OSError | CancelledError) or self._client.status != "running":
                raise lost from error
            raise
