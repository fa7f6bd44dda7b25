"""Triangular factors of a Laplacian, exact or approximate."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .._runtime.threads import checkpoint
from ..graph import Graph
from ..graph._csr import View
from . import _approximate
from ._substitute import sweep
from .blocks import Block, Ranges, split_rows


@dataclass(frozen=True, eq=False)
class Factor:
    """Column k eliminates node ``order[k]`` and shares its charge among the nodes ``rows``.

    The last node of each component is its ground: it has no shares and an inverse pivot of 0.
    """

    order: NDArray[np.int32]
    indptr: NDArray[np.int64]
    rows: NDArray[np.int32]
    shares: NDArray[np.float64]
    pivots: NDArray[np.float64]
    # 1 where the rows of a column are the next column's node, and then that column's rows.
    nested: NDArray[np.uint8] | None = None

    @classmethod
    def approximate(cls, graph: Graph) -> "Factor":
        """A preconditioner. Its seed is fixed, so that the solver is deterministic."""
        return cls(*_approximate.eliminate(graph.view(), 0))

    @cached_property
    def inverse_pivots(self) -> NDArray[np.float64]:
        return np.divide(1, self.pivots, out=np.zeros_like(self.pivots), where=self.pivots > 0)

    @cached_property
    def _ranges(self) -> Ranges:
        return split_rows(self.indptr)

    def view(self) -> View:
        """The columns, as the rows of a graph."""
        return View(self.indptr, self.rows, self.shares)

    def substitute(self, x: Block) -> None:
        """Turn charges into potentials against the grounds, in place."""
        for backward, ranges in ((False, self._ranges), (True, self._ranges[::-1])):
            for start, stop in ranges:
                checkpoint()
                sweep(self, x, start, stop, backward)
