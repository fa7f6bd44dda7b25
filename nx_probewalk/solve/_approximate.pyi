import numpy as np
from numpy.typing import NDArray

from ..graph._csr import View

_Ids = NDArray[np.int32]
_Values = NDArray[np.float64]

def eliminate(view: View, seed: int) -> tuple[_Ids, NDArray[np.int64], _Ids, _Values, _Values]: ...
