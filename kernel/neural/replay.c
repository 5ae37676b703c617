#include "neural/replay.h"

void tw_replay_begin(tw_replay *replay, const tw_block *block, uint32_t cell, tw_moment origin,
                     tw_progress progress) {
    replay->block = block;
    replay->cell = (tw_cell){.cells = &block->cells,
                             .index = cell,
                             .origin = origin,
                             .irregularity = progress.irregularity};
    if (!block->model->drift || tw_is_injected(&block->injections, cell))
        replay->cell.irregularity = 1;
    replay->now = progress.now;
    replay->received = progress.received;
    replay->link = progress.link;
}

void tw_replay_collect(tw_replay *replay, const tw_inbox *inbox, uint64_t head) {
    replay->next_input = 0;
    replay->newest_link = tw_newest_link(head);
    tw_inbox_collect(inbox, head, replay->link, replay->received, &replay->inputs);
}

void tw_replay_destroy(tw_replay *replay) {
    free(replay->inputs.items);
    free(replay->sines.items);
}

static tw_ticks next_arrival(const tw_replay *replay) {
    if (replay->next_input == replay->inputs.count) return TW_NO_SPIKE;
    return tw_offset_of(replay->inputs.items[replay->next_input]);
}

/* When the next input arrives or the drive next changes. Sets the drive until then. */
static tw_ticks begin_stretch(tw_replay *replay) {
    const tw_ticks arrival = next_arrival(replay);
    const tw_injections *injections = &replay->block->injections;
    if (!tw_is_injected(injections, replay->cell.index)) return arrival;
    const tw_time origin = tw_time_at(replay->cell.origin);
    const tw_time change =
        tw_update_drive(injections, &replay->cell, origin + replay->now, &replay->sines) - origin;
    return (tw_ticks)TW_MIN(change, arrival);
}

bool tw_replay_to_spike(tw_replay *replay, tw_ticks until) {
    const tw_cell_model *model = replay->block->model;
    for (;;) {
        const tw_ticks event = begin_stretch(replay), stop = TW_MIN(event, until);
        const tw_ticks spike = model->evolve(&replay->cell, replay->state, replay->now, stop);
        replay->now = TW_MIN(spike, stop);
        if (spike != TW_NO_SPIKE) return true;
        if (event > until) return false;
        while (next_arrival(replay) == stop)
            model->receive(&replay->cell, replay->state,
                           replay->inputs.items[replay->next_input++]);
        replay->received = stop;
        if (replay->next_input == replay->inputs.count) replay->link = replay->newest_link;
    }
}

double tw_replay_fire(tw_replay *replay) {
    replay->cell.spike_ms = NAN;
    replay->cell.irregularity = 1;
    replay->block->model->fire(&replay->cell, replay->state, replay->now);
    return replay->cell.spike_ms;
}

void tw_replay_observe(tw_replay *replay, tw_ticks time, double *state) {
    const tw_cell_model *model = replay->block->model;
    const size_t size = model->state_size * sizeof *state;
    while (!replay->cell.fault) {
        const tw_ticks event = begin_stretch(replay);
        if (event > time) {
            tw_cell onlooker = replay->cell;
            memcpy(state, replay->state, size);
            if (model->evolve(&onlooker, state, replay->now, time) == TW_NO_SPIKE) return;
        }
        if (tw_replay_to_spike(replay, TW_MIN(event, time)) && !replay->cell.fault)
            tw_replay_fire(replay);
    }
    memcpy(state, replay->state, size);
}
