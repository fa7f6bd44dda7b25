# The Paired-Sign Probe (Definition 3.1 of the paper), without state: entry i is computed from i.
#
# A Feistel network permutes 0 .. n - 1. Positions 2j and 2j + 1 form pair j and take opposite
# signs, and the last 0, 1 or 2 positions form the parity set, whose entries are zero.

from libc.stdint cimport int32_t, uint32_t, uint64_t

from nx_probewalk._native.common cimport mix, stream


cdef enum:
    # Four rounds leave a measurable bias on small domains, which therefore get more.
    SMALL_DOMAIN = 4096
    SMALL_DOMAIN_DOUBLE_ROUNDS = 8
    DOUBLE_ROUNDS = 2


cdef struct Probe:
    uint64_t key        # keys the permutation and the signs
    uint32_t n          # entries
    uint32_t active     # positions below this are paired; the rest is the parity set
    uint32_t low_bits   # the right half of a position is its low bits
    uint32_t high_size  # the left half counts from 0 to this
    int32_t rounds      # double rounds


cdef inline Probe make_probe(uint64_t key, uint32_t n) noexcept nogil:
    cdef Probe probe
    probe.key = stream(key, 0)
    probe.n = n
    probe.active = n - (1 if n & 1 else 2 * <uint32_t>(stream(key, 1) & 1))
    probe.low_bits = 2
    while (<uint64_t>4 << (2 * probe.low_bits)) <= n:
        probe.low_bits += 1
    probe.high_size = max(<uint32_t>4, ((n - 1) >> probe.low_bits) + 1)
    probe.rounds = DOUBLE_ROUNDS
    if n < SMALL_DOMAIN:
        probe.rounds = SMALL_DOMAIN_DOUBLE_ROUNDS
    return probe


cdef inline uint64_t scramble(uint64_t x) noexcept nogil:
    """The round function: 32 bits."""
    x *= 0xBF58476D1CE4E5B9ULL
    return ((x ^ (x >> 32)) * 0x94D049BB133111EBULL) >> 32


cdef inline uint32_t permute(const Probe* probe, uint32_t index) noexcept nogil:
    """The position of ``index`` < n. A result past n goes through the network again."""
    cdef uint64_t mask = (<uint64_t>1 << probe.low_bits) - 1
    cdef uint64_t left = index >> probe.low_bits, right = index & mask, key, position
    cdef int32_t _round
    while True:
        key = probe.key
        for _round in range(probe.rounds):
            key += 0x9E3779B97F4A7C15ULL
            left += (scramble(key ^ right) * probe.high_size) >> 32
            left = min(left, left - probe.high_size)
            key += 0x9E3779B97F4A7C15ULL
            right ^= scramble(key ^ left) & mask
        position = (left << probe.low_bits) | right
        if position < probe.n:
            return <uint32_t>position


cdef inline int32_t sign_at(const Probe* probe, uint32_t position) noexcept nogil:
    cdef uint64_t bit = (mix(probe.key ^ (position >> 1)) ^ position) & 1
    return (1 - 2 * <int32_t>bit) * (position < probe.active)


cdef inline Probe component_probe(
    uint64_t seed, uint64_t number, uint64_t component, uint32_t n
) noexcept nogil:
    """Probe ``number`` of a seed, on one component of a graph."""
    return make_probe(stream(stream(seed, number), component), n)
