#include "timewarp/firing.h"

#include "timewarp/delivery.h"
#include "timewarp/learning.h"

enum { MOST_SPIKES_PER_MS = 1000 };

/* Delivery may add tracks, so no pointer to one survives this call. */
static void publish(tw_worker *worker, tw_place place, tw_time time, bool is_anti) {
    tw_block *block = worker->blocks.items[place.block];
    if (block->history.cells) tw_note_spike(worker, block, place.cell, time, is_anti);
    if (worker->is_unheard) return;
    const tw_spike spike = {time, block->cells.first_id + place.cell, block->population, is_anti};
    if (tw_mailer_publish(&worker->mailer, spike))
        worker->earliest_sent = TW_MIN(worker->earliest_sent, time);
    worker->statistics.anti_messages += is_anti;
    tw_deliver(worker, spike);
}

static void resume(tw_worker *worker, const tw_slice *slice, const tw_track *track,
                   tw_progress progress, const double *state) {
    const tw_block *block = worker->blocks.items[track->place.block];
    memcpy(worker->replay.state, state, block->model->state_size * sizeof *state);
    tw_replay_resume(&worker->replay, block, track->place.cell, slice->moment, progress,
                     &slice->inbox, *tw_tally_in(slice, block, track->place.cell));
}

/* Take the replay through the spike that it has stopped at. Returns what to record. */
static double pass_spike(tw_replay *replay, const tw_slice *slice, tw_track *track) {
    const double ms = tw_replay_fire(replay);
    track->past = tw_replay_progress(replay);
    memcpy(slice->track_states.items + track->states, replay->state,
           replay->block->model->state_size * sizeof(double));
    track->fired_count++;
    return ms;
}

/* Keep where the replay has stopped: at a tentative spike if `fires`, else at the end. */
static void keep_prediction(tw_worker *worker, tw_slice *slice, tw_track *track, bool fires) {
    const tw_replay *replay = &worker->replay;
    const tw_cell_model *model = replay->block->model;
    memcpy(tw_state_ahead(slice, replay->block, track), replay->state,
           model->state_size * sizeof(double));
    track->ahead = tw_replay_progress(replay);
    track->fault = replay->cell.fault;
    if (fires && !model->is_source &&
        track->fired_count * (TW_TICKS_PER_MS / MOST_SPIKES_PER_MS) > worker->width)
        track->fault = "runaway firing, of more than 1,000 spikes per ms";
    const tw_ticks tentative = fires ? replay->now : TW_NO_SPIKE;
    if (fires && tentative != track->tentative)
        tw_heap_push(&slice->tentative,
                     (tw_keyed){tentative, (uint32_t)(track - slice->tracks.items)});
    track->tentative = tentative;
    track->is_stale = track->must_rewind = false;
    worker->statistics.solves++;
}

static void solve(tw_worker *worker, tw_slice *slice, tw_track *track) {
    tw_replay *replay = &worker->replay;
    const tw_place place = track->place;
    const tw_block *block = worker->blocks.items[place.block];
    uint32_t unconfirmed = TW_NONE;
    if (track->fired_count && !track->must_rewind) {
        resume(worker, slice, track, track->past, slice->track_states.items + track->states);
    } else {
        tw_slice_replay(slice, block, place.cell, replay);
        unconfirmed = track->first_fired;
        track->fired_count = 0;
    }
    bool fires = tw_replay_to_spike(replay, worker->width);
    while (unconfirmed != TW_NONE && fires && !replay->cell.fault &&
           replay->now == slice->fired.items[unconfirmed].offset) {
        slice->fired.items[unconfirmed].ms = pass_spike(replay, slice, track);
        track->last_fired = unconfirmed;
        unconfirmed = slice->fired.items[unconfirmed].next;
        fires = tw_replay_to_spike(replay, worker->width);
    }
    keep_prediction(worker, slice, track, fires);
    if (unconfirmed == TW_NONE) return;

    *(track->fired_count ? &slice->fired.items[track->last_fired].next : &track->first_fired) =
        TW_NONE;
    for (; unconfirmed != TW_NONE; unconfirmed = slice->fired.items[unconfirmed].next)
        publish(worker, place, slice->origin + slice->fired.items[unconfirmed].offset, true);
}

void tw_solve_stale(tw_worker *worker, tw_slice *slice) {
    for (size_t k = 0; k < slice->stale.count; k++) {
        tw_track *track = &slice->tracks.items[slice->stale.items[k]];
        if (track->is_stale) solve(worker, slice, track);
    }
    slice->stale.count = 0;
    slice->stale_from = TW_NO_SPIKE;
}

void tw_fire(tw_worker *worker, tw_slice *slice, tw_track *track) {
    const tw_place place = track->place;
    const tw_block *block = worker->blocks.items[place.block];
    const tw_ticks offset = track->tentative;
    tw_heap_pop(&slice->tentative);
    track->tentative = TW_NO_SPIKE;

    resume(worker, slice, track, track->ahead, tw_state_ahead(slice, block, track));
    const uint32_t number = (uint32_t)slice->fired.count;
    *(track->fired_count ? &slice->fired.items[track->last_fired].next : &track->first_fired) =
        number;
    track->last_fired = number;
    const double ms = pass_spike(&worker->replay, slice, track);
    TW_PUSH(slice->fired, (tw_fired){offset, ms, TW_NONE});
    keep_prediction(worker, slice, track, tw_replay_to_spike(&worker->replay, worker->width));
    publish(worker, place, slice->origin + offset, false);
}
