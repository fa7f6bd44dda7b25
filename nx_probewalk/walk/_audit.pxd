cimport cython
from libc.stdint cimport int32_t, uint64_t

from nx_probewalk._native.probe cimport BATCHES, LANES, Batch
from nx_probewalk.walk._push cimport Domain, Push


cdef enum:
    PROBES = LANES              # the width of the sketch


cdef struct Product:            # of a vector v with w
    double value                # an estimate of (Hv)·w
    double error                # its standard error, with PROBES − 1 degrees of freedom
    double norm                 # ‖Hv‖


@cython.final
cdef class Audit:
    cdef Push push
    cdef Domain domain
    cdef const float* sketch    # y for each node and probe
    cdef Batch batches[BATCHES]
    cdef double measured[PROBES]    # z·w for each probe
    cdef double rounding        # a bound on the root mean square of their rounding errors

    cdef void start(self, uint64_t seed, int32_t component, Domain domain) noexcept nogil
    cdef double square(self) noexcept nogil
    cdef int multiply(self, const double* vector, Product* product) except -1 nogil
