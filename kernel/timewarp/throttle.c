#include "timewarp/throttle.h"

#include "support/maths.h"

enum { FEWEST_ROUNDS = 3 };

#define SHORTEST_TRIAL 1e-3 /* seconds */
#define CLEAR_WIN 1.03

tw_ticks tw_throttle_optimism(uint32_t setting, tw_ticks slice_width) {
    return setting ? slice_width / 16 << 2 * (setting - 1) : 0;
}

void tw_throttle_resume(tw_throttle *throttle, tw_reading now) {
    throttle->start = now;
    throttle->rounds = 0;
}

static void choose(tw_throttle *throttle, uint32_t setting) {
    throttle->is_warm = setting == throttle->setting;
    throttle->setting = setting;
}

/* Rivals earn credit while the best setting runs, near ones the most. */
static uint32_t next_rival(tw_throttle *throttle, double elapsed, double waiting_share) {
    const double budget = elapsed * (0.004 + 0.05 * pow(waiting_share, 3));
    uint32_t rival = throttle->best;
    double richest = SHORTEST_TRIAL / 4;
    for (uint32_t setting = 0; setting < TW_THROTTLE_SETTINGS; setting++) {
        if (setting == throttle->best) continue;
        throttle->credit[setting] += budget / fabs((double)setting - throttle->best);
        if (throttle->credit[setting] > richest) richest = throttle->credit[rival = setting];
    }
    return throttle->candidate != throttle->best ? throttle->candidate : rival;
}

/* A rival pays for the time that its trial loses, and takes over after two wins. */
static void judge(tw_throttle *throttle, tw_speed speed, double elapsed) {
    const double gain =
        tw_least(speed.ticks / throttle->speed.ticks, speed.work / throttle->speed.work);
    if (!(gain >= CLEAR_WIN)) {
        throttle->credit[throttle->setting] -= 2 * elapsed * tw_most(1 - tw_most(gain, 0), 0.1);
        throttle->candidate = throttle->best;
    } else if (throttle->candidate == throttle->setting) {
        throttle->best = throttle->setting;
    } else {
        throttle->candidate = throttle->setting;
    }
    choose(throttle, throttle->best);
}

void tw_throttle_observe(tw_throttle *throttle, tw_reading now, tw_ticks slice_width) {
    if (++throttle->rounds < FEWEST_ROUNDS) return;
    const double elapsed = now.seconds - throttle->start.seconds;
    const tw_time gained = now.gvt - throttle->start.gvt;
    if (!throttle->is_warm) {
        throttle->is_warm = true;
    } else {
        /* Opening a slice is a lump of work, so a fair trial spans several. */
        if (elapsed < SHORTEST_TRIAL || (gained / 4 < slice_width && elapsed < 20 * SHORTEST_TRIAL))
            return;
        const tw_speed speed = {(double)gained / elapsed,
                                (now.work - throttle->start.work) / elapsed};
        if (throttle->setting == throttle->best) {
            throttle->speed = speed;
            choose(throttle,
                   next_rival(throttle, elapsed, (now.waited - throttle->start.waited) / elapsed));
        } else {
            judge(throttle, speed, elapsed);
        }
    }
    tw_throttle_resume(throttle, now);
}
