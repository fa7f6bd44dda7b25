"""The progress bar of a long job."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

# A job shorter than this shows no bar.
_BAR_DELAY_SECONDS = 0.5

Advance = Callable[[int], object]


def no_progress(count: int) -> None:
    """The ``Advance`` of a job without a bar."""


@contextmanager
def progress(verbose: bool, total: int | None, unit: str) -> Iterator[Advance]:
    """Yield a function that advances a bar on standard error, or does nothing."""
    if not verbose:
        yield no_progress
        return
    from tqdm import tqdm

    with tqdm(total=total, unit=f" {unit}", delay=_BAR_DELAY_SECONDS) as bar:
        yield bar.update
