import numpy as np
from numpy.typing import NDArray

from ...graph._csr import View

def minimum_degree(
    view: View, deferred: NDArray[np.uint8], max_degree: float, max_fill: float, max_work: float
) -> tuple[NDArray[np.int32], int] | None: ...
