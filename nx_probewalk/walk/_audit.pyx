"""Estimate ‖Hw‖² from solved probes, with no truncation and no walk noise.

With y = L⁺z and w = L⁺b − p, z·w = y·b − z·p. So a query reads the sketch at s and t only, and
evaluates the probes at the pushed nodes. A poorly solved or rounded y adds noise that does not
shrink as the push goes on: the audit then declines the pair, and does not pass it.
"""

cimport cython
from libc.float cimport FLT_EPSILON
from libc.math cimport fabs, sqrt
from libc.stdint cimport int8_t, int32_t, int64_t, uint32_t, uint64_t
from libc.stdlib cimport free

from nx_probewalk._native.common cimport resize, spend, wide
from nx_probewalk._native.probe cimport component_probe, evaluate, load
from nx_probewalk.walk._push cimport Source
from nx_probewalk.walk._sampler cimport Domain


cdef wide subtract_potentials(
    double* left, const int8_t* signs, const Source* sources, int64_t count
) noexcept nogil:
    cdef double total[PROBES]
    cdef int64_t source, k
    for k in range(PROBES):
        total[k] = 0
    for source in range(count):
        for k in range(PROBES):
            total[k] += signs[source * PROBES + k] * sources[source].potential
    for k in range(PROBES):
        left[k] -= total[k]


@cython.final
cdef class Audit:
    def __dealloc__(self):
        free(self.signs)

    cdef void start(
        self, const float* at_s, const float* at_t, uint64_t seed, int32_t component, Domain domain
    ) noexcept nogil:
        cdef int k
        cdef double size, squares = 0
        self.domain, self.n_signed = domain, 0
        for k in range(PROBES):
            load(&self.probes, k, component_probe(seed, k, component, <uint32_t>domain.size))
            self.solved[k] = <double>at_s[k] - at_t[k]
            size = fabs(at_s[k]) + fabs(at_t[k])
            squares += size * size
        self.rounding = FLT_EPSILON * sqrt(squares / PROBES)

    cdef double estimate(self) except? -1 nogil:
        """The mean of (z·w)² over the probes."""
        cdef int64_t source, count = self.push.n_sources, unpolled = 0
        cdef double left[PROBES]
        cdef double squares = 0
        cdef uint32_t rank
        cdef int k
        if count > self.capacity:
            resize(&self.signs, 2 * count * PROBES)
            self.capacity = 2 * count
        for source in range(self.n_signed, count):
            rank = self.push.sites[self.push.sources[source].site].node
            if self.domain.ranks != NULL:
                rank = self.domain.ranks[rank]
            if rank >= self.domain.size:
                self.push.graph.damaged = True
                rank = 0
            for k in range(PROBES):
                self.probes.indices[k] = rank
            evaluate(&self.probes)
            for k in range(PROBES):
                self.signs[source * PROBES + k] = <int8_t>self.probes.signs[k]
            spend(&unpolled, PROBES)
        self.n_signed = count
        for k in range(PROBES):
            left[k] = self.solved[k]
        subtract_potentials(left, self.signs, self.push.sources, count)
        for k in range(PROBES):
            squares += left[k] * left[k]
        return squares / PROBES
