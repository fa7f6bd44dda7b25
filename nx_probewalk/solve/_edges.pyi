from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..graph._csr import View

def squared_differences(view: View, x: NDArray[Any]) -> NDArray[np.float64]: ...
