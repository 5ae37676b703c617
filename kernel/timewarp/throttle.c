#include "timewarp/throttle.h"

#include "support/maths.h"

enum { FEWEST_ROUNDS = 3, WINS_NEEDED = 2 };

#define SHORTEST_TRIAL 1e-3 /* seconds */
#define TRIAL_BUDGET 0.005  /* the share of all time that trying one setting may lose */
#define CLEAR_WIN 1.03

tw_ticks tw_throttle_optimism(uint32_t setting, tw_ticks slice_width) {
    return setting ? slice_width / 4 << 2 * (setting - 1) : 0;
}

void tw_throttle_resume(tw_throttle *throttle, double seconds, tw_time gvt) {
    throttle->began = seconds;
    throttle->began_at = gvt;
    throttle->rounds = 0;
}

static void choose(tw_throttle *throttle, uint32_t setting) {
    throttle->is_warm = setting == throttle->setting;
    throttle->setting = setting;
}

/* Each rival earns credit while the best setting runs, and pays for the time its trial loses. */
static void judge(tw_throttle *throttle, double speed, double elapsed) {
    if (throttle->setting == throttle->best) {
        throttle->speed = throttle->speed > 0 ? (throttle->speed + speed) / 2 : speed;
        uint32_t rival = throttle->best;
        for (uint32_t setting = 0; setting < TW_THROTTLE_SETTINGS; setting++) {
            if (setting == throttle->best) continue;
            throttle->credit[setting] += TRIAL_BUDGET * elapsed;
            if (throttle->credit[setting] > 0 &&
                (rival == throttle->best || throttle->credit[setting] > throttle->credit[rival]))
                rival = setting;
        }
        choose(throttle, rival);
    } else if (speed < CLEAR_WIN * throttle->speed) {
        throttle->credit[throttle->setting] -=
            2 * elapsed * tw_most(1 - speed / throttle->speed, 0.05);
        throttle->wins = 0;
        choose(throttle, throttle->best);
    } else if (++throttle->wins == WINS_NEEDED) {
        throttle->best = throttle->setting;
        throttle->speed = speed;
        throttle->wins = 0;
    }
}

void tw_throttle_observe(tw_throttle *throttle, double seconds, tw_time gvt, tw_ticks slice_width) {
    const double elapsed = seconds - throttle->began;
    const tw_time gained = gvt - throttle->began_at;
    if (++throttle->rounds < FEWEST_ROUNDS) return;
    if (throttle->is_warm) {
        /* Opening a slice is a lump of work, so a fair trial spans several. */
        if (elapsed < SHORTEST_TRIAL || (gained / 4 < slice_width && elapsed < 50 * SHORTEST_TRIAL))
            return;
        judge(throttle, (double)gained / elapsed, elapsed);
    } else {
        throttle->is_warm = true;
    }
    tw_throttle_resume(throttle, seconds, gvt);
}
