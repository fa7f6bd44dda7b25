"""The shape of a factor, found before any of it is allocated.

Columns with nearly the same rows form a *front*: one dense matrix on those columns and their rows.
Only the first ``head`` columns of an order are eliminated.
"""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint8_t

from nx_probewalk._native.common cimport spend
from nx_probewalk.graph._csr cimport Csr, Row, View, neighbour, row
from nx_probewalk.solve.elimination._fronts cimport HUGE_SIZE, front_numbers

from nx_probewalk._errors import CorruptGraphError

cdef enum:
    # Columns join their parent's front, padded with zeros, if they have at least this many rows,
    PADDED_ROWS = 12
    # fill this percentage of it,
    PADDED_PERCENT = 60
    # and add at most this many zeros for each row: beyond that, a copy into the parent is cheaper.
    ZEROS_PER_ROW = 4


def count_fill(
    View view, const int32_t[::1] order, const int32_t[::1] place, int32_t head, double max_fill
):
    """Return the elimination tree and each column's entries, or None past ``max_fill``."""
    cdef Csr* graph = &view.csr
    parents, counts = np.full(head, -1, np.int32), np.zeros(head, np.int32)
    cdef int32_t[::1] parent = parents, count = counts, seen = np.full(head, -1, np.int32)
    cdef int64_t entry, found, fill = 0, unpolled = 0
    cdef int32_t later, column, limit
    cdef Row span
    with nogil:
        # A row of the factor is the union of the tree paths from its earlier neighbours.
        for later in range(graph.n):
            found, limit, span = 0, min(later, head), row(graph, order[later])
            for entry in range(span.start, span.stop):
                column = place[neighbour(graph, entry)]
                while column < limit and seen[column] != later:
                    seen[column] = later
                    count[column] += 1
                    found += 1
                    if parent[column] < 0:
                        parent[column] = later
                    column = parent[column]
            fill += found
            if fill > max_fill:
                with gil:
                    return None
            spend(&unpolled, 1 + found + span.stop - span.start)
    view.check()
    return parents, counts


def group_columns(const int32_t[::1] parent, const int32_t[::1] count):
    """Return each column's front, and each front's parent and size. Parents come first."""
    cdef int32_t head = parent.shape[0], column, above, front, n_fronts = 0
    cdef int64_t rows, zeros
    fronts, parents, sizes = np.empty((3, head), np.int32)
    cdef int32_t[::1] front_of = fronts, front_parent = parents, size = sizes
    # The child that has exactly a column's rows and the column, and the length of that chain.
    cdef int32_t[::1] heir = np.full(head, -1, np.int32), chain = np.ones(head, np.int32)
    with nogil:
        for column in range(head):
            above = parent[column]
            if 0 <= above < head and count[column] == count[above] + 1:
                heir[above], chain[above] = column, chain[column] + 1
        for column in range(head - 1, -1, -1):
            above, rows = parent[column], count[column]
            front = front_of[above] if 0 <= above < head else -1
            front_of[column] = front
            if front >= 0:
                if heir[above] == column:
                    continue
                zeros = chain[column] * (size[front] - rows)
                if rows >= PADDED_ROWS and zeros <= ZEROS_PER_ROW * rows:
                    if 100 * rows >= PADDED_PERCENT * <int64_t>size[front]:
                        size[front] += chain[column]
                        continue
            front_of[column], front_parent[n_fronts] = n_fronts, front
            size[n_fronts] = <int32_t>(chain[column] + rows)
            n_fronts += 1
    return fronts, parents[:n_fronts], sizes[:n_fronts]


