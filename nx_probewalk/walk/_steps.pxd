# Random-walk steps. One step is two dependent cache misses (a node's offsets, then a neighbour),
# so many walkers move in lockstep, and each miss is prefetched a whole pass before it is needed.

from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from nx_probewalk._native.common cimport multiply_high, next_bits, prefetch
from nx_probewalk.graph._csr cimport Csr, Row, degree, neighbour, row


cdef enum:
    # Walkers in lockstep: enough to cover the latency of memory, few enough to stay in L1.
    LOCKSTEP = 128
    # Steps from which one set of walks is worth the start of threads.
    THREADED_STEPS = 1 << 15


cdef struct Walker:
    uint64_t state      # its own random stream, so that results do not depend on the blocking
    int64_t entry       # the edge it is crossing
    double degree       # of `visited`
    int32_t node        # where it stands
    int32_t visited     # where it stood before the last step


cdef inline void step(
    Csr* graph, const uint64_t* alias, Walker* walkers, int64_t count
) noexcept nogil:
    """Record where each walker stands, and move it on. ``alias`` is NULL without weights.

    The graph must have an edge. A walker on an empty row can only mean damage.
    """
    cdef Walker* walker
    cdef int64_t k
    cdef uint64_t choice
    cdef Row span
    for k in range(count):
        walker = walkers + k
        span = row(graph, walker.node)
        if span.start == span.stop:
            graph.damaged = True
            span = Row(0, 1)
        walker.entry = span.start + multiply_high(next_bits(&walker.state), span.stop - span.start)
        prefetch(graph.indices + walker.entry)
        if alias != NULL:
            prefetch(alias + walker.entry)
        walker.visited = walker.node
        walker.degree = degree(graph, walker.node, span)
    for k in range(count):
        walker = walkers + k
        walker.node = neighbour(graph, walker.entry)
        if alias != NULL:
            choice = alias[walker.entry]
            if <uint32_t>choice >= <uint32_t>graph.n:
                graph.damaged = True
            elif next_bits(&walker.state) >> 32 >= choice >> 32:
                walker.node = <int32_t><uint32_t>choice
            prefetch(graph.degrees + walker.node)
        prefetch(graph.indptr + walker.node)
        prefetch(graph.indptr + walker.node + 1)
