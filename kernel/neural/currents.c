#include "neural/currents.h"

#include "support/random.h"

void tw_current_copy(tw_current_source *copy, const tw_current_source *source) {
    *copy = *source;
    copy->targets = NULL;
    copy->step_times = NULL;
    copy->step_amplitudes = NULL;
    copy->step_times = tw_duplicate(source->step_times, source->step_count, sizeof(tw_moment));
    copy->step_amplitudes =
        tw_duplicate(source->step_amplitudes, source->step_count, sizeof(double));
}

void tw_current_destroy(tw_current_source *copy) {
    TW_RELEASE(copy->step_times);
    TW_RELEASE(copy->step_amplitudes);
}

void tw_injections_clear(tw_injections *injections) {
    TW_RELEASE(injections->starts);
    TW_RELEASE(injections->numbers);
}

void tw_injections_build(tw_injections *injections, const tw_cells *cells,
                         const tw_current_source *sources, uint32_t count) {
    tw_injections_clear(injections);
    uint32_t *starts = injections->starts = tw_allocate(cells->count + 2, sizeof *starts);
    for (int filling = 0; filling < 2; filling++) {
        for (uint32_t number = 0; number < count; number++)
            for (size_t k = 0; k < sources[number].target_count; k++) {
                const uint32_t cell = sources[number].targets[k] - cells->first_id;
                if (cell >= cells->count) continue;
                if (filling)
                    injections->numbers[starts[cell + 1]++] = number;
                else
                    starts[cell + 2]++;
            }
        if (filling) break;
        for (uint32_t cell = 0; cell < cells->count; cell++) starts[cell + 2] += starts[cell + 1];
        injections->numbers = tw_allocate(starts[cells->count + 1], sizeof(uint32_t));
    }
    if (!starts[cells->count]) tw_injections_clear(injections);
}

/* One source's current from some time on: a constant, and perhaps its sine. */
typedef struct {
    double level;
    bool oscillates;
    tw_time until;
} piece;

static piece piece_at(const tw_current_source *source, uint32_t number, uint64_t seed,
                      uint32_t cell_id, tw_time now) {
    size_t taken = 0;
    for (size_t end = source->step_count; taken < end;) {
        const size_t middle = taken + (end - taken) / 2;
        if (tw_time_at(source->step_times[middle]) <= now)
            taken = middle + 1;
        else
            end = middle;
    }
    piece result = {taken ? source->step_amplitudes[taken - 1] : 0, false,
                    taken < source->step_count ? tw_time_at(source->step_times[taken]) : TW_NEVER};
    const tw_time start = tw_time_at(source->start), stop = tw_time_at(source->stop);
    if (now >= stop || (source->sine_amplitude == 0 && source->noise_deviation == 0)) return result;
    result.until = TW_MIN(result.until, now < start ? start : stop);
    if (now < start) return result;
    result.oscillates = source->sine_amplitude != 0;
    if (source->noise_deviation != 0) {
        const tw_time refresh = (now - start) / source->noise_interval;
        const uint64_t key = tw_philox(seed, tw_stream_of(TW_FOR_NOISE, number), 0).first;
        result.level += source->noise_deviation *
                        tw_standard_normal(tw_philox(key, cell_id, (uint64_t)refresh));
        result.until = TW_MIN(result.until, start + (refresh + 1) * source->noise_interval);
    }
    return result;
}

static tw_sine sine_from(const tw_current_source *source, tw_moment origin) {
    /* Whole cycles are dropped exactly, so the phase keeps its digits late in a run. */
    const double hertz = source->sine_frequency, whole_ms = origin.ms - source->start.ms;
    const double product = hertz * whole_ms;
    const double millicycles = fmod(product, 1000) + fma(hertz, whole_ms, -product) +
                               hertz * (origin.ticks - source->start.ticks) * TW_MS_PER_TICK;
    const double radians = 2 * M_PI / 1000;
    return (tw_sine){source->sine_amplitude, radians * hertz,
                     source->sine_phase + radians * millicycles};
}

tw_time tw_update_drive(const tw_injections *injections, tw_cell *cell, tw_time now,
                        tw_sines *sines) {
    tw_time until = TW_NEVER;
    double level = 0;
    sines->count = 0;
    for (size_t k = injections->starts[cell->index]; k < injections->starts[cell->index + 1]; k++) {
        const uint32_t number = injections->numbers[k];
        const tw_current_source *source = &injections->sources[number];
        const piece part =
            piece_at(source, number, cell->cells->seed, cell->cells->first_id + cell->index, now);
        level += part.level;
        until = TW_MIN(until, part.until);
        if (part.oscillates) TW_PUSH(*sines, sine_from(source, cell->origin));
    }
    cell->drive = (tw_drive){level, sines->items, sines->count};
    return until;
}

void tw_sample_current(const tw_current_source *source, uint32_t index, uint64_t seed,
                       uint32_t cell_id, tw_moment first, tw_moment interval, double *samples,
                       size_t count) {
    for (size_t k = 0; k < count; k++) {
        const tw_time now = tw_time_at(first) + tw_time_at(interval) * (int64_t)k;
        const piece part = piece_at(source, index, seed, cell_id, now);
        samples[k] = part.level;
        if (part.oscillates)
            samples[k] += source->sine_amplitude * sin(sine_from(source, tw_moment_at(now)).phase);
    }
}
