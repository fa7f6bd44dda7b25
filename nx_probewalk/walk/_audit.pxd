cimport cython
from libc.stdint cimport int8_t, int32_t, int64_t, uint64_t

from nx_probewalk._native.probe cimport LANES, Batch
from nx_probewalk.walk._push cimport Push
from nx_probewalk.walk._sampler cimport Domain


cdef enum:
    PROBES = LANES              # the width of the sketch


@cython.final
cdef class Audit:
    cdef Push push
    cdef Domain domain
    cdef Batch probes
    cdef double solved[PROBES]  # y·b for each probe
    cdef double rounding        # a bound on the root mean square of their rounding errors
    cdef int8_t* signs          # the probes' entries at each pushed node
    cdef int64_t n_signed, capacity

    cdef void start(
        self, const float* at_s, const float* at_t, uint64_t seed, int32_t component, Domain domain
    ) noexcept nogil
    cdef double estimate(self) except? -1 nogil
