/* throttle.h: find, by trying, how much speculation pays.
 *
 * One worker measures model time gained per wall second, and tells all others in its reports
 * which setting to use. It mostly keeps the best one, and now and then tries another.
 */
#ifndef TW_THROTTLE_H
#define TW_THROTTLE_H

#include "support/clock.h"

enum { TW_THROTTLE_SETTINGS = 5 };

/* Starts zeroed. */
typedef struct {
    uint32_t setting, best, rounds;
    bool is_warm; /* the previous setting's after-effects are over */
    double began;
    tw_time began_at;
    double speed; /* of the best setting */
    double credit[TW_THROTTLE_SETTINGS];
    uint32_t wins;
} tw_throttle;

/* How far past GVT a setting lets a worker run. */
tw_ticks tw_throttle_optimism(uint32_t setting, tw_ticks slice_width);

/* Start measuring afresh, since the clock has run without the model. */
void tw_throttle_resume(tw_throttle *throttle, double seconds, tw_time gvt);

/* Take note of a completed round. May change the setting. */
void tw_throttle_observe(tw_throttle *throttle, double seconds, tw_time gvt, tw_ticks slice_width);

#endif
