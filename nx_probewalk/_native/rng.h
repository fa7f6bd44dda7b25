/* SplitMix64: a 64-bit counter through a mixing function. Any key starts a stream. */
#ifndef PW_RNG_H
#define PW_RNG_H

#include "portable.h"

#define PW_GOLDEN UINT64_C(0x9E3779B97F4A7C15)

static inline uint64_t pw_mix(uint64_t x) {
    x = (x ^ (x >> 30)) * UINT64_C(0xBF58476D1CE4E5B9);
    x = (x ^ (x >> 27)) * UINT64_C(0x94D049BB133111EB);
    return x ^ (x >> 31);
}

/* The key of sub-stream `index` of `key`. */
static inline uint64_t pw_stream(uint64_t key, uint64_t index) {
    return pw_mix(pw_mix(key + PW_GOLDEN) ^ (index * UINT64_C(0xD1342543DE82EF95) + 1));
}

static inline uint64_t pw_next(uint64_t *state) { return pw_mix(*state += PW_GOLDEN); }

/* Uniform on 0 .. bound - 1, with a bias below bound / 2^64. */
static inline uint64_t pw_below(uint64_t *state, uint64_t bound) {
    return pw_multiply_high(pw_next(state), bound);
}

/* Uniform on [0, 1). */
static inline double pw_uniform(uint64_t *state) {
    return (double)(int64_t)(pw_next(state) >> 11) * (1.0 / 9007199254740992.0);
}

#endif
