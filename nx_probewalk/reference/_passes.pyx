"""Passes over a whole graph."""

import numpy as np

from libc.stdint cimport int8_t, int32_t, int64_t, uint64_t

from nx_probewalk._native.common cimport next_bits, spend, stream
from nx_probewalk.graph._csr cimport Csr, Row, View, degree, neighbour, row


cdef int scatter(Csr* graph, const double* values, double* out, int64_t* unpolled) except -1 nogil:
    """out += A·values. Nodes that hold nothing cost nothing."""
    cdef int64_t node, entry
    cdef double value
    cdef Row span
    for node in range(graph.n):
        value = values[node]
        if value == 0:
            continue
        span = row(graph, node)
        if graph.weights == NULL:
            for entry in range(span.start, span.stop):
                out[neighbour(graph, entry)] += value
        else:
            for entry in range(span.start, span.stop):
                out[neighbour(graph, entry)] += value * graph.weights[entry]
        spend(unpolled, span.stop - span.start)
    return spend(unpolled, graph.n)


def spread(View view, const double[::1] values, double[::1] out):
    """Add A·values to ``out``."""
    cdef int64_t unpolled = 0
    if not values.shape[0] == out.shape[0] == view.csr.n:
        raise ValueError("Expected one value for each node.")
    with nogil:
        scatter(&view.csr, &values[0], &out[0], &unpolled)
    view.check()


def series(View view, int32_t s, int32_t t, int64_t length):
    """Return Σ Pⁱ D⁻¹ (e_s − e_t) over i = 0 to ``length``."""
    cdef Csr* graph = &view.csr
    result = np.zeros(graph.n)
    cdef double[::1] total = result, term = np.empty(graph.n), charge = np.zeros(graph.n)
    cdef int64_t node, hop, unpolled = 0
    charge[s], charge[t] = 1, -1
    with nogil:
        for hop in range(length + 1):
            if hop:
                scatter(graph, &term[0], &charge[0], &unpolled)
            for node in range(graph.n):
                term[node] = charge[node] / degree(graph, node, row(graph, node))
                total[node] += term[node]
                charge[node] = 0
    view.check()
    return result


def two_colour(View view):
    """Return ±1 for each node of a connected bipartite graph, or None at the first odd cycle."""
    cdef Csr* graph = &view.csr
    sides = np.zeros(graph.n, np.int8)
    cdef int8_t[::1] side = sides
    cdef int32_t[::1] queue = np.zeros(graph.n, np.int32)
    cdef int64_t entry, head = 0, tail = 1, unpolled = 0
    cdef int32_t node, other
    cdef bint odd = False
    cdef Row span
    side[0] = 1
    with nogil:
        while head < tail and not odd:
            node = queue[head]
            head += 1
            span = row(graph, node)
            for entry in range(span.start, span.stop):
                other = neighbour(graph, entry)
                odd |= side[other] == side[node]
                if side[other] == 0:
                    side[other], queue[tail] = -side[node], other
                    tail += 1
            spend(&unpolled, span.stop - span.start)
    view.check()
    return None if odd else sides


def random_signs(int64_t n, uint64_t key, int64_t first, int64_t count):
    """Return ±1 vectors ``first`` to ``first + count`` of a key, as columns."""
    signs = np.empty((n, count))
    cdef double[:, ::1] sign = signs
    cdef uint64_t[::1] states = np.empty(count, np.uint64)
    cdef int64_t node, k, unpolled = 0
    with nogil:
        for k in range(count):
            states[k] = stream(key, first + k)
        for node in range(n):
            for k in range(count):
                sign[node, k] = 1 - 2 * <int32_t>(next_bits(&states[k]) >> 63)
            spend(&unpolled, count)
    return signs


def edge_squares(View view, const double[:, ::1] points):
    """Return the squared distance between the two ends of each entry."""
    cdef Csr* graph = &view.csr
    if points.shape[0] != graph.n:
        raise ValueError("Expected one point for each node.")
    squares = np.zeros(graph.entries)
    cdef double[::1] square = squares
    cdef int64_t node, other, entry, k, unpolled = 0
    cdef double gap, total
    cdef Row span
    with nogil:
        for node in range(graph.n):
            span = row(graph, node)
            for entry in range(span.start, span.stop):
                other, total = neighbour(graph, entry), 0
                for k in range(points.shape[1]):
                    gap = points[node, k] - points[other, k]
                    total += gap * gap
                square[entry] = total
            spend(&unpolled, (span.stop - span.start) * points.shape[1])
    view.check()
    return squares
