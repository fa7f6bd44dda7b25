# The arrays of a graph may be borrowed from the caller or mapped from a file, so they can change
# after validation. Kernels read them through `row` and `neighbour`, which stay inside the arrays
# whatever these hold and set `damaged`; the caller then raises through `View.check`.

from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from nx_probewalk._native.common cimport rarely


cdef struct Csr:
    int64_t n               # nodes
    int64_t entries         # adjacency entries: twice the edges
    const int64_t* indptr   # row v is indptr[v] .. indptr[v + 1]
    const int32_t* indices  # the neighbour of each entry
    const double* weights   # the weight of each entry; NULL when all are 1
    const double* degrees   # the weighted degree of each node; NULL when weights is
    bint damaged            # an offset or a neighbour was out of range


cdef struct Row:
    int64_t start           # first entry
    int64_t stop            # one past the last entry


cdef class View:
    cdef Csr csr
    cdef object arrays      # keeps the memory behind csr alive
    cpdef int check(self) except -1


cdef inline Row row(Csr* graph, int64_t node) noexcept nogil:
    cdef Row span
    span.start = graph.indptr[node]
    span.stop = graph.indptr[node + 1]
    if <uint64_t>span.stop > <uint64_t>graph.entries or <uint64_t>span.start > <uint64_t>span.stop:
        graph.damaged = True
        span.start = span.stop = 0
    return span


cdef inline int32_t neighbour(Csr* graph, int64_t entry) noexcept nogil:
    cdef int32_t node = graph.indices[entry]
    if rarely(<uint32_t>node >= <uint32_t>graph.n):
        graph.damaged = True
        return 0
    return node


cdef inline double weight(const Csr* graph, int64_t entry) noexcept nogil:
    return 1.0 if graph.weights == NULL else graph.weights[entry]


cdef inline double degree(const Csr* graph, int64_t node, Row span) noexcept nogil:
    return <double>(span.stop - span.start) if graph.degrees == NULL else graph.degrees[node]
