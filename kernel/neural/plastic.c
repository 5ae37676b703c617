#include "neural/plastic.h"

enum { WEIGHT, FIRST_PARAMETER = 2 };

static void fill_parameters(const tw_table *table, const tw_values *columns) {
    tw_plastic *plastic = table->plastic;
    const size_t count = plastic->model->parameter_count;
    for (size_t k = 0; k < count; k++)
        if (columns[k].origin == TW_GIVEN) plastic->parameter_stride = count;
    const size_t sets = plastic->parameter_stride ? tw_table_size(table) : 1;
    plastic->parameters = tw_allocate(sets * count, sizeof(double));
    for (size_t set = 0; set < sets; set++)
        for (size_t k = 0; k < count; k++)
            plastic->parameters[set * count + k] = tw_value_at(&columns[k], table->places[set]);
}

static void fill_states(const tw_table *table, const tw_values *weights, const tw_values *others) {
    tw_plastic *plastic = table->plastic;
    const size_t size = plastic->model->state_size;
    plastic->states = tw_allocate(tw_table_size(table) * plastic->stride, sizeof(double));
    for (uint32_t synapse = 0; synapse < tw_table_size(table); synapse++) {
        const uint32_t place = table->places[synapse];
        double *state = tw_stored_state(table, synapse);
        state[0] = tw_value_at(weights, place);
        for (size_t k = 1; k < size; k++) state[k] = tw_value_at(&others[k - 1], place);
        const tw_moment mark = {tw_value_at(&others[size - 1], place),
                                tw_value_at(&others[size], place)};
        tw_set_mark(plastic, state, tw_time_at(mark));
        plastic->longest_delay = TW_MAX(plastic->longest_delay, tw_delay_of(table, synapse));
    }
}

void tw_plastic_build(tw_table *table, const tw_wiring *wiring, const tw_plasticity *plasticity) {
    const tw_synapse_model *model = plasticity->model;
    tw_plastic *plastic = table->plastic = tw_allocate(1, sizeof *plastic);
    plastic->model = model;
    plastic->key =
        tw_philox(table->block->cells.seed, tw_stream_of(TW_FOR_RELEASE, table->projection), 0)
            .first;
    plastic->born = tw_time_at(plasticity->born);
    plastic->stride = model->state_size + TW_MARK_SIZE;
    plastic->first_recent = tw_allocate(table->sources.count, sizeof(uint32_t));
    TW_PUSH(plastic->recent, (tw_recent_spike){0});
    const tw_values *parameters = wiring->values + FIRST_PARAMETER;
    fill_parameters(table, parameters);
    fill_states(table, &wiring->values[WEIGHT], parameters + model->parameter_count);
    for (size_t k = 0; k < plasticity->recent_count; k++) {
        const tw_event *spike = &plasticity->recent[k];
        if (tw_row_of(table, spike->cell_id).count)
            tw_plastic_add_spike(table, spike->cell_id, tw_time_at(spike->time), -1);
    }
}

void tw_plastic_destroy(tw_plastic *plastic) {
    if (!plastic) return;
    free(plastic->states);
    free(plastic->parameters);
    free(plastic->first_recent);
    free(plastic->recent.items);
    free(plastic);
}

static uint32_t unlink_spike(tw_plastic *plastic, uint32_t *link) {
    const uint32_t number = *link;
    *link = plastic->recent.items[number].next;
    plastic->recent.items[number].next = plastic->first_unused;
    plastic->first_unused = number;
    return number;
}

uint32_t tw_plastic_add_spike(const tw_table *table, uint32_t source, tw_time time,
                              tw_time committed) {
    tw_plastic *plastic = table->plastic;
    TW_RESERVE(plastic->recent, plastic->recent.count + 1);
    tw_recent_spike *spikes = plastic->recent.items;
    uint32_t *link = &plastic->first_recent[source - table->sources.first];
    while (*link && spikes[*link].time + plastic->longest_delay <= committed)
        unlink_spike(plastic, link);
    while (*link && spikes[*link].time <= time) link = &spikes[*link].next;
    uint32_t number = plastic->first_unused;
    if (number)
        plastic->first_unused = spikes[number].next;
    else
        number = (uint32_t)plastic->recent.count++;
    spikes[number] = (tw_recent_spike){time, *link};
    *link = number;
    return number;
}

