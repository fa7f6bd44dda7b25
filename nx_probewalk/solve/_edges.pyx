"""Differences of potentials across edges."""

import numpy as np

from cython cimport floating
from libc.stdint cimport int32_t, int64_t

from nx_probewalk._native.common cimport spend
from nx_probewalk.graph._csr cimport Csr, Row, View, neighbour, row


cdef inline double squared_distance(
    const floating* first, const floating* second, int64_t width
) noexcept nogil:
    # Four sums side by side, which the compiler may keep in one vector.
    cdef double sums[4]
    cdef double difference
    cdef int64_t start, k, whole = width - width % 4
    for k in range(4):
        sums[k] = 0
    for start in range(0, whole, 4):
        for k in range(4):
            difference = first[start + k] - second[start + k]
            sums[k] += difference * difference
    for k in range(whole, width):
        difference = first[k] - second[k]
        sums[0] += difference * difference
    return (sums[0] + sums[1]) + (sums[2] + sums[3])


def squared_differences(View view, const floating[:, ::1] x):
    """Return ‖x[u] − x[v]‖² for each entry (u, v) with u < v, in the order of the entries."""
    cdef Csr* graph = &view.csr
    if x.shape[0] != graph.n or x.shape[1] == 0:
        raise ValueError("x must have a row for each node, and a column.")
    result = np.zeros(graph.entries // 2)
    cdef double[::1] values = result
    cdef int64_t node, entry, edge = 0, unpolled = 0, width = x.shape[1]
    cdef int32_t other
    cdef Row span
    with nogil:
        for node in range(graph.n):
            span = row(graph, node)
            for entry in range(span.start, span.stop):
                other = neighbour(graph, entry)
                if other > node:
                    if edge < values.shape[0]:
                        values[edge] = squared_distance(&x[node, 0], &x[other, 0], width)
                    edge += 1
            spend(&unpolled, (1 + span.stop - span.start) * (1 + width // 16))
    graph.damaged |= edge != values.shape[0]
    view.check()
    return result
