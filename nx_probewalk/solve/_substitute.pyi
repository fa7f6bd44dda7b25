from typing import Any

from numpy.typing import NDArray

from .factor import Factor

def sweep(factor: Factor, x: NDArray[Any], start: int, stop: int, backward: bool) -> None: ...
