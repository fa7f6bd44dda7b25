"""Paired-Sign Probes written out as arrays."""

import numpy as np

from libc.stdint cimport int8_t, int32_t, int64_t, uint32_t, uint64_t

from nx_probewalk._native.common cimport spend

from nx_probewalk._errors import CorruptGraphError


def probe_block(components, uint64_t seed, int64_t first, int64_t count):
    """Return probes ``first`` to ``first + count`` of a seed as the columns of an int8 array.

    Each column holds an independent Paired-Sign Probe on every component.
    """
    cdef const int64_t[::1] sizes = components.sizes
    cdef const int32_t[::1] labels = components.labels, ranks = components.ranks
    cdef bint connected = components.labels is None
    cdef int64_t n = sizes[0] if connected else labels.shape[0]
    block = np.zeros((n, count), np.int8)
    cdef int8_t[:, ::1] signs = block
    cdef uint64_t[::1] memory = np.empty(count * sizeof(Probe) // 8 + 1, np.uint64)
    cdef Probe* probes = <Probe*>&memory[0]
    cdef int64_t node, k, rank, component, current = -1, unpolled = 0
    with nogil:
        for node in range(n):
            component = 0 if connected else labels[node]
            rank = node if connected else ranks[node]
            if not (0 <= component < sizes.shape[0] and 0 <= rank < sizes[component] <= n):
                with gil:
                    raise CorruptGraphError("The graph is corrupt: its components are damaged.")
            if sizes[component] == 1:
                continue
            if component != current:
                current = component
                for k in range(count):
                    probes[k] = component_probe(seed, first + k, current, <uint32_t>sizes[current])
            for k in range(count):
                signs[node, k] = <int8_t>sign_at(probes + k, permute(probes + k, <uint32_t>rank))
            spend(&unpolled, count)
    return block


def probe_entries(uint64_t key, uint32_t n):
    """Return the sign and the pair id of each entry of one probe."""
    signs, pairs = np.empty(n, np.int8), np.empty(n, np.int32)
    cdef int8_t[::1] sign = signs
    cdef int32_t[::1] pair = pairs
    cdef Probe probe = make_probe(key, n)
    cdef uint32_t index, position
    cdef int64_t unpolled = 0
    with nogil:
        for index in range(n):
            position = permute(&probe, index)
            sign[index] = <int8_t>sign_at(&probe, position)
            pair[index] = position >> 1
            spend(&unpolled, 1)
    return signs, pairs
