"""Read the adjacency dictionaries of a NetworkX graph at C speed."""

import numpy as np

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint64_t

from nx_probewalk._native.common cimport mix

from nx_probewalk._errors import weight_error


cdef double edge_weight(data, key, u, v, bint invert) except -1:
    value = data.get(key, 1)
    cdef double number = -1
    if type(value) is float or not isinstance(value, (str, bytes, complex, np.complexfloating)):
        try:
            number = value
        except (TypeError, ValueError, OverflowError):
            pass
    if not 0 <= number < INFINITY:
        raise weight_error(u, v, value)
    if invert and (number == 0 or 1 / number == INFINITY):
        raise ZeroDivisionError(f"Edge ({u!r}, {v!r}) has resistance {value!r}: it has no inverse.")
    return 1 / number if invert else number


def read_adjacency(adjacency, dict index, key, bint multigraph, bint invert):
    """Return unsorted CSR arrays without loops and zeros, in the order of ``index``."""
    rows = [adjacency[node] for node in index]
    cdef int64_t capacity = sum(map(len, rows)), used = 0, position = 0
    cdef bint weighted = multigraph or key is not None
    cdef double total = 1
    cdef int32_t other
    indptr = np.zeros(len(rows) + 1, np.int64)
    indices = np.empty(capacity, np.int32)
    weights = np.empty(capacity if weighted else 0)
    cdef int64_t[::1] offsets = indptr
    cdef int32_t[::1] neighbours = indices
    cdef double[::1] values = weights
    for u, neighbourhood in zip(index, rows):
        PyErr_CheckSignals()
        for v, data in neighbourhood.items():
            other = index[v]
            if key is None:
                total = len(data) if multigraph else 1
            elif multigraph:
                total = 0
                for parallel in data.values():
                    total += edge_weight(parallel, key, u, v, invert)
                if total == INFINITY:
                    raise weight_error(u, v, total)
            else:
                total = edge_weight(data, key, u, v, invert)
            if other == position or total == 0:
                continue
            if used == capacity:
                raise RuntimeError("The graph changed while it was being read.")
            neighbours[used] = other
            if weighted:
                values[used] = total
            used += 1
        position += 1
        offsets[position] = used
    return indptr, indices[:used], weights[:used] if weighted else None


def digest_degrees(dict adjacency, bint multigraph):
    """Return a hash of each node's number of edges."""
    cdef uint64_t digest = 0, degree
    for neighbourhood in adjacency.values():
        degree = sum(map(len, neighbourhood.values())) if multigraph else len(neighbourhood)
        digest = mix(digest + 1) + degree
    return digest
