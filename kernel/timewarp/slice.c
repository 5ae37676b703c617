#include "timewarp/slice.h"

void tw_slice_add_layer(tw_slice *slice, const tw_block *block) {
    TW_PUSH(slice->layers, (tw_layer){.cell_count = block->cells.count});
    tw_layer *layer = &slice->layers.items[block->number];
    const tw_cells *cells = &block->cells;
    layer->states = tw_allocate(block->model->state_size * cells->state_pitch, sizeof(double));
    layer->tallies = tw_allocate((size_t)block->model->tally_size * cells->count, sizeof(uint64_t));
    layer->tracks = tw_allocate(cells->count, sizeof(uint32_t));
}

void tw_slice_destroy(tw_slice *slice) {
    if (!slice) return;
    for (size_t k = 0; k < slice->layers.count; k++) {
        free(slice->layers.items[k].states);
        free(slice->layers.items[k].tallies);
        free(slice->layers.items[k].tracks);
        free(slice->layers.items[k].transmissions);
    }
    free(slice->layers.items);
    tw_inbox_destroy(&slice->inbox);
    free(slice->tracks.items);
    free(slice->track_states.items);
    free(slice->fired.items);
    free(slice->agenda.items);
    free(slice->due_at_once.items);
    free(slice->changed.items);
    free(slice->transmissions.items);
    free(slice->synapse_states.items);
    free(slice);
}

void tw_slice_begin(tw_slice *slice, tw_time origin) {
    slice->origin = origin;
    slice->moment = tw_moment_at(origin);
    slice->recorded = -1;
    tw_inbox_clear(&slice->inbox);
    slice->tracks.count = slice->track_states.count = slice->fired.count = 0;
    slice->agenda.count = slice->due_at_once.count = slice->changed.count = 0;
    for (size_t k = 0; slice->transmissions.count && k < slice->layers.count; k++) {
        const tw_layer *layer = &slice->layers.items[k];
        if (layer->transmissions)
            memset(layer->transmissions, 0, layer->cell_count * sizeof(uint32_t));
    }
    slice->transmissions.count = slice->synapse_states.count = 0;
}

static tw_track *add_track(tw_slice *slice, const tw_block *block, uint32_t cell) {
    const size_t states = slice->track_states.count, size = 2 * (size_t)block->model->state_size;
    TW_RESERVE(slice->track_states, states + size);
    TW_RESERVE(slice->tracks, slice->tracks.count + 1);
    slice->track_states.count += size;
    const tw_layer *layer = &slice->layers.items[block->number];
    layer->tracks[cell] = (uint32_t)slice->tracks.count;
    tw_track *track = &slice->tracks.items[slice->tracks.count++];
    track->place = (tw_place){block->number, cell};
    track->first_fired = TW_NONE;
    track->fired_count = 0;
    track->due = TW_NO_SPIKE;
    track->states = states;
    track->past = (tw_progress){0};
    track->has_past = true;
    double *state = tw_state_past(slice, track);
    tw_load_state(block, layer->states, cell, state);
    track->quiet_until = block->model->quiet ? block->model->quiet(state) : 0;
    /* With its margin used up, every further input reports the cell as a suspect. */
    uint64_t *head = tw_tally_in(slice, block, cell);
    *head = tw_tally_head(0, tw_newest_link(*head));
    return track;
}

bool tw_slice_disturb(tw_slice *slice, const tw_block *block, uint32_t cell, tw_ticks offset) {
    tw_track *track = tw_find_track(slice, (tw_place){block->number, cell});
    bool rolls_back = false;
    if (!track) {
        track = add_track(slice, block, cell);
    } else if (track->has_past && offset <= track->past.now) {
        rolls_back = track->fired_count && offset <= slice->fired.items[track->last_fired].offset;
        track->has_past = false;
    }
    if (track->has_past)
        offset = TW_MIN(TW_MAX(offset, track->quiet_until), block->cells.slice_width);
    /* Whatever is due earlier leads to solving the rest of the slice in any case. */
    if (offset > track->due) return rolls_back;
    track->is_stale = true;
    if (offset < track->due) tw_slice_schedule(slice, track, offset);
    return rolls_back;
}

void tw_slice_schedule(tw_slice *slice, tw_track *track, tw_ticks due) {
    const uint32_t number = (uint32_t)(track - slice->tracks.items);
    track->due = due;
    if (due)
        tw_heap_push(&slice->agenda, (tw_keyed){due, number});
    else
        TW_PUSH(slice->due_at_once, number);
}

tw_track *tw_slice_next_due(tw_slice *slice) {
    for (; slice->due_at_once.count; slice->due_at_once.count--) {
        tw_track *track =
            &slice->tracks.items[slice->due_at_once.items[slice->due_at_once.count - 1]];
        if (track->due == 0) return track;
    }
    for (; slice->agenda.count; tw_heap_pop(&slice->agenda)) {
        const tw_keyed top = slice->agenda.items[0];
        if (slice->tracks.items[top.item].due == top.key) return &slice->tracks.items[top.item];
    }
    return NULL;
}

void tw_slice_replay(const tw_slice *slice, const tw_block *block, uint32_t cell,
                     tw_replay *replay) {
    tw_load_state(block, slice->layers.items[block->number].states, cell, replay->state);
    tw_replay_begin(replay, block, cell, slice->moment, (tw_progress){0});
    tw_replay_collect(replay, &slice->inbox, *tw_tally_in(slice, block, cell));
}

void tw_slice_end_state(const tw_slice *slice, const tw_block *block, uint32_t cell,
                        double *state) {
    const uint64_t *tally = tw_tally_in(slice, block, cell);
    const tw_track *track =
        tw_margin_of(*tally) < 0 ? NULL : tw_find_track(slice, (tw_place){block->number, cell});
    if (track && track->ahead.irregularity >= 1) {
        tw_copy_state(block->model, state, tw_state_ahead(slice, block, track));
        return;
    }
    tw_load_state(block, slice->layers.items[block->number].states, cell, state);
    block->model->conclude(
        &(tw_cell){.cells = &block->cells, .index = cell, .origin = slice->moment}, state, tally,
        tw_inbox_chains(&slice->inbox));
}
