"""Keep a forked child from waiting for a lock whose thread stayed behind in the parent."""

import os
import sys
import threading
import time
from collections.abc import Iterator
from functools import cached_property
from types import FrameType
from typing import Any
from weakref import WeakSet

# A fork waits this long for an import, which could itself be waiting for the thread that forks.
_IMPORT_SECONDS = 10.0
# Between two looks: a small part of any import that is worth putting off.
_LOOK_SECONDS = 0.005
_PACKAGE = __name__.partition(".")[0]

_holders: WeakSet[Any] = WeakSet()


def free_in_children(holder: Any) -> None:
    """Have a forked child replace the RLock ``holder.lock`` if another thread held it."""
    _holders.add(holder)


def _is_ours(module: object) -> bool:
    return str(module).partition(".")[0] == _PACKAGE


def _locking_properties() -> Iterator[Any]:
    """In Python 3.11 a ``cached_property`` computes under one lock for all instances."""
    for name in filter(_is_ours, list(sys.modules)):
        for kind in getattr(sys.modules[name], "__dict__", {}).values():
            for member in vars(kind).values() if isinstance(kind, type) else ():
                if type(member) is cached_property and hasattr(member, "lock"):
                    yield member


def _free_locks() -> None:
    for holder in (*_holders, *_locking_properties()):
        if holder.lock.acquire(blocking=False):
            holder.lock.release()
        else:
            holder.lock = threading.RLock()


def _imports_for_us(frame: FrameType | None) -> bool:
    """Whether a thread is in an import that this package began."""
    importing = False
    while frame is not None:
        if importing and _is_ours(frame.f_globals.get("__name__")):
            return True
        importing = importing or frame.f_code.co_filename == "<frozen importlib._bootstrap>"
        frame = frame.f_back
    return False


def _finish_imports() -> None:
    """A first query imports modules, and half of one is of no use even with its lock freed."""
    own, deadline = threading.get_ident(), time.monotonic() + _IMPORT_SECONDS
    while time.monotonic() < deadline and any(
        thread != own and _imports_for_us(frame) for thread, frame in sys._current_frames().items()
    ):
        time.sleep(_LOOK_SECONDS)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_finish_imports, after_in_child=_free_locks)
