/* functions.h: what a declared model's expressions and solvers call, beyond the C library. */
#ifndef TW_FUNCTIONS_H
#define TW_FUNCTIONS_H

#include "neural/cell_model.h"

/* (exp(x) - 1) / x, also at 0. */
TW_INLINE double tw_exprel(double x) {
    return x == 0 ? 1 : tw_expm1(x) / x;
}

/* Unlike tw_least and tw_most, these hide no NaN. */
TW_INLINE double tw_lesser(double a, double b) {
    return a < b || isnan(a) ? a : b;
}
TW_INLINE double tw_greater(double a, double b) {
    return a > b || isnan(a) ? a : b;
}

/* Negative at 0, which turns a test for >= 0 into one for > 0. */
TW_INLINE double tw_just_below(double x) {
    return x - 1e-150;
}

/* The nth root of x >= 0 to within 7%, which is enough to choose a step. */
TW_INLINE double tw_rough_root(double x, int64_t n) {
    return tw_from_bits(tw_bits(1) + (uint64_t)((int64_t)(tw_bits(x) - tw_bits(1)) / n));
}

/* The injected current, `ms` into the slice. */
TW_INLINE double tw_current_at(const tw_drive *drive, double ms) {
    double current = drive->level;
    for (size_t k = 0; k < drive->sine_count; k++) {
        const tw_sine sine = drive->sines[k];
        current += sine.amplitude * sin(sine.phase + sine.angular_frequency * ms);
    }
    return current;
}

#endif
