"""Measure w = L⁺r with solved probes, with no cut-off and no walk noise.

With y = L⁺z, z·w = y·r: one cache line for each node that holds residual. The mean of (z·w)²
estimates ‖Hw‖². For a known vector v, the regression of z·w on z·v estimates (Hv)·w.
"""

cimport cython
from libc.float cimport FLT_EPSILON
from libc.math cimport INFINITY, fabs, sqrt
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from nx_probewalk._native.common cimport prefetch, spend, wide
from nx_probewalk._native.probe cimport BATCHES, Batch, component_probe, evaluate, load
from nx_probewalk.walk._push cimport Domain, Site, rank_of


cdef wide gather(
    const float* sketch, const Site* sites, int64_t count, double* sums, double* sizes
) noexcept nogil:
    """Σ r·y and Σ |r·y| for each probe."""
    cdef double total[PROBES]
    cdef double size[PROBES]
    cdef double term
    cdef const float* solved
    cdef int64_t site, k
    for k in range(PROBES):
        total[k] = size[k] = 0
    for site in range(count):
        solved = sketch + <int64_t>sites[min(site + 12, count - 1)].node * PROBES
        prefetch(solved)
        prefetch(solved + PROBES - 1)
        solved = sketch + <int64_t>sites[site].node * PROBES
        for k in range(PROBES):
            term = sites[site].residual * solved[k]
            total[k] += term
            size[k] += fabs(term)
    for k in range(PROBES):
        sums[k], sizes[k] = total[k], size[k]


cdef wide add_signed(
    const Batch* batches, const double* values, int64_t count, double* sums
) noexcept nogil:
    cdef double total[PROBES]
    cdef int64_t item, k
    for k in range(PROBES):
        total[k] = sums[k]
    for item in range(count):
        for k in range(PROBES):
            total[k] += values[item] * batches[item].signs[k]
    for k in range(PROBES):
        sums[k] = total[k]


@cython.final
cdef class Audit:
    cdef void start(self, uint64_t seed, int32_t component, Domain domain) noexcept nogil:
        cdef int k
        self.domain = domain
        for k in range(PROBES):
            load(self.batches, k, component_probe(seed, k, component, <uint32_t>domain.size))
        for k in range(1, BATCHES):
            self.batches[k] = self.batches[0]

    cdef double square(self) noexcept nogil:
        """Measure the push's present residual, and return the estimate of ‖Hw‖²."""
        cdef double sizes[PROBES]
        cdef double squares = 0, rounding = 0
        cdef int k
        gather(self.sketch, self.push.sites, self.push.n_sites, self.measured, sizes)
        for k in range(PROBES):
            squares += self.measured[k] * self.measured[k]
            rounding += sizes[k] * sizes[k]
        self.rounding = FLT_EPSILON / 2 * sqrt(rounding / PROBES)
        return squares / PROBES

    cdef int multiply(self, const double* vector, Product* product) except -1 nogil:
        """Estimate the product of the last w measured with a vector over the push's sites."""
        cdef int64_t item, k, count, first = 0, n_sites = self.push.n_sites, unpolled = 0
        cdef double probed[PROBES]
        cdef double mean = 0, norm, spread = 0, overlap = 0, unexplained = 0
        cdef uint32_t rank
        for k in range(PROBES):
            probed[k] = 0
        while first < n_sites:
            count = min(<int64_t>BATCHES, n_sites - first)
            for item in range(count):
                rank = rank_of(self.push.graph, &self.domain, self.push.sites[first + item].node)
                mean += vector[first + item]
                for k in range(PROBES):
                    self.batches[item].indices[k] = rank
            evaluate(self.batches, count)
            add_signed(self.batches, vector + first, count, probed)
            spend(&unpolled, 4 * count)
            first += count
        mean /= self.domain.size
        norm = (self.domain.size - n_sites) * mean * mean
        for item in range(n_sites):
            norm += (vector[item] - mean) * (vector[item] - mean)
        for k in range(PROBES):
            spread += probed[k] * probed[k]
            overlap += probed[k] * self.measured[k]
        product[0] = Product(0, INFINITY, sqrt(norm))
        if spread > 0:
            for k in range(PROBES):
                unexplained += (self.measured[k] - overlap / spread * probed[k]) ** 2
            product.value = norm * (overlap / spread)
            product.error = norm * sqrt(unexplained / ((PROBES - 1) * spread))
        return 0
