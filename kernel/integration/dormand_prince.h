/* dormand_prince.h: one step of the Runge-Kutta 5(4) pair of Dormand and Prince (1980), with its
 * error estimate and its quartic dense output. Callers pass a constant size and constant rates,
 * so that each model gets a specialised copy.
 */
#ifndef TW_DORMAND_PRINCE_H
#define TW_DORMAND_PRINCE_H

#include "neural/cell_model.h"

enum { TW_STAGES = 7 };

/* Errors are relative to a variable's size plus this, which is a small conductance in uS. */
#define TW_SMALL_VALUE 1e-2

typedef void tw_rates(const void *context, double ms, const double *x, double *rates);

typedef struct {
    double ms; /* its length */
    double start[TW_MOST_STATE], end[TW_MOST_STATE];
    double slopes[TW_STAGES][TW_MOST_STATE]; /* the last of one step is the first of the next */
} tw_step;

/* Given ms, start and the first slopes, fill in the rest of a step that begins at `now`. */
TW_INLINE void tw_try_step(tw_step *step, size_t size, tw_rates *rates, const void *context,
                           double now) {
    static const double nodes[TW_STAGES] = {0, 1. / 5, 3. / 10, 4. / 5, 8. / 9, 1, 1};
    static const double weights[TW_STAGES][TW_STAGES - 1] = {
        {0},
        {1. / 5},
        {3. / 40, 9. / 40},
        {44. / 45, -56. / 15, 32. / 9},
        {19372. / 6561, -25360. / 2187, 64448. / 6561, -212. / 729},
        {9017. / 3168, -355. / 33, 46732. / 5247, 49. / 176, -5103. / 18656},
        {35. / 384, 0, 500. / 1113, 125. / 192, -2187. / 6784, 11. / 84}};
#pragma GCC unroll 6
    for (int stage = 1; stage < TW_STAGES; stage++) {
        for (size_t i = 0; i < size; i++) {
            double slope = 0;
            for (int k = 0; k < stage; k++)
                slope = tw_fma(weights[stage][k], step->slopes[k][i], slope);
            step->end[i] = tw_fma(step->ms, slope, step->start[i]);
        }
        rates(context, tw_fma(nodes[stage], step->ms, now), step->end, step->slopes[stage]);
    }
}

TW_INLINE double tw_weighted_change(const tw_step *step, size_t i, const double *weights) {
    double slope = 0;
    for (int k = 0; k < TW_STAGES; k++) slope = tw_fma(weights[k], step->slopes[k][i], slope);
    return step->ms * slope;
}

/* The largest relative error, or NaN, and the variable that has it. */
TW_INLINE double tw_step_error(const tw_step *step, size_t size, size_t *worst) {
    static const double weights[TW_STAGES] = {71. / 57600,      0,         -71. / 16695, 71. / 1920,
                                              -17253. / 339200, 22. / 525, -1. / 40};
    double largest = -1;
    for (size_t i = 0; i < size && !isnan(largest); i++) {
        const double scale = TW_SMALL_VALUE + fabs(step->start[i]);
        const double error = fabs(tw_weighted_change(step, i, weights)) / scale;
        if (error <= largest) continue;
        largest = error;
        *worst = i;
    }
    return largest;
}

/* Variable i, a `share` of the way through the step. */
TW_INLINE double tw_dense_output(const tw_step *step, size_t i, double share) {
    static const double weights[TW_STAGES] = {
        -12715105075. / 11282082432,  0,
        87487479700. / 32700410799,   -10690763975. / 1880347072,
        701980252875. / 199316789632, -1453857185. / 822651844,
        69997945. / 29380423};
    const double change = step->end[i] - step->start[i], rest = 1 - share;
    const double second = step->ms * step->slopes[0][i] - change;
    const double third = change - step->ms * step->slopes[TW_STAGES - 1][i] - second;
    const double fourth = tw_weighted_change(step, i, weights);
    return step->start[i] + share * (change + rest * (second + share * (third + rest * fourth)));
}

#endif
