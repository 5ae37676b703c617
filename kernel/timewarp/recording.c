#include "timewarp/recording.h"

void tw_record_spike(tw_probe *probe, uint32_t cell, tw_time time, double ms) {
    if (!probe->spiking || !probe->spiking[cell]) return;
    TW_PUSH(probe->spike_cells, (uint16_t)cell);
    TW_PUSH(probe->spike_ms, isnan(ms) ? tw_ms_at(time) : ms);
}

static void record_spikes(tw_worker *worker, const tw_slice *slice, tw_ticks until) {
    for (size_t k = 0; slice->fired.count && k < slice->tracks.count; k++) {
        const tw_track *track = &slice->tracks.items[k];
        tw_probe *probe = &worker->blocks.items[track->place.block]->probe;
        for (uint32_t number = track->first_fired; number != TW_NONE;) {
            const tw_fired spike = slice->fired.items[number];
            number = spike.next;
            if (spike.offset <= slice->recorded || spike.offset > until) continue;
            worker->statistics.spikes++;
            tw_record_spike(probe, track->place.cell, slice->origin + spike.offset, spike.ms);
        }
    }
}

static void record_samples(tw_worker *worker, const tw_slice *slice, tw_block *block,
                           tw_ticks until) {
    tw_probe *probe = &block->probe;
    if (!probe->sampled_count || probe->next_sample > slice->origin + until) return;
    const tw_ticks first = (tw_ticks)(probe->next_sample - slice->origin);
    const tw_ticks interval = (tw_ticks)TW_MIN(probe->interval, worker->width + 1);
    const size_t count = (size_t)((until - first) / interval) + 1;
    const size_t row = probe->variable_count * probe->sampled_count;
    TW_RESERVE(probe->samples, probe->samples.count + count * row);
    double *samples = probe->samples.items + probe->samples.count;
    for (size_t column = 0; column < probe->sampled_count; column++) {
        tw_slice_replay(slice, block, probe->sampled[column], &worker->replay);
        for (size_t k = 0; k < count; k++) {
            const tw_ticks offset = first + (tw_ticks)k * interval;
            double state[TW_MOST_STATE];
            /* Offset 0 is sampled only when a recording starts, and shows the initial value. */
            if (offset) tw_replay_observe(&worker->replay, offset, state);
            for (size_t v = 0; v < probe->variable_count; v++)
                samples[k * row + v * probe->sampled_count + column] =
                    (offset ? state : worker->replay.state)[probe->variables[v]];
        }
    }
    probe->samples.count += count * row;
    probe->next_sample += probe->interval * (int64_t)count;
}

void tw_record(tw_worker *worker, tw_ticks offset) {
    tw_slice *slice = worker->slices[0];
    record_spikes(worker, slice, offset);
    for (size_t k = 0; k < worker->blocks.count; k++)
        record_samples(worker, slice, worker->blocks.items[k], offset);
    slice->recorded = offset;
    worker->now = slice->origin + offset;
}
