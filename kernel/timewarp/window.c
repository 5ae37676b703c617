#include "timewarp/window.h"

#include "timewarp/delivery.h"
#include "timewarp/drift.h"
#include "timewarp/learning.h"
#include "timewarp/recording.h"

static int32_t margin_of(const tw_block *block, uint32_t cell, tw_moment origin,
                         const double *state) {
    if (!block->model->margin) return 0;
    return block->model->margin(&(tw_cell){.cells = &block->cells, .index = cell, .origin = origin},
                                state);
}

/* Give a cell a fresh tally in a slice that has had no input yet. */
static void screen_cell(tw_worker *worker, const tw_slice *slice, const tw_block *block,
                        uint32_t cell, tw_moment origin, const double *state) {
    uint64_t *tally = tw_tally_in(slice, block, cell);
    const int32_t margin = margin_of(block, cell, origin, state);
    tw_wake(&slice->layers.items[block->number], cell);
    tally[0] = tw_tally_head(margin, 0);
    for (size_t k = 1; k < block->model->tally_size; k++) tally[k] = 0;
    if (margin >= 0) TW_PUSH(worker->first_suspects, (tw_place){block->number, cell});
}

/* Start the newest slice, whose layers are ready. */
static void begin(tw_worker *worker, tw_time origin) {
    tw_slice *slice = tw_newest_slice(worker);
    tw_slice_begin(slice, origin, worker->width);
    for (size_t k = 0; k < worker->first_suspects.count; k++) {
        const tw_place place = worker->first_suspects.items[k];
        const tw_block *block = worker->blocks.items[place.block];
        if (tw_margin_of(*tw_tally_in(slice, block, place.cell)) >= 0)
            tw_slice_disturb(slice, block, place.cell, 0);
    }
    worker->first_suspects.count = 0;
    for (size_t k = 0; k < worker->blocks.count; k++) {
        const tw_block *block = worker->blocks.items[k];
        for (uint32_t cell = 0; block->injections.starts && cell < block->cells.count; cell++)
            if (tw_is_injected(&block->injections, cell)) tw_slice_disturb(slice, block, cell, 0);
    }
    tw_deliver_due(worker);
    worker->statistics.slices++;
}

void tw_open_first_slice(tw_worker *worker) {
    const tw_moment origin = tw_moment_at(worker->now);
    for (size_t k = 0; k < worker->blocks.count; k++) {
        const tw_block *block = worker->blocks.items[k];
        for (uint32_t cell = 0; !block->whole && cell < block->cells.count; cell++) {
            double state[TW_MOST_STATE];
            tw_load_state(block, tw_present_states(worker, block), cell, state);
            screen_cell(worker, worker->slices[0], block, cell, origin, state);
        }
    }
    worker->open = 1;
    begin(worker, worker->now);
}

/* Speculation's checkpoint: the newest slice's layers, copied into a further slice. */
static void extend_window(tw_worker *worker) {
    const tw_slice *from = tw_newest_slice(worker);
    if (!worker->slices[worker->open]) worker->slices[worker->open] = tw_allocate(1, sizeof *from);
    tw_slice *to = worker->slices[worker->open];
    for (size_t k = 0; k < worker->blocks.count; k++) {
        const tw_block *block = worker->blocks.items[k];
        if (k == to->layers.count) tw_slice_add_layer(to, block);
        memcpy(to->layers.items[k].rest, from->layers.items[k].rest,
               sizeof to->layers.items[k].rest);
        to->layers.items[k].sleeping = from->layers.items[k].sleeping;
        memcpy(to->layers.items[k].states, from->layers.items[k].states,
               block->model->state_size * block->cells.state_pitch * sizeof(double));
        memcpy(to->layers.items[k].tallies, from->layers.items[k].tallies,
               (size_t)block->model->tally_size * block->cells.count * sizeof(uint64_t));
    }
    worker->open++;
}

static void finalise_oldest(tw_worker *worker) {
    tw_record(worker, worker->width);
    tw_commit_learning(worker, worker->width);
}

