#include "timewarp/slice.h"

enum { LINKS_IN_CACHE = 1 << 15, MOST_WARMED = 31 };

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
    free(slice->due_at_end.items);
    free(slice->changed.items);
    free(slice->transmissions.items);
    free(slice->synapse_states.items);
    free(slice);
}

void tw_slice_begin(tw_slice *slice, tw_time origin, tw_ticks width) {
    slice->width = width;
    slice->origin = origin;
    slice->moment = tw_moment_at(origin);
    slice->recorded = -1;
    tw_inbox_clear(&slice->inbox);
    slice->tracks.count = slice->track_states.count = slice->fired.count = 0;
    slice->agenda.count = slice->due_at_once.count = slice->due_at_end.count =
        slice->changed.count = 0;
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
    tw_layer *layer = &slice->layers.items[block->number];
    tw_wake(layer, cell);
    layer->tracks[cell] = (uint32_t)slice->tracks.count;
    tw_track *track = &slice->tracks.items[slice->tracks.count++];
    track->place = (tw_place){block->number, cell};
    track->first_fired = TW_NONE;
    track->fired_count = track->warmed = 0;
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
    if (track->has_past) offset = TW_MIN(TW_MAX(offset, track->quiet_until), slice->width);
    /* Whatever is due earlier leads to solving the rest of the slice in any case. */
    if (offset > track->due) return rolls_back;
    track->is_stale = true;
    if (offset < track->due) tw_slice_schedule(slice, track, offset);
    return rolls_back;
}

void tw_slice_schedule(tw_slice *slice, tw_track *track, tw_ticks due) {
    const uint32_t number = (uint32_t)(track - slice->tracks.items);
    track->due = due;
    tw_track_stack *stack = due ? &slice->due_at_end : &slice->due_at_once;
    if (due && due < slice->width)
        tw_heap_push(&slice->agenda, (tw_keyed){due, number});
    else
        TW_PUSH(*stack, number);
}

static tw_track *top_of(const tw_slice *slice, tw_track_stack *stack, tw_ticks due) {
    for (; stack->count; stack->count--) {
        tw_track *track = &slice->tracks.items[stack->items[stack->count - 1]];
        if (track->due == due) return track;
    }
    return NULL;
}

tw_track *tw_slice_next_due(tw_slice *slice) {
    tw_track *track = top_of(slice, &slice->due_at_once, 0);
    if (track) return track;
    for (; slice->agenda.count; tw_heap_pop(&slice->agenda)) {
        const tw_keyed top = slice->agenda.items[0];
        if (slice->tracks.items[top.item].due == top.key) return &slice->tracks.items[top.item];
    }
    return top_of(slice, &slice->due_at_end, slice->width);
}

void tw_slice_warm(tw_slice *slice, tw_block *const *blocks, tw_track *track) {
    const uint32_t newest = (uint32_t)slice->inbox.links.count;
    if (newest - track->warmed < LINKS_IN_CACHE) return;
    const tw_track_stack *stack = &slice->due_at_end;
    const size_t waiting = slice->agenda.count ? slice->agenda.count : stack->count;
    uint32_t links[MOST_WARMED], known[MOST_WARMED];
    size_t chains = 0;
    for (size_t k = 0; k < TW_MIN(waiting, MOST_WARMED); k++) {
        tw_track *next = &slice->tracks.items[slice->agenda.count ? slice->agenda.items[k].item
                                                                  : stack->items[waiting - 1 - k]];
        if (!next->is_stale || newest - next->warmed < LINKS_IN_CACHE) continue;
        next->warmed = newest;
        known[chains] = next->has_past ? next->past.link : 0;
        links[chains++] =
            tw_newest_link(*tw_tally_in(slice, blocks[next->place.block], next->place.cell));
    }
    const volatile uint64_t *all = slice->inbox.links.items;
    for (uint32_t any = 1; any;) {
        any = 0;
        for (size_t k = 0; k < chains; k++)
            any |= links[k] = tw_newest_link(all[links[k] > known[k] ? links[k] : 0]);
    }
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
