/* random_batch.h: the numbers of random.h, many at a time in vector registers. */
#ifndef TW_RANDOM_BATCH_H
#define TW_RANDOM_BATCH_H

#ifdef __AVX2__
#include <immintrin.h>
#endif

#include "support/random.h"

enum { TW_PHILOX_BATCH = 16 };

#ifdef __AVX2__
/* Compilers do not find the widening multiply by themselves, and the full one is far slower. */
#ifdef __AVX512F__
typedef uint64_t tw_lanes __attribute__((vector_size(64)));
#define TW_TIMES_WORD(x, m) ((tw_lanes)_mm512_mul_epu32((__m512i)(x), _mm512_set1_epi64(m)))
#else
typedef uint64_t tw_lanes __attribute__((vector_size(32)));
#define TW_TIMES_WORD(x, m) ((tw_lanes)_mm256_mul_epu32((__m256i)(x), _mm256_set1_epi64x(m)))
#endif
#else
typedef uint64_t tw_lanes __attribute__((vector_size(16)));
#define TW_TIMES_WORD TW_TIMES_LOW_HALF
#endif

/* The first halves of tw_philox at TW_PHILOX_BATCH successive positions, then the second ones. */
TW_INLINE void tw_philox_batch(uint64_t key, uint64_t stream, uint64_t position, uint64_t *bits) {
    enum { LANES = sizeof(tw_lanes) / sizeof(uint64_t) };
    static const uint64_t steps[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
#pragma GCC unroll 2
    for (size_t lane = 0; lane < TW_PHILOX_BATCH; lane += LANES) {
        tw_lanes a;
        memcpy(&a, steps + lane, sizeof a);
        a += position;
        tw_lanes b = a >> 32, c = (tw_lanes){0} + stream, d = c >> 32;
        TW_PHILOX_ROUNDS(tw_lanes, TW_TIMES_WORD)
        const tw_lanes first = b << 32 | (a & 0xffffffffU), second = d << 32 | (c & 0xffffffffU);
        memcpy(bits + lane, &first, sizeof first);
        memcpy(bits + TW_PHILOX_BATCH + lane, &second, sizeof second);
    }
}

#endif
