"""Exact elimination of a Laplacian, without subtraction.

What is left after eliminating a node is again a Laplacian, so a pivot is the sum of its column's
conductances and the diagonal is never formed. Only positive numbers are added, multiplied and
divided: every entry of the factor has full relative accuracy, whatever the condition number.

Graphs here are private copies, renumbered in elimination order, and so are trusted.
"""

import numpy as np

from libc.stdint cimport int32_t, int64_t

from nx_probewalk._native.common cimport spend
from nx_probewalk.graph._csr cimport Csr, Row, View, neighbour, row, weight

from nx_probewalk._errors import CorruptGraphError


def renumber(View view, const int32_t[::1] order):
    """Return the CSR arrays of the graph with node ``order[k]`` renamed k. Rows are unsorted."""
    cdef Csr* graph = &view.csr
    cdef int32_t[::1] place = np.empty(graph.n, np.int32)
    indptr, indices = np.zeros(graph.n + 1, np.int64), np.empty(graph.entries, np.int32)
    weights = None if graph.weights == NULL else np.empty(graph.entries)
    cdef int64_t[::1] offsets = indptr
    cdef int32_t[::1] targets = indices
    cdef double[::1] values = weights
    cdef int64_t k, entry, used = 0, unpolled = 0
    cdef Row span
    with nogil:
        for k in range(graph.n):
            place[order[k]] = <int32_t>k
        for k in range(graph.n):
            span = row(graph, order[k])
            for entry in range(span.start, min(span.stop, span.start + graph.entries - used)):
                targets[used] = place[neighbour(graph, entry)]
                if graph.weights != NULL:
                    values[used] = graph.weights[entry]
                used += 1
            offsets[k + 1] = used
            spend(&unpolled, 1 + span.stop - span.start)
    view.check()
    return indptr, indices, weights


def count_fill(View view, double max_fill):
    """Return the elimination tree and each column's entries, or None past ``max_fill``."""
    cdef Csr* graph = &view.csr
    parents, counts = np.full(graph.n, -1, np.int32), np.zeros(graph.n, np.int64)
    cdef int32_t[::1] parent = parents, seen = np.empty(graph.n, np.int32)
    cdef int64_t[::1] count = counts
    cdef int64_t entry, found, fill = 0, unpolled = 0
    cdef int32_t node, column
    with nogil:
        # Row `node` of the factor is the union of the tree paths from its earlier neighbours.
        for node in range(graph.n):
            seen[node] = node
            found = 0
            for entry in range(graph.indptr[node], graph.indptr[node + 1]):
                column = graph.indices[entry]
                while column < node and seen[column] != node:
                    seen[column] = node
                    count[column] += 1
                    found += 1
                    if parent[column] < 0:
                        parent[column] = node
                    column = parent[column]
            fill += found
            if fill > max_fill:
                with gil:
                    return None
            spend(&unpolled, 1 + found)
    return parents, counts


def postorder(const int32_t[::1] parent, int64_t head):
    """Return new places that keep each subtree of the first ``head`` columns together."""
    places = np.arange(parent.shape[0], dtype=np.int32)
    cdef int32_t[::1] place = places, size = np.ones(head, np.int32), end = np.empty(head, np.int32)
    cdef int32_t node, roots_end = <int32_t>head
    cdef int32_t* free_end
    with nogil:
        for node in range(head):
            if 0 <= parent[node] < head:
                size[parent[node]] += size[node]
        for node in range(head - 1, -1, -1):
            free_end = &end[parent[node]] if 0 <= parent[node] < head else &roots_end
            place[node] = end[node] = free_end[0] - 1
            free_end[0] -= size[node]
    return places


def fill_pattern(View view, const int32_t[::1] parent, const int64_t[::1] indptr,
                 int32_t[::1] rows, int64_t head):
    """Write the rising rows of the first ``head`` columns."""
    cdef Csr* graph = &view.csr
    cdef int64_t[::1] cursor = np.array(indptr)
    cdef int32_t[::1] seen = np.full(graph.n, -1, np.int32)
    cdef int64_t entry, found, unpolled = 0
    cdef int32_t node, column
    cdef bint damaged = False
    with nogil:
        for node in range(graph.n):
            found = 0
            for entry in range(graph.indptr[node], graph.indptr[node + 1]):
                column = graph.indices[entry]
                while 0 <= column < min(node, head) and seen[column] != node:
                    seen[column] = node
                    if cursor[column] < indptr[column + 1]:
                        rows[cursor[column]] = node
                    cursor[column] += 1
                    found += 1
                    column = parent[column]
            spend(&unpolled, 1 + found)
        for column in range(head):
            damaged |= cursor[column] != indptr[column + 1]
    if damaged:
        raise CorruptGraphError("The graph changed while it was being factorised.")


