"""Alias tables for weighted steps, and bare walks."""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from nx_probewalk._native.common cimport next_below, prefetch, spend, stream
from nx_probewalk.graph._csr cimport Csr, Row, View, neighbour, row


def fill_alias(View view, uint64_t[::1] alias, int64_t longest_row):
    """Write Walker's alias table of every row.

    An entry holds, in its high 32 bits, the chance to keep its own neighbour, and in its low 32
    bits the neighbour to take otherwise.
    """
    cdef Csr* graph = &view.csr
    cdef double[::1] share = np.empty(longest_row)
    cdef int32_t[::1] stack = np.empty(longest_row, np.int32)
    cdef int64_t node, k, count, n_light, first_heavy, light, heavy, unpolled = 0
    cdef Row span
    with nogil:
        for node in range(graph.n):
            span = row(graph, node)
            count = min(span.stop - span.start, longest_row)
            n_light, first_heavy = 0, count
            for k in range(count):
                alias[span.start + k] = <uint32_t>neighbour(graph, span.start + k)
                share[k] = graph.weights[span.start + k] / graph.degrees[node] * count
                if 0 <= share[k] < 1:
                    stack[n_light] = <int32_t>k
                    n_light += 1
                else:
                    first_heavy -= 1
                    stack[first_heavy] = <int32_t>k
            while n_light and first_heavy < count:
                light, heavy = stack[n_light - 1], stack[first_heavy]
                alias[span.start + light] = (
                    <uint64_t>(share[light] * 4294967296.0) << 32
                    | <uint32_t>neighbour(graph, span.start + heavy)
                )
                share[heavy] = (share[heavy] - 1) + share[light]
                if 0 <= share[heavy] < 1:
                    stack[n_light - 1] = <int32_t>heavy
                    first_heavy += 1
                else:
                    n_light -= 1
            spend(&unpolled, 1 + count)
    view.check()


def walk_ends(View view, const uint64_t[::1] alias, const int32_t[::1] starts, int64_t length,
              uint64_t seed, int64_t lockstep=LOCKSTEP):
    """Return where walks from ``starts`` stand after ``length`` steps."""
    cdef const uint64_t* table = NULL
    if alias is not None:
        table = &alias[0]
    if not (1 <= lockstep <= LOCKSTEP and 0 <= np.min(starts) <= np.max(starts) < view.csr.n):
        raise ValueError("A start or the number of walkers in lockstep is out of range.")
    ends = np.empty(starts.shape[0], np.int32)
    cdef int32_t[::1] end = ends
    cdef Walker walkers[LOCKSTEP]
    cdef int64_t first = 0, count, k, _step, unpolled = 0
    with nogil:
        while first < starts.shape[0]:
            count = min(lockstep, starts.shape[0] - first)
            for k in range(count):
                walkers[k].node = starts[first + k]
                walkers[k].state = stream(seed, first + k)
            for _step in range(length):
                step(&view.csr, table, walkers, count)
                spend(&unpolled, count)
            for k in range(count):
                end[first + k] = walkers[k].node
            first += count
    view.check()
    return ends


def read_at_random(View view, int64_t count, uint64_t seed):
    """The bound on any walk kernel: a step's two reads, with no dependence between them."""
    cdef int64_t nodes[LOCKSTEP]
    cdef int64_t entries[LOCKSTEP]
    cdef int64_t k, total = 0
    with nogil:
        for k in range(count + LOCKSTEP):
            if k >= LOCKSTEP:
                total += view.csr.indptr[nodes[k % LOCKSTEP]]
                total += view.csr.indices[entries[k % LOCKSTEP]]
            nodes[k % LOCKSTEP] = next_below(&seed, view.csr.n)
            entries[k % LOCKSTEP] = next_below(&seed, view.csr.entries)
            prefetch(view.csr.indptr + nodes[k % LOCKSTEP])
            prefetch(view.csr.indices + entries[k % LOCKSTEP])
    return total
