"""Passes over a CSR graph: validation, components and subgraphs."""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy

from nx_probewalk._native.common cimport mix, prefetch, spend

from nx_probewalk._errors import CorruptGraphError


cdef class View:
    """The arrays of a graph as kernels see them."""

    def __init__(
        self,
        const int64_t[::1] indptr,
        const int32_t[::1] indices,
        const double[::1] weights=None,
        const double[::1] degrees=None,
    ):
        self.arrays = (indptr, indices, weights, degrees)
        self.csr.n = indptr.shape[0] - 1
        self.csr.entries = indices.shape[0]
        if (
            self.csr.n < 1
            or (weights is not None and weights.shape[0] != self.csr.entries)
            or (degrees is not None and degrees.shape[0] != self.csr.n)
        ):
            raise CorruptGraphError("The graph is corrupt: the lengths of its arrays disagree.")
        self.csr.indptr = &indptr[0]
        if self.csr.entries:
            self.csr.indices = &indices[0]
            if weights is not None:
                self.csr.weights = &weights[0]
            if degrees is not None:
                self.csr.degrees = &degrees[0]

    cpdef int check(self) except -1:
        """Raise if a kernel met an offset or a neighbour out of range."""
        if self.csr.damaged:
            raise CorruptGraphError(
                "The graph is corrupt: an offset or a neighbour id is out of range. "
                "Its arrays were edited after fit, or its store is damaged."
            )
        return 0


def inspect(View view):
    """Return (canonical, symmetric): rows rise strictly and have no loop; A equals its transpose.

    Entries above the diagonal add a 64-bit hash and entries below subtract it, so that one
    sequential pass tests symmetry.
    """
    cdef Csr* graph = &view.csr
    cdef int64_t node, entry, other, previous, unpolled = 0
    cdef uint64_t balance = 0, bits = 0, digest, below
    cdef bint untidy = False
    cdef Row span
    with nogil:
        for node in range(graph.n):
            span = row(graph, node)
            previous = -1
            for entry in range(span.start, span.stop):
                other = neighbour(graph, entry)
                untidy |= (other <= previous) | (other == node)
                previous = other
                digest = mix((<uint64_t>min(node, other) << 32) | <uint64_t>max(node, other))
                if graph.weights != NULL:
                    memcpy(&bits, graph.weights + entry, 8)
                    digest = mix(digest ^ bits)
                below = -<uint64_t>(other < node)
                balance += (digest ^ below) - below
            spend(&unpolled, 1 + span.stop - span.start)
    view.check()
    return not untidy, balance == 0


cdef inline int32_t find(int32_t* parent, int32_t node) noexcept nogil:
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


cdef inline void join(int32_t* parent, int32_t a, int32_t b) noexcept nogil:
    a = find(parent, a)
    b = find(parent, b)
    parent[max(a, b)] = min(a, b)


def label_components(View view):
    """Return each node's component, numbered in order of first node, and their count.

    Two edges a node join most of a giant component, whose rows the second pass can then skip:
    an edge that leaves it is also in the row of its other end.
    """
    cdef Csr* graph = &view.csr
    labels = np.arange(graph.n, dtype=np.int32)
    cdef int32_t[::1] parents = labels
    cdef int32_t* parent = &parents[0]
    cdef int64_t node, entry, unpolled = 0, votes = 0, count = 0
    cdef int32_t giant = 0
    cdef Row span
    with nogil:
        for node in range(graph.n):
            if node + 16 < graph.n:
                span = row(graph, node + 16)
                if span.stop > span.start:
                    prefetch(parent + neighbour(graph, span.start))
                    prefetch(parent + neighbour(graph, span.stop - 1))
            span = row(graph, node)
            if span.stop > span.start:
                join(parent, <int32_t>node, neighbour(graph, span.start))
                join(parent, <int32_t>node, neighbour(graph, span.stop - 1))
            spend(&unpolled, 4)
        for node in range(graph.n):
            parent[node] = parent[parent[node]]
            if votes == 0:
                giant = parent[node]
            votes += 1 if parent[node] == giant else -1
        for node in range(graph.n):
            giant = find(parent, giant)
            if find(parent, <int32_t>node) != giant:
                span = row(graph, node)
                for entry in range(span.start, span.stop):
                    join(parent, <int32_t>node, neighbour(graph, entry))
                spend(&unpolled, 1 + span.stop - span.start)
        # A parent precedes its child, so it already holds its label.
        for node in range(graph.n):
            if parent[node] == node:
                parent[node] = <int32_t>count
                count += 1
            else:
                parent[node] = parent[parent[node]]
    view.check()
    return labels, count


def rank_in_components(const int32_t[::1] labels, int64_t count):
    """Return each node's position within its component, and the components' sizes."""
    ranks, sizes = np.empty(labels.shape[0], np.int32), np.zeros(count, np.int64)
    cdef int32_t[::1] rank = ranks
    cdef int64_t[::1] size = sizes
    cdef int64_t node
    with nogil:
        for node in range(labels.shape[0]):
            rank[node] = <int32_t>size[labels[node]]
            size[labels[node]] += 1
    return ranks, sizes


def sum_rows(View view):
    """Return the weighted degrees."""
    cdef Csr* graph = &view.csr
    degrees = np.zeros(graph.n)
    cdef double[::1] total = degrees
    cdef int64_t node, entry, unpolled = 0
    cdef Row span
    with nogil:
        for node in range(graph.n):
            span = row(graph, node)
            for entry in range(span.start, span.stop):
                total[node] += weight(graph, entry)
            spend(&unpolled, 1 + span.stop - span.start)
    view.check()
    return degrees


def transpose(View view):
    """Return the indices and weights of a symmetric graph with every row sorted."""
    cdef Csr* graph = &view.csr
    indices = np.empty(graph.entries, np.int32)
    weights = None if graph.weights == NULL else np.empty(graph.entries)
    cdef int32_t[::1] sorted_indices = indices
    cdef double[::1] sorted_weights = weights
    cdef int64_t[::1] cursor = np.array(view.arrays[0])
    cdef int64_t node, entry, other, unpolled = 0
    cdef Row span
    with nogil:
        for node in range(graph.n):
            span = row(graph, node)
            for entry in range(span.start, span.stop):
                other = neighbour(graph, entry)
                if cursor[other] >= graph.indptr[other + 1]:
                    with gil:
                        raise CorruptGraphError("The graph lists an edge at only one of its ends.")
                sorted_indices[cursor[other]] = <int32_t>node
                if graph.weights != NULL:
                    sorted_weights[cursor[other]] = graph.weights[entry]
                cursor[other] += 1
            spend(&unpolled, 1 + span.stop - span.start)
    view.check()
    return indices, weights
