from libc.stdint cimport int64_t

from nx_probewalk.solve.elimination._fronts cimport Front, Tree


cdef enum:
    MOST_CHARGES = 260  # in one matrix. A power of two would crowd few sets of the cache


cdef struct Sums:
    # One pair's results. All but the first two go into the bound on the rounding.
    double resistance, distance
    double tabled_magnitude  # the terms of R that came from tables, without their signs
    double magnitude         # all terms of β, likewise
    double columns           # that added terms
    double stray_charge      # the variance of the rounding in y, in squared units of roundoff
    double stray_delay       # likewise in t


cdef struct Lanes:
    # The fields of Sums that a column adds to, with one vector lane for each charge.
    double resistance[MOST_CHARGES]
    double distance[MOST_CHARGES]
    double magnitude[MOST_CHARGES]
    double stray_charge[MOST_CHARGES]
    double stray_delay[MOST_CHARGES]


cdef class Crowd:
    cdef const Tree* tree
    cdef Front front
    cdef int count           # charges
    cdef int64_t top         # the first column of the panel
    cdef double* columns     # of the panel, unpacked
    cdef double* charges     # for each column of the panel, the y of every charge and then the t
    cdef Lanes lanes
    cdef object memory

    cdef void enter(self, const Tree* tree, const Front* front, int count) noexcept nogil
    cdef void pass_panel(self, double* matrix, int64_t top, int64_t stop) noexcept nogil
    cdef void pass_columns(self, int64_t start, int64_t stop) noexcept nogil
    cdef void add_sums(self, int lane, Sums* sums) noexcept nogil
