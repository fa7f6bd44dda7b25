import numpy as np
from numpy.typing import NDArray

from ._fronts import Fronts, Meter, Workspace

_Values = NDArray[np.float64]

def root_tables(fronts: Fronts, index: int, meter: Meter) -> _Values: ...
def sweep_down(
    fronts: Fronts, n: int, ends: NDArray[np.int32], workspace: Workspace, meter: Meter
) -> _Values: ...
