"""An approximate-minimum-degree ordering that gives up once the factor is known to be too dear.

Eliminating a node joins its neighbours into a clique. The clique is kept as an *element*, a list
of its members, so the graph never grows. A node lists its elements and then its remaining plain
neighbours. Nodes with equal lists merge into one of greater ``mass``. Degrees are upper bounds.
"""

import numpy as np

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
from libc.stdlib cimport free

from nx_probewalk._native.common cimport resize, spend
from nx_probewalk.graph._csr cimport Csr, Row, View, neighbour, row
from nx_probewalk.solve._buckets cimport Buckets, Link, insert, pop_lowest, remove

from nx_probewalk._errors import CorruptGraphError


cdef struct Node:
    int32_t* items      # a node's elements and neighbours, or an element's members
    int64_t mark        # of an element: stamp + the mass outside the pivot's element
    int32_t length      # of items; -1 for an absorbed element
    int32_t n_elements  # leading items of a node; -1 for an element
    int32_t mass        # original nodes it stands for: 0 once gone, negated while in the pivot
    int32_t degree      # of a node: a bound on its neighbours' mass; of an element: its mass


@cython.final
cdef class Quotient:
    cdef Node* nodes
    cdef Buckets queue
    cdef int64_t n, stamp, work, unpolled
    cdef int32_t remaining
    cdef int32_t[::1] pool, members, owner, hash_heads, hash_next, hashes
    cdef object memory

    def __dealloc__(self):
        cdef int64_t node
        if self.nodes != NULL:
            for node in range(self.n):
                if self.nodes[node].n_elements < 0:
                    free(self.nodes[node].items)

    def __init__(self, View view, const uint8_t[::1] deferred):
        cdef Csr* graph = &view.csr
        cdef int64_t node, entry, used = 0
        cdef int32_t other
        cdef Row span
        self.n = graph.n
        self.pool = np.empty(graph.entries + 1, np.int32)
        self.members, self.hash_next, self.hashes = np.empty((3, self.n), np.int32)
        self.owner = np.arange(self.n, dtype=np.int32)
        self.hash_heads = np.full(self.n, -1, np.int32)
        cdef int64_t[::1] nodes = np.zeros(self.n * sizeof(Node) // 8, np.int64)
        cdef int32_t[::1] heads = np.full(self.n + 1, -1, np.int32)
        cdef int32_t[::1] links = np.empty(3 * self.n, np.int32)
        self.memory = (nodes, heads, links)
        self.nodes = <Node*>&nodes[0]
        self.queue = Buckets(&heads[0], <Link*>&links[0], 0)
        self.stamp = 1
        with nogil:
            for node in range(self.n):
                if deferred[node]:
                    continue
                span = row(graph, node)
                self.nodes[node].items = &self.pool[used]
                for entry in range(span.start, span.stop):
                    other = neighbour(graph, entry)
                    if not deferred[other] and used < graph.entries:
                        self.pool[used] = other
                        used += 1
                self.nodes[node].length = <int32_t>(&self.pool[used] - self.nodes[node].items)
                self.nodes[node].degree = min(self.nodes[node].length, <int32_t>self.n)
                self.nodes[node].mass = 1
                self.remaining += 1
                insert(&self.queue, <int32_t>node, self.nodes[node].degree)
                spend(&self.unpolled, 1 + span.stop - span.start)
        view.check()

    cdef inline void absorb(self, Node* element) noexcept nogil:
        free(element.items)
        element.items = NULL
        element.length = -1

    cdef inline int32_t enlist(self, int32_t* items, int32_t length, int32_t count) noexcept nogil:
        cdef int32_t k
        for k in range(length):
            if self.nodes[items[k]].mass > 0:
                self.nodes[items[k]].mass *= -1
                remove(&self.queue, items[k])
                self.members[count] = items[k]
                count += 1
        self.work += length
        return count

    cdef int32_t gather(self, Node* pivot) noexcept nogil:
        """List the pivot's neighbours, and absorb its elements."""
        cdef int32_t k, count = 0
        cdef Node* element
        for k in range(pivot.n_elements):
            element = self.nodes + pivot.items[k]
            count = self.enlist(element.items, element.length, count)
            self.absorb(element)
        return self.enlist(pivot.items + pivot.n_elements, pivot.length - pivot.n_elements, count)

    cdef void measure_elements(self, int32_t count) noexcept nogil:
        cdef int32_t m, k
        cdef Node* node
        cdef Node* element
        for m in range(count):
            node = self.nodes + self.members[m]
            for k in range(node.n_elements):
                element = self.nodes + node.items[k]
                if element.mark < self.stamp:
                    element.mark = self.stamp + element.degree
                element.mark += node.mass
            self.work += 4 + node.length

    cdef int32_t prune(self, int32_t member, int32_t pivot) except -1 nogil:
        """Update a member's list and degree. Return its mass if it goes with the pivot."""
        cdef Node* node = self.nodes + member
        cdef Node* other
        cdef int32_t k, item, kept = 0, kept_elements, mass = -node.mass
        cdef int64_t outside = 0
        cdef uint32_t digest = 0
        for k in range(node.n_elements):
            item = node.items[k]
            other = self.nodes + item
            if other.length >= 0 and other.mark == self.stamp:
                self.absorb(other)
            if other.length >= 0:
                outside += other.mark - self.stamp
                digest += <uint32_t>item
                node.items[kept] = item
                kept += 1
        kept_elements = kept
        for k in range(node.n_elements, node.length):
            item = node.items[k]
            if self.nodes[item].mass > 0:
                outside += self.nodes[item].mass
                digest += <uint32_t>item
                node.items[kept] = item
                kept += 1
        if kept == 0:
            node.mass = 0
            self.owner[member] = pivot
            return mass
        if kept == node.length:
            with gil:
                raise CorruptGraphError("The graph lists an edge at only one of its ends.")
        node.items[kept] = node.items[kept_elements]
        node.items[kept_elements] = pivot
        node.n_elements, node.length = kept_elements + 1, kept + 1
        node.degree = <int32_t>max(0, min(outside, <int64_t>node.degree))
        self.hashes[member] = digest % <uint32_t>self.n
        self.hash_next[member] = self.hash_heads[self.hashes[member]]
        self.hash_heads[self.hashes[member]] = member
        return 0

    cdef void merge_twins(self, int32_t first) noexcept nogil:
        """Merge the nodes of one hash chain whose lists are equal."""
        cdef int32_t second, k
        cdef Node* node
        cdef Node* twin
        while first >= 0 and self.hash_next[first] >= 0:
            node = self.nodes + first
            second = self.hash_next[first] if node.mass else -1
            self.stamp += 1
            if second >= 0:
                for k in range(node.length):
                    self.nodes[node.items[k]].mark = self.stamp
            while second >= 0:
                twin = self.nodes + second
                if twin.mass and twin.length == node.length:
                    k = 0
                    while k < twin.length and self.nodes[twin.items[k]].mark == self.stamp:
                        k += 1
                    if k == twin.length:
                        node.mass += twin.mass
                        twin.mass = 0
                        self.owner[second] = first
                self.work += 1
                second = self.hash_next[second]
            first = self.hash_next[first]

    cdef int32_t eliminate(self, int32_t index) except -1 nogil:
        """Turn a node into an element. Return the mass that went."""
        cdef Node* pivot = self.nodes + index
        cdef Node* node
        cdef int32_t m, count, kept = 0, clique = 0, gone = pivot.mass
        pivot.mass = 0
        count = self.gather(pivot)
        self.measure_elements(count)
        for m in range(count):
            gone += self.prune(self.members[m], index)
        self.stamp += self.n + 1
        for m in range(count):
            if self.nodes[self.members[m]].mass:
                self.merge_twins(self.hash_heads[self.hashes[self.members[m]]])
                self.hash_heads[self.hashes[self.members[m]]] = -1
        self.stamp += 1
        self.remaining -= gone
        for m in range(count):
            clique -= self.nodes[self.members[m]].mass
        pivot.items, pivot.n_elements, pivot.degree = NULL, -1, clique
        resize(&pivot.items, count * sizeof(int32_t))
        for m in range(count):
            node = self.nodes + self.members[m]
            if node.mass:
                node.mass *= -1
                node.degree = <int32_t>min(<int64_t>node.degree + clique, self.remaining)
                node.degree -= node.mass
                insert(&self.queue, self.members[m], node.degree)
                pivot.items[kept] = self.members[m]
                kept += 1
        pivot.length = kept
        return gone


def minimum_degree(
    View view, const uint8_t[::1] deferred, double max_degree, double max_fill, double max_work
):
    """Eliminate until the least degree passes ``max_degree``, or give up past another limit.

    Return an order with the nodes that are left last, and the number that were eliminated.
    """
    cdef Quotient graph = Quotient(view, deferred)
    turns = np.full(graph.n, graph.n, np.int32)
    cdef int32_t[::1] turn = turns
    cdef int32_t pivot, node, root, count = 0
    cdef int64_t before
    cdef double gone, clique, fill = 0
    with nogil:
        while graph.remaining:
            pivot = pop_lowest(&graph.queue)
            if graph.nodes[pivot].degree > max_degree:
                break
            turn[pivot] = count
            count += 1
            before = graph.work
            gone = graph.eliminate(pivot)
            clique = graph.nodes[pivot].degree
            fill += gone * clique + gone * (gone - 1) / 2
            # The clique will fill its own triangle, and no node left has fewer neighbours.
            if fill + clique * max(clique, graph.remaining) / 2 > max_fill or graph.work > max_work:
                with gil:
                    return None
            spend(&graph.unpolled, 1 + graph.work - before)
        for node in range(graph.n):
            root = node
            while graph.owner[root] != root:
                graph.owner[root] = graph.owner[graph.owner[root]]
                root = graph.owner[root]
            turn[node] = turn[root]
    return np.argsort(turns, kind="stable").astype(np.int32), int((turns < graph.n).sum())
