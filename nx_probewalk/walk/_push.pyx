"""Local push on two systems at once. It touches only what it reaches.

With b = e_s − e_t it keeps b = Lp + r and p = Lq + a. Then, with w = L⁺r,

    β = ‖Hp‖² + 2 q·r + 2 (Ha)·w + ‖Hw‖².

The first two terms are known. The others are of second order in the residuals, and are left to
the walks and the audit. Both systems spread along the same edges, so the second is nearly free.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport free
from libc.string cimport memset

from nx_probewalk._native.common cimport prefetch, resize, spend
from nx_probewalk.graph._csr cimport Csr, Row, degree, neighbour, row

# Pushing a little more than a node holds anticipates what flows back. Values from 1.15 to 1.45
# cost about the same in the median, and the higher ones shorten the slowest pairs.
cdef double RELAXATION = 1.35

cdef enum:
    # A new query clears a table of this many bits, whatever size the last one reached.
    FIRST_SLOT_BITS = 12


cdef double[2] QUEUED = [0, INFINITY]


cdef inline int claim(Site* site, double threshold) noexcept nogil:
    """Return 1, and mark the site as queued, if it is due. A branch here would mispredict."""
    cdef int due = fabs(site.residual) > threshold * site.limit
    site.limit += QUEUED[due]
    return due


@cython.final
cdef class Push:
    def __dealloc__(self):
        free(self.slots)
        free(self.sites)
        free(self.sources)
        free(self.links)
        free(self.queue)
        free(self.upcoming)

    cdef int start(self, Csr* graph, int32_t s, int32_t t) except -1 nogil:
        """Begin from p = 0 and r = e_s − e_t."""
        self.graph = graph
        self.n_sites = self.n_sources = self.n_links = self.work = self.horizon = 0
        self.slot_bits = 0
        self.reserve(2)
        self.sites[self.locate(s)].residual = 1
        self.sites[self.locate(t)].residual = -1
        return 0

    cdef int reserve(self, int64_t count) except -1 nogil:
        """Make room for one more source, with ``count`` neighbours that may all be new."""
        cdef int64_t site, needed = min(self.n_sites + count, self.graph.n)
        cdef int32_t bits = max(self.slot_bits, <int32_t>FIRST_SLOT_BITS)
        if needed > self.site_capacity:
            resize(&self.sites, 2 * needed * sizeof(Site))
            # One spare place: a site is written before it is known to be due.
            resize(&self.queue, (2 * needed + 1) * sizeof(int32_t))
            resize(&self.upcoming, (2 * needed + 1) * sizeof(int32_t))
            self.site_capacity = 2 * needed
        if self.n_sources == self.source_capacity:
            resize(&self.sources, (2 * self.n_sources + 64) * sizeof(Source))
            self.source_capacity = 2 * self.n_sources + 64
        if self.n_links + count > self.link_capacity:
            resize(&self.links, 2 * (self.n_links + count) * sizeof(int32_t))
            self.link_capacity = 2 * (self.n_links + count)
        while 2 * needed > <int64_t>1 << bits:
            bits = min(bits + (2 if bits < 18 else 1), 32)
        if bits != self.slot_bits:
            if <int64_t>1 << bits > self.slot_capacity:
                resize(&self.slots, sizeof(Slot) << bits)
                self.slot_capacity = <int64_t>1 << bits
            memset(self.slots, 0xFF, sizeof(Slot) << bits)
            self.slot_bits = bits
            for site in range(self.n_sites):
                find_slot(self.slots, bits, self.sites[site].node)[0] = Slot(
                    self.sites[site].node, <int32_t>site
                )
        return 0

    cdef int32_t locate(self, int32_t node) noexcept nogil:
        """A node's site, which is made if it is new. Room must have been reserved."""
        cdef Slot* slot = find_slot(self.slots, self.slot_bits, node)
        if slot.node < 0:
            slot[0] = Slot(node, <int32_t>self.n_sites)
            self.sites[slot.site] = Site(
                0, 0, degree(self.graph, node, row(self.graph, node)), node, -1
            )
            self.n_sites += 1
        return slot.site

    cdef int open_site(self, int32_t site) except -1 nogil:
        """Before a site's first push, find its neighbours' sites. Later pushes need no look-up."""
        cdef Csr* graph = self.graph
        cdef int32_t other, node = self.sites[site].node
        cdef Row span = row(graph, node)
        cdef int64_t entry, fresh, first_fresh = self.n_sites
        cdef Slot* slot
        span.stop = min(span.stop, span.start + graph.n)
        self.reserve(span.stop - span.start)
        self.sites[site].source = <int32_t>self.n_sources
        self.sources[self.n_sources] = Source(
            0, 0, degree(graph, node, span), span.start, self.n_links,
            <int32_t>(span.stop - span.start), site, 0,
        )
        self.n_sources += 1
        for entry in range(span.start, span.stop):
            other = neighbour(graph, entry)
            slot = find_slot(self.slots, self.slot_bits, other)
            if slot.node < 0:
                prefetch(graph.indptr + other)
                slot[0] = Slot(other, <int32_t>self.n_sites)
                self.sites[self.n_sites] = Site(0, 0, 0, other, -1)
                self.n_sites += 1
            self.links[self.n_links] = slot.site
            self.n_links += 1
        for fresh in range(first_fresh, self.n_sites):
            other = self.sites[fresh].node
            self.sites[fresh].limit = degree(graph, other, row(graph, other))
        return 0

    cdef int run(self, double threshold, int64_t budget) except -1 nogil:
        """Push until no site exceeds the threshold. Return 0 if the budget ran out first."""
        cdef int64_t k, place, count = 0, n_upcoming
        cdef int32_t index
        cdef double first, second, conductance = 1
        cdef const int32_t* links
        cdef const double* weights = self.graph.weights
        cdef Site* site
        cdef Source* source
        cdef Row span
        for k in range(self.n_sites):
            self.queue[count] = <int32_t>k
            count += claim(self.sites + k, threshold)
        while count:
            n_upcoming = 0
            for place in range(count):
                if place + 4 < count:
                    prefetch(self.sites + self.queue[place + 4])
                if place + 2 < count and self.sites[self.queue[place + 2]].source < 0:
                    span = row(self.graph, self.sites[self.queue[place + 2]].node)
                    prefetch(self.graph.indices + span.start)
                index = self.queue[place]
                if self.sites[index].source < 0:
                    span = row(self.graph, self.sites[index].node)
                    if self.work + span.stop - span.start > budget:
                        return 0
                    self.open_site(index)
                site = self.sites + index
                source = self.sources + site.source
                if self.work + source.count > budget or source.count == 0:
                    self.graph.damaged |= source.count == 0
                    return 0
                site.limit = source.degree
                first = site.residual * (RELAXATION / source.degree)
                second = (site.adjoint + first) * (RELAXATION / source.degree)
                site.residual *= 1 - RELAXATION
                site.adjoint = (1 - RELAXATION) * (site.adjoint + first)
                source.potential += first
                source.second += second
                source.pushes += 1
                self.horizon = max(self.horizon, source.pushes)
                self.upcoming[n_upcoming] = index
                n_upcoming += claim(site, threshold)
                links = self.links + source.link
                for k in range(source.count):
                    if weights != NULL:
                        conductance = weights[source.entry + k]
                    site = self.sites + links[k]
                    site.residual += conductance * first
                    site.adjoint += conductance * second
                    self.upcoming[n_upcoming] = links[k]
                    n_upcoming += claim(site, threshold)
                self.work += source.count
                spend(&self.unpolled, source.count)
            self.queue, self.upcoming, count = self.upcoming, self.queue, n_upcoming
        return 1

    cdef Totals totals(self, int64_t n) noexcept nogil:
        """The known terms of β, in a component of n nodes."""
        cdef Totals result = Totals(0, 0, 0)
        cdef int64_t k
        cdef double centred
        for k in range(self.n_sources):
            result.mean += self.sources[k].potential
            result.overlap += self.sources[k].second * self.sites[self.sources[k].site].residual
        result.mean /= n
        result.norm = (n - self.n_sources) * result.mean * result.mean
        for k in range(self.n_sources):
            centred = self.sources[k].potential - result.mean
            result.norm += centred * centred
        return result
