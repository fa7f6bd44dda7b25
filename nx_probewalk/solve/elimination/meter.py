"""A progress bar for work that is counted in products."""

from collections.abc import Iterator
from contextlib import contextmanager

from ..._runtime.progress import Advance, progress


@contextmanager
def percent(verbose: bool, total: float, what: str) -> Iterator[Advance]:
    """Yield a function that takes work, of about ``total`` in all, and shows it in hundredths."""
    done, shown = 0.0, 0
    with progress(verbose, 100, f"% of the {what}") as advance:

        def count(work: float) -> None:
            nonlocal done, shown
            done += work
            reached = min(100, int(100 * done / max(total, 1)))
            advance(reached - shown)
            shown = reached

        yield count
        count(total + 1)
