import numpy as np
from numpy.typing import NDArray

from ._fronts import Fronts, Meter

_Values = NDArray[np.float64]

def root_tables(fronts: Fronts, index: int, meter: Meter) -> _Values: ...
def sweep_down(
    fronts: Fronts, n: int, ends: NDArray[np.int32], workspace: _Values, meter: Meter
) -> _Values: ...
