from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..graph._csr import View

GROUP: int

def recur(
    view: View,
    masses: NDArray[np.float64],
    leak: float,
    x: NDArray[Any],
    out: NDArray[Any],
    factors: tuple[float, float, float],
    rows: tuple[int, int],
) -> None: ...