def eliminate_sparse(View view, const int64_t[::1] indptr, const int32_t[::1] rows,
                     double[::1] shares, double[::1] pivots, double[:, ::1] tail):
    """Eliminate the columns before the tail, and leave their Schur complement in its upper half.

    A column gathers from the earlier columns that reach it. Each of those waits in a linked list
    at the next row that it will reach.
    """
    cdef Csr* graph = &view.csr
    cdef int64_t head = graph.n - tail.shape[0], entry, first, stop, unpolled = 0
    cdef double[::1] work = np.zeros(graph.n)
    cdef int32_t[::1] waiting = np.full(graph.n, -1, np.int32), link = np.empty(head, np.int32)
    cdef int64_t[::1] cursor = np.array(indptr)
    cdef int32_t node, column
    cdef double conductance
    with nogil:
        for node in range(graph.n):
            for entry in range(graph.indptr[node], graph.indptr[node + 1]):
                if graph.indices[entry] > node:
                    work[graph.indices[entry]] = weight(graph, entry)
            while waiting[node] >= 0:
                column = waiting[node]
                waiting[node] = link[column]
                first, stop = cursor[column], indptr[column + 1]
                conductance = shares[first] * pivots[column]
                for entry in range(first + 1, stop):
                    work[rows[entry]] += conductance * shares[entry]
                cursor[column] += 1
                if first + 1 < stop:
                    link[column] = waiting[rows[first + 1]]
                    waiting[rows[first + 1]] = column
                spend(&unpolled, stop - first)
            if node >= head:
                for entry in range(node + 1, graph.n):
                    tail[node - head, entry - head] = work[entry]
                    work[entry] = 0
                continue
            first, stop = indptr[node], indptr[node + 1]
            conductance = 0
            for entry in range(first, stop):
                conductance += work[rows[entry]]
            pivots[node] = conductance
            for entry in range(first, stop):
                shares[entry] = work[rows[entry]] / conductance
                work[rows[entry]] = 0
            if first < stop:
                link[node] = waiting[rows[first]]
                waiting[rows[first]] = node
            spend(&unpolled, 1)


def eliminate_panel(double[:, ::1] tail, double[::1] pivots, int64_t start, int64_t stop):
    """Eliminate rows ``start`` to ``stop`` of the dense tail among themselves."""
    cdef int64_t size = tail.shape[0], node, earlier, k, unpolled = 0
    cdef double conductance
    cdef double* target
    cdef const double* source
    with nogil:
        for node in range(start, stop):
            target = &tail[node, 0]
            for earlier in range(start, node):
                source = &tail[earlier, 0]
                conductance = source[node] * pivots[earlier]
                for k in range(node + 1, size):
                    target[k] += conductance * source[k]
            conductance = 0
            for k in range(node + 1, size):
                conductance += target[k]
            pivots[node] = conductance
            if conductance > 0:
                for k in range(node + 1, size):
                    target[k] /= conductance
            spend(&unpolled, size)


def bound_resistances(View factor, const int32_t[::1] order, const double[::1] inverse_pivots):
    """Return bounds on each node's resistance to its ground, and the longest chain of columns."""
    cdef Csr* columns = &factor.csr
    resistances = np.empty(columns.n)
    cdef double[::1] resistance = resistances
    cdef int32_t[::1] depth = np.zeros(columns.n, np.int32)
    cdef int64_t column, entry, unpolled = 0
    cdef int32_t node, height = 0
    cdef double total
    with nogil:
        for column in range(columns.n - 1, -1, -1):
            node = order[column]
            total = inverse_pivots[column]
            for entry in range(columns.indptr[column], columns.indptr[column + 1]):
                total += columns.weights[entry] * resistance[columns.indices[entry]]
            resistance[node] = total
            if columns.indptr[column] < columns.indptr[column + 1]:
                depth[node] = depth[columns.indices[columns.indptr[column]]] + 1
                height = max(height, depth[node])
            spend(&unpolled, 1 + columns.indptr[column + 1] - columns.indptr[column])
    return resistances, height