/* Of several at one time the last goes, so that the others keep what they transmitted. */
uint32_t tw_plastic_remove_spike(const tw_table *table, uint32_t source, tw_time time) {
    tw_recent_spike *spikes = table->plastic->recent.items;
    uint32_t *link = &table->plastic->first_recent[source - table->sources.first];
    while (spikes[*link].next && spikes[spikes[*link].next].time <= time)
        link = &spikes[*link].next;
    return unlink_spike(table->plastic, link);
}

static const double *parameters_of(const tw_plastic *plastic, uint32_t synapse) {
    return plastic->parameters + synapse * plastic->parameter_stride;
}

tw_ticks tw_dendritic_delay(const tw_table *table, uint32_t synapse) {
    const tw_synapse_model *model = table->plastic->model;
    const tw_ticks delay = tw_delay_of(table, synapse);
    if (!model->postsynaptic) return delay;
    const double fraction = parameters_of(table->plastic, synapse)[model->dendritic_fraction];
    return fraction == 1 ? delay : TW_MIN((tw_ticks)rint(fraction * (double)delay), delay);
}

static double ms_between(tw_time earlier_mark, tw_time later_mark) {
    const tw_time ticks = (later_mark >> 1) - (earlier_mark >> 1);
    return (ticks <= INT64_MAX ? (double)(int64_t)ticks : (double)ticks) * TW_MS_PER_TICK;
}

/* Apply all spikes with marks up to `limit`, but stop after the recent spike `last_spike`. */
static double apply_spikes(const tw_table *table, uint32_t source, uint32_t synapse,
                           uint32_t last_spike, tw_time limit, double *state) {
    const tw_plastic *plastic = table->plastic;
    const tw_synapse_model *model = plastic->model;
    const double *stored = tw_stored_state(table, synapse);
    for (size_t k = 0; k < plastic->stride; k++) state[k] = stored[k];
    const uint32_t target = table->targets[synapse];
    const tw_synapse view = {parameters_of(plastic, synapse), plastic->key,
                             (uint64_t)(table->block->cells.first_id + target) << 32 |
                                 table->serials[synapse]};
    const tw_ticks dendritic = tw_dendritic_delay(table, synapse);
    const tw_ticks axonal = tw_delay_of(table, synapse) - dendritic;
    const tw_time included = tw_mark_of(plastic, state);

    const tw_times posts =
        model->postsynaptic ? table->block->history.cells[target] : (tw_times){0};
    const tw_time heard = TW_MAX(((included - 1) >> 1) - 1 - dendritic, plastic->born);
    size_t post = posts.count;
    while (post && posts.items[post - 1] > heard) post--;

    tw_time last = included;
    double weight = 0;
    for (uint32_t pre = tw_first_recent(table, source);; pre = plastic->recent.items[pre].next) {
        const tw_time mark =
            pre ? tw_mark(plastic->recent.items[pre].time + axonal, false) : limit + 1;
        for (; post < posts.count; post++) {
            const tw_time post_mark = tw_mark(posts.items[post] + dendritic, true);
            if (post_mark > TW_MIN(mark - 1, limit)) break;
            model->postsynaptic(&view, state, ms_between(last, post_mark));
            last = post_mark;
        }
        if (mark > limit) break;
        if (mark > included) {
            weight = model->presynaptic(&view, state, ms_between(last, mark));
            last = mark;
        }
        if (pre == last_spike) break;
    }
    tw_set_mark(plastic, state, last);
    return weight;
}

double tw_plastic_transmit(const tw_table *table, uint32_t source, uint32_t synapse, uint32_t spike,
                           double *state) {
    return apply_spikes(table, source, synapse, spike, TW_NEVER, state);
}

void tw_plastic_advance(const tw_table *table, uint32_t source, uint32_t synapse, tw_time time,
                        double *state) {
    apply_spikes(table, source, synapse, 0, tw_mark(time, true), state);
}
