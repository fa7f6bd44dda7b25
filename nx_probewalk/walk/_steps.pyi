import numpy as np
from numpy.typing import NDArray

from ..graph._csr import View

def fill_alias(view: View, alias: NDArray[np.uint64], longest_row: int) -> None: ...
def walk_ends(
    view: View,
    alias: NDArray[np.uint64] | None,
    starts: NDArray[np.int32],
    length: int,
    seed: int,
    lockstep: int = ...,
) -> NDArray[np.int32]: ...
def read_at_random(view: View, count: int, seed: int) -> int: ...
