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
    free(slice->tentative.items);
    free(slice->stale.items);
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
    slice->tentative.count = slice->stale.count = slice->changed.count = 0;
    slice->stale_from = TW_NO_SPIKE;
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
    slice->track_states.count += size;
    slice->layers.items[block->number].tracks[cell] = (uint32_t)slice->tracks.count;
    TW_PUSH(slice->tracks, (tw_track){.place = {block->number, cell},
                                      .first_fired = TW_NONE,
                                      .tentative = TW_NO_SPIKE,
                                      .states = states});
    /* With its margin used up, every further input reports the cell as a suspect. */
    uint64_t *head = tw_tally_in(slice, block, cell);
    *head = tw_tally_head(0, tw_newest_link(*head));
    return &slice->tracks.items[slice->tracks.count - 1];
}

bool tw_slice_disturb(tw_slice *slice, const tw_block *block, uint32_t cell, tw_ticks offset) {
    tw_track *track = tw_find_track(slice, (tw_place){block->number, cell});
    if (!track) track = add_track(slice, block, cell);
    /* Firing the tentative spike solves the rest of the slice in any case. */
    if (offset > track->tentative) return false;
    slice->stale_from = TW_MIN(slice->stale_from, offset);
    if (!track->is_stale) TW_PUSH(slice->stale, (uint32_t)(track - slice->tracks.items));
    track->is_stale = true;
    const bool rewinds = track->fired_count && offset <= track->past.now && !track->must_rewind;
    track->must_rewind |= rewinds;
    return rewinds;
}

tw_track *tw_slice_next_to_fire(tw_slice *slice) {
    for (; slice->tentative.count; tw_heap_pop(&slice->tentative)) {
        const tw_keyed top = slice->tentative.items[0];
        if (slice->tracks.items[top.item].tentative == top.key)
            return &slice->tracks.items[top.item];
    }
    return NULL;
}

void tw_slice_replay(const tw_slice *slice, const tw_block *block, uint32_t cell,
                     tw_replay *replay) {
    tw_load_state(block, slice->layers.items[block->number].states, cell, replay->state);
    tw_replay_resume(replay, block, cell, slice->moment, (tw_progress){0}, &slice->inbox,
                     *tw_tally_in(slice, block, cell));
}

void tw_slice_end_state(const tw_slice *slice, const tw_block *block, uint32_t cell,
                        double *state) {
    const uint64_t *tally = tw_tally_in(slice, block, cell);
    const tw_track *track =
        tw_margin_of(*tally) < 0 ? NULL : tw_find_track(slice, (tw_place){block->number, cell});
    if (track && track->ahead.irregularity >= 1) {
        memcpy(state, tw_state_ahead(slice, block, track),
               block->model->state_size * sizeof *state);
        return;
    }
    tw_load_state(block, slice->layers.items[block->number].states, cell, state);
    block->model->conclude(
        &(tw_cell){.cells = &block->cells, .index = cell, .origin = slice->moment}, state, tally,
        tw_inbox_chains(&slice->inbox));
}
