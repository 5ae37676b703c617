/* random.h: counter-based random numbers (Philox4x32-10; Salmon et al., SC 2011).
 *
 * A number is a pure function of a key and an address, so nothing random is ever rolled back and
 * no draw depends on which worker makes it.
 */
#ifndef TW_RANDOM_H
#define TW_RANDOM_H

#include "support/maths.h"

typedef enum {
    TW_FOR_VALUES,
    TW_FOR_PARTNERS,
    TW_FOR_SYNAPSE_VALUES,
    TW_FOR_CELLS,
    TW_FOR_NOISE,
    TW_FOR_RELEASE,
    TW_FOR_WIRE
} tw_purpose;

typedef struct {
    uint64_t first, second;
} tw_random_bits;

/* The 32-bit words ride in 64-bit lanes, which is what vector multiplies want. */
TW_INLINE tw_random_bits tw_philox(uint64_t key, uint64_t stream, uint64_t position) {
    const uint64_t word = 0xffffffffU;
    uint64_t a = position, b = position >> 32, c = stream, d = stream >> 32;
    uint64_t key_low = key, key_high = key >> 32;
#pragma GCC unroll 10
    for (int round = 0; round < 10; round++) {
        const uint64_t first = (a & word) * 0xd2511f53U, second = (c & word) * 0xcd9e8d57U;
        a = second >> 32 ^ b ^ key_low;
        b = second;
        c = first >> 32 ^ d ^ key_high;
        d = first;
        key_low += 0x9e3779b9U;
        key_high += 0xbb67ae85U;
    }
    return (tw_random_bits){b << 32 | (a & word), d << 32 | (c & word)};
}

TW_INLINE uint64_t tw_stream_of(tw_purpose purpose, uint32_t owner) {
    return (uint64_t)purpose << 32 | owner;
}

/* Uniform in the open interval (0, 1). */
TW_INLINE double tw_unit(uint64_t bits) {
    return tw_from_bits(bits >> 12 | tw_bits(1)) - (1 - 0x1p-53);
}

TW_INLINE double tw_standard_exponential(uint64_t bits) {
    return -tw_log(tw_unit(bits));
}

static inline double tw_standard_normal(tw_random_bits bits) {
    return sqrt(2 * tw_standard_exponential(bits.first)) * cos(2 * M_PI * tw_unit(bits.second));
}

#endif
