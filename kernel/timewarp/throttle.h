/* throttle.h: find, by trying, how much speculation pays.
 *
 * One worker measures progress per wall second, and tells all others in its reports which setting
 * to use. It mostly keeps the best one, and tries another the more often the more it has to wait.
 * Progress is counted both in model time and in work done. A change of activity raises one at the
 * cost of the other, so a setting that raises both is really better.
 */
#ifndef TW_THROTTLE_H
#define TW_THROTTLE_H

#include "support/clock.h"

enum { TW_THROTTLE_SETTINGS = 6 };

/* Running totals, except for the two times. */
typedef struct {
    double seconds, waited;
    tw_time gvt;
    double work;
} tw_reading;

typedef struct {
    double ticks, work;
} tw_speed;

/* Starts zeroed. */
typedef struct {
    uint32_t setting, best, rounds;
    uint32_t candidate; /* it has won one trial, and gets a second next */
    bool is_warm;       /* the previous setting's after-effects are over */
    tw_reading start;
    tw_speed speed; /* of the best setting */
    double credit[TW_THROTTLE_SETTINGS];
} tw_throttle;

/* How far past GVT a setting lets a worker run. */
tw_ticks tw_throttle_optimism(uint32_t setting, tw_ticks slice_width);

/* Start measuring afresh, since the clock has run without the model. */
void tw_throttle_resume(tw_throttle *throttle, tw_reading now);

/* Take note of a completed round. May change the setting. */
void tw_throttle_observe(tw_throttle *throttle, tw_reading now, tw_ticks slice_width);

#endif