void tw_open_next_slice(tw_worker *worker, bool is_final) {
    const tw_slice *last = tw_newest_slice(worker);
    if (is_final && worker->open == 1)
        finalise_oldest(worker);
    else
        extend_window(worker);
    const tw_slice *next = tw_newest_slice(worker);
    const tw_time origin = last->origin + worker->width;
    const tw_moment moment = tw_moment_at(origin);

    tw_drift(worker, next, tw_inbox_chains(&last->inbox), moment);
    for (size_t k = 0; k < last->tracks.count; k++) {
        const tw_track *track = &last->tracks.items[k];
        if (track->ahead.irregularity < 1) continue;
        const tw_block *block = worker->blocks.items[track->place.block];
        const double *state = tw_state_ahead(last, block, track);
        tw_store_state(block, next->layers.items[block->number].states, track->place.cell, state);
        screen_cell(worker, next, block, track->place.cell, moment, state);
    }
    begin(worker, origin);
}

void tw_carry_changes(tw_worker *worker, uint32_t number) {
    tw_slice *slice = worker->slices[number], *next = worker->slices[number + 1];
    for (size_t k = 0; k < slice->changed.count; k++) {
        const tw_place place = slice->changed.items[k];
        const tw_block *block = worker->blocks.items[place.block];
        double *checkpoints = next->layers.items[place.block].states;
        double state[TW_MOST_STATE], assumed[TW_MOST_STATE];
        tw_slice_end_state(slice, block, place.cell, state);
        tw_load_state(block, checkpoints, place.cell, assumed);
        if (!memcmp(state, assumed, block->model->state_size * sizeof *state)) continue;
        tw_store_state(block, checkpoints, place.cell, state);
        tw_wake(&next->layers.items[place.block], place.cell);

        uint64_t *head = tw_tally_in(next, block, place.cell);
        int32_t margin = tw_margin_of(*head);
        if (margin < 0)
            margin += margin_of(block, place.cell, next->moment, state) -
                      margin_of(block, place.cell, next->moment, assumed);
        if (margin < 0)
            *head = tw_tally_head(margin, tw_newest_link(*head));
        else
            tw_slice_disturb(next, block, place.cell, 0);
        if (next != tw_newest_slice(worker)) TW_PUSH(next->changed, place);
        worker->statistics.rollbacks++;
    }
    slice->changed.count = 0;
}

void tw_commit_slice(tw_worker *worker) {
    finalise_oldest(worker);
    tw_slice *released = worker->slices[0];
    worker->open--;
    for (uint32_t k = 0; k < worker->open; k++) worker->slices[k] = worker->slices[k + 1];
    worker->slices[worker->open] = released;
}

void tw_cut_slice(tw_worker *worker) {
    if (!worker->open) return;
    const tw_slice *slice = worker->slices[0];
    tw_replay *replay = &worker->replay;
    const tw_ticks present = (tw_ticks)(worker->now - slice->origin);
    for (size_t k = 0; k < worker->blocks.count; k++) {
        const tw_block *block = worker->blocks.items[k];
        for (uint32_t cell = 0; !block->whole && cell < block->cells.count; cell++) {
            double state[TW_MOST_STATE];
            tw_slice_replay(slice, block, cell, replay);
            tw_replay_observe(replay, present, state);
            tw_store_state(block, tw_present_states(worker, block), cell, state);
            if (replay->next_input == replay->inputs.count) continue;
            worker->statistics.synaptic_events -= replay->inputs.count - replay->next_input;
            tw_static_inputs(slice, block, cell, present, &replay->inputs);
            for (size_t later = 0; later < replay->inputs.count; later++) {
                const tw_input input = replay->inputs.items[later];
                TW_PUSH(worker->loose, (tw_loose_input){slice->origin + tw_offset_of(input), block,
                                                        cell, tw_receptor_of(input), input.weight});
            }
        }
    }
    tw_commit_learning(worker, present);
    worker->open = 0;
    for (size_t k = 0; k < worker->tables.count; k++) {
        if (!worker->tables.items[k]->plastic) continue;
        tw_loosen_flights(worker, worker->tables.items[k]);
        tw_launch_recent(worker, worker->tables.items[k]);
    }
}
