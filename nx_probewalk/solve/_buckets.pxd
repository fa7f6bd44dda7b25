# A priority queue of nodes with small integer keys: one doubly linked list for each key.

from libc.stdint cimport int32_t


cdef struct Link:
    int32_t key       # the list that holds the node
    int32_t before    # its neighbours there, or -1
    int32_t after


cdef struct Buckets:
    int32_t* heads    # the first node of each key, or -1
    Link* links       # of each node
    int32_t lowest    # no list below this holds a node


cdef inline void insert(Buckets* queue, int32_t node, int32_t key) noexcept nogil:
    cdef int32_t head = queue.heads[key]
    queue.links[node] = Link(key, -1, head)
    if head >= 0:
        queue.links[head].before = node
    queue.heads[key] = node
    queue.lowest = min(queue.lowest, key)


cdef inline void remove(Buckets* queue, int32_t node) noexcept nogil:
    cdef Link link = queue.links[node]
    if link.before >= 0:
        queue.links[link.before].after = link.after
    else:
        queue.heads[link.key] = link.after
    if link.after >= 0:
        queue.links[link.after].before = link.before


cdef inline int32_t pop_lowest(Buckets* queue) noexcept nogil:
    """The queue must not be empty."""
    while queue.heads[queue.lowest] < 0:
        queue.lowest += 1
    cdef int32_t node = queue.heads[queue.lowest]
    remove(queue, node)
    return node
