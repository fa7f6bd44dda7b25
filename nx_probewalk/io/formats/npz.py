"""The archives that ``scipy.sparse.save_npz`` writes."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._runtime.memory import require_memory
from ...graph.labels import Labels
from ..document import check_weight
from ..edges import Batch, Edges, check_declared_nodes, make_records, require_symmetry, use_weights
from ..labels import Numbering
from ..options import Options
from ..source import Source
from ..table.numbered import check_square

# An entry of a matrix passes through coordinates, a record and two sorted copies.
_BYTES_PER_NPZ_BYTE = 10


def _load_matrix(source: Source) -> Any:
    from scipy import sparse

    assert source.npz is not None
    size = sum(member.file_size for member in source.npz.infolist())
    source.check_expansion(size, source.path.stat().st_size)
    require_memory(_BYTES_PER_NPZ_BYTE * size, f"Reading {source.path}", "Use an edge list.")
    try:
        with source.unpacking():
            with np.load(source.path, allow_pickle=False) as arrays:
                shape = tuple(int(length) for length in arrays["shape"])
            check_declared_nodes(source, max(shape))
            check_square(source, shape)
            matrix: Any = sparse.load_npz(source.path)  # never unpickles
            if hasattr(matrix, "check_format"):
                matrix.check_format(full_check=True)
            return matrix.tocoo()
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        if str(error).startswith(str(source.path)):
            raise
        raise source.error(f"this is no matrix from scipy.sparse.save_npz: {error}") from None


def read_npz(source: Source, options: Options) -> Edges:
    """Read a sparse matrix, whose nodes are its row numbers."""
    if source.npz is None:
        raise source.error("this is no matrix from scipy.sparse.save_npz, or it is packed twice.")
    matrix = _load_matrix(source)
    if matrix.dtype.kind not in "biuf":
        raise source.error(f"edge weights must be real numbers, and these are {matrix.dtype}.")
    source.note("Read as a SciPy matrix. The labels count from 0.")
    matrix = matrix.astype(np.float64)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    weighted = use_weights(source, options, True)
    if weighted:
        for bad in np.flatnonzero(~((matrix.data >= 0) & (matrix.data < np.inf)))[:1]:
            check_weight(
                source, int(matrix.row[bad]), int(matrix.col[bad]), float(matrix.data[bad])
            )
    records = make_records(matrix.row, matrix.col, matrix.data if weighted else None)
    batches: Iterator[Batch] = iter([(records, None)])
    if options.repeats is None:
        batches = require_symmetry(source, batches, "the matrix is not symmetric")
    return Edges(batches, lambda: Numbering(Labels(matrix.shape[0])), options.repeats)
