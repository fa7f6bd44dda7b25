"""How much memory a job may take."""

from contextlib import suppress
from functools import cache
from pathlib import Path

# Requests below this are granted without asking the system.
_SMALL_BYTES = 1 << 26
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


@cache
def total_memory() -> int:
    """Bytes that this process may use. Unlike the free memory, it is the same on every run."""
    import psutil

    limits = [psutil.virtual_memory().total]
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    if hasattr(psutil, "RLIMIT_AS"):
        limits.append(psutil.Process().rlimit(psutil.RLIMIT_AS)[0])
    return int(min(limit for limit in limits if limit > 0))


def fits(n_bytes: float, share: float) -> bool:
    """Whether ``n_bytes`` is at most ``share`` of the memory."""
    return n_bytes <= _SMALL_BYTES or n_bytes <= share * total_memory()


def require_memory(n_bytes: float, what: str, alternative: str) -> None:
    """Refuse at once a result that cannot fit."""
    if n_bytes <= _SMALL_BYTES:
        return
    import psutil

    free = min(psutil.virtual_memory().available, total_memory())
    if n_bytes > free:
        raise MemoryError(
            f"{what} needs {n_bytes / 1e9:,.1f} GB, and {free / 1e9:,.1f} GB of memory is free. "
            f"{alternative}"
        )
