from typing import Any

import numpy as np
from numpy.typing import NDArray

def probe_block(components: Any, seed: int, first: int, count: int) -> NDArray[np.int8]: ...
def probe_entries(key: int, n: int) -> tuple[NDArray[np.int8], NDArray[np.int32]]: ...
