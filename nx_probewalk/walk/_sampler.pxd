cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t

from nx_probewalk._native.probe cimport Batch, Probe
from nx_probewalk.walk._push cimport Domain, Push
from nx_probewalk.walk._steps cimport Walker


cdef enum:
    # Independent replicates, each with its own probe. Their spread gives the interval.
    REPLICATES = 16
    # Groups of walkers that share a probe: the fewest that a U-statistic needs.
    GROUPS = 2


cdef struct Sample:             # one value for each replicate
    double cross[REPLICATES]    # estimates of 2 (Ha)·w
    double square[REPLICATES]   # estimates of ‖Hw‖²


@cython.final
cdef class Sampler:
    cdef Push push
    cdef const uint64_t* alias
    cdef Domain domain
    cdef int64_t threads
    cdef Probe probes[REPLICATES]
    cdef Walker* walkers        # by replicate, group and side, the positive side first
    cdef double* charges        # the signed residual that each walker carries
    cdef double* slots          # the split probes' sums, by replicate and group
    cdef double* cumulative     # running sums of the importance of positive and negative sites
    cdef double lookups[REPLICATES]
    cdef int64_t per_side       # walkers of each sign in a group: a power of two
    cdef int32_t side_bits      # its logarithm
    cdef int64_t n_slots        # a power of two
    cdef int64_t length         # steps that the sums cover; -1 before the first
    cdef int64_t walker_capacity, slot_capacity, site_capacity
    cdef double mean            # of the adjoint residual over the component

    cdef int launch(
        self, uint64_t key, int64_t per_side, int64_t n_slots, double mean
    ) except -1 nogil
    cdef int extend(self, int64_t length, Sample* sample) except -1 nogil
    cdef int advance(self, int64_t first, int64_t last, int64_t length) except -1 nogil
    cdef void place(self, uint64_t key) noexcept nogil
    cdef void tally(
        self, int64_t first, int64_t count, Batch* batches, double weight
    ) noexcept nogil