def postorder(const int32_t[::1] parent):
    """Number fronts so that each subtree is a run, with its largest child first.

    Return each front's number, and the first number of its subtree.
    """
    cdef int32_t count = parent.shape[0], front, above, free_root = 0
    weights, starts = np.ones(count, np.int32), np.empty(count, np.int32)
    cdef int32_t[::1] weight = weights, start = starts
    cdef int32_t[::1] largest = np.full(count, -1, np.int32), free = np.empty(count, np.int32)
    with nogil:
        for front in range(count - 1, -1, -1):
            above = parent[front]
            if above >= 0:
                weight[above] += weight[front]
                if largest[above] < 0 or weight[front] > weight[largest[above]]:
                    largest[above] = front
        for front in range(count):
            above = parent[front]
            if above < 0:
                start[front] = free_root
                free_root += weight[front]
            elif largest[above] == front:
                start[front] = start[above]
            else:
                start[front] = free[above]
                free[above] += weight[front]
            free[front] = start[front] + (weight[largest[front]] if largest[front] >= 0 else 0)
    return starts + weights - 1, starts


def lay_out(const int32_t[::1] parent, const int32_t[::1] lowest, const int32_t[::1] size):
    """Return where each front lies in the workspace, and its length. Huge fronts lie apart.

    A front lives from its first child's end to its own, or the reverse on the way down. Fronts at
    even and at odd depths have a stack each, so a parent can go while its child stays.
    """
    cdef int32_t count = parent.shape[0], front, above
    offsets, sides = np.empty(count, np.int64), np.empty(count, np.uint8)
    cdef int64_t[::1] offset = offsets
    cdef uint8_t[::1] side = sides
    cdef int64_t top[2]
    cdef int64_t peak[2]
    top[0] = top[1] = peak[0] = peak[1] = 0
    with nogil:
        for front in range(count - 1, -1, -1):
            above = parent[front]
            side[front] = 0 if above < 0 else 1 - side[above]
            offset[front] = top[side[front]]
            if size[front] < HUGE_SIZE:
                top[side[front]] += front_numbers(size[front])
            peak[side[front]] = max(peak[side[front]], top[side[front]])
            if above >= 0 and lowest[above] == lowest[front]:
                top[side[above]] = offset[above]
            if lowest[front] == front:
                top[side[front]] = offset[front]
    return offsets + sides * np.int64(peak[0]), peak[0] + peak[1]


def list_rows(View view, analysis, const int64_t[::1] start):
    """Return the nodes of every front in order, and where its parent has those that are rows."""
    cdef Csr* graph = &view.csr
    cdef const int32_t[::1] order = analysis.order, parent = analysis.parents
    cdef const int32_t[::1] front_of = analysis.front_of
    cdef int32_t count = parent.shape[0], later, node, front, own
    rows, places = np.empty(start[count], np.int32), np.zeros(start[count], np.int32)
    cdef int32_t[::1] listed = rows, relative = places, seen = np.full(count, -1, np.int32)
    cdef int64_t[::1] cursor = np.array(start)
    cdef int64_t entry, below, found, unpolled = 0
    cdef Row span
    with nogil:
        for later in range(graph.n):
            node, found = order[later], 0
            own, span = front_of[node], row(graph, node)
            if own < count:
                listed[cursor[own]], seen[own] = node, later
                cursor[own] += 1
            for entry in range(span.start, span.stop):
                front, below = front_of[neighbour(graph, entry)], -1
                if front >= own:
                    continue
                while front >= 0:
                    if seen[front] != later:
                        if front > own or cursor[front] == start[front + 1]:
                            graph.damaged = True
                            break
                        listed[cursor[front]] = node
                        cursor[front] += 1
                    if below >= 0:
                        relative[below] = <int32_t>(cursor[front] - 1 - start[front])
                    if seen[front] == later:
                        break
                    seen[front], below, front = later, cursor[front] - 1, parent[front]
                    found += 1
            spend(&unpolled, 1 + found + span.stop - span.start)
        for front in range(count):
            graph.damaged |= cursor[front] != start[front + 1]
    if graph.damaged:
        raise CorruptGraphError("The graph changed while it was being factorised.")
    return rows, places
