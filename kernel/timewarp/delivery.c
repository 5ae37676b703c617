#include "timewarp/delivery.h"

/* A cell's end state has changed in a slice that another already builds on. */
static void note_changes(const tw_worker *worker, tw_slice *slice, const tw_block *block,
                         const uint16_t *cells, size_t count) {
    if (slice == tw_newest_slice(worker)) return;
    TW_RESERVE(slice->changed, slice->changed.count + count);
    for (size_t k = 0; k < count; k++)
        slice->changed.items[slice->changed.count++] = (tw_place){block->number, cells[k]};
}

/* Deliver the inputs that the caller has written into the inbox's blank space. */
static void post(tw_worker *worker, tw_slice *slice, const tw_block *block, const uint16_t *targets,
                 size_t count, bool one_input) {
    TW_RESERVE(worker->suspects, count);
    tw_volley volley = {.targets = targets,
                        .count = count,
                        .one_input = one_input,
                        .suspects = worker->suspects.items};
    tw_inbox_post(&slice->inbox, &volley);
    const size_t suspects =
        block->model->deliver(&block->cells, tw_tally_in(slice, block, 0), &volley);
    for (size_t k = 0; k < suspects; k++) {
        const uint32_t at = volley.suspects[k];
        worker->statistics.rollbacks += tw_slice_disturb(
            slice, block, targets[at], tw_offset_of(volley.inputs[one_input ? 0 : at]));
    }
    note_changes(worker, slice, block, targets, count);
    worker->statistics.synaptic_events += count;
}

static void withdraw(tw_worker *worker, tw_slice *slice, const tw_block *block, uint16_t cell,
                     tw_input input) {
    uint64_t *tally = tw_tally_in(slice, block, cell);
    tw_inbox_remove(&slice->inbox, tally, input);
    if (block->model->withdraw)
        block->model->withdraw(&(tw_cell){.cells = &block->cells, .index = cell}, tally, input);
    /* The margin stays charged, so a cell that was clear of threshold still is. */
    if (tw_margin_of(*tally) >= 0)
        worker->statistics.rollbacks += tw_slice_disturb(slice, block, cell, tw_offset_of(input));
    note_changes(worker, slice, block, &cell, 1);
    worker->statistics.synaptic_events--;
}

/* The inputs of a flight's next synapses, as far as they land in the slice. */
static uint32_t write_inputs(const tw_flight *flight, tw_ticks sent, tw_ticks width,
                             tw_input *inputs) {
    const tw_table table = *flight->table;
    uint32_t synapse = flight->next;
    for (; synapse < flight->end; synapse++) {
        const tw_ticks offset = sent + tw_delay_of(&table, synapse);
        if (offset > width) break;
        *inputs++ = tw_input_at(offset, table.receptor, tw_weight_of(&table, synapse));
    }
    return synapse - flight->next;
}

/* Take a flight through one slice, delivering its inputs or withdrawing them. */
static void fly(tw_worker *worker, tw_slice *slice, tw_flight *flight, bool is_anti) {
    const tw_table *table = flight->table;
    const tw_ticks sent = (tw_ticks)(flight->sent - slice->origin);
    const uint16_t *targets = table->targets + flight->next;
    const bool one_input = tw_has_one_delay(table) && tw_has_one_weight(table);
    uint32_t count = flight->end - flight->next;
    tw_input *inputs = tw_inbox_blank(&slice->inbox, one_input ? 1 : count);
    if (one_input)
        inputs[0] = tw_input_at(sent + table->delay, table->receptor, table->weight);
    else
        count = write_inputs(flight, sent, worker->width, inputs);

    if (!is_anti) post(worker, slice, table->block, targets, count, one_input);
    for (uint32_t k = 0; is_anti && k < count; k++)
        withdraw(worker, slice, table->block, targets[k], inputs[one_input ? 0 : k]);
    flight->next += count;
    flight->due =
        flight->next < flight->end ? flight->sent + tw_delay_of(table, flight->next) : TW_NEVER;
}

static void ground(tw_worker *worker, const tw_flight *cancelled) {
    for (size_t k = worker->flights.count; k--;) {
        tw_flight *flight = &worker->flights.items[k];
        if (flight->table == cancelled->table && flight->end == cancelled->end &&
            flight->sent == cancelled->sent) {
            *flight = worker->flights.items[--worker->flights.count];
            return;
        }
    }
}

void tw_deliver(tw_worker *worker, tw_spike spike) {
    const tw_tables *tables = &worker->outgoing.items[spike.population];
    for (size_t k = 0; k < tables->count; k++) {
        const tw_table *table = tables->items[k];
        const tw_span row = tw_row_of(table, spike.source);
        if (!row.count) continue;
        tw_flight flight = {spike.time, spike.time + tw_delay_of(table, row.first), table,
                            row.first, row.first + row.count};
        for (uint32_t open = 0; open < worker->open; open++)
            if (flight.due <= worker->slices[open]->origin + worker->width)
                fly(worker, worker->slices[open], &flight, spike.is_anti);
        if (flight.due == TW_NEVER) continue;
        if (spike.is_anti)
            ground(worker, &flight);
        else
            TW_PUSH(worker->flights, flight);
    }
}

void tw_deliver_due(tw_worker *worker) {
    tw_slice *slice = tw_newest_slice(worker);
    const tw_time end = slice->origin + worker->width;
    size_t kept = 0;
    for (size_t k = 0; k < worker->flights.count; k++) {
        tw_flight flight = worker->flights.items[k];
        if (flight.due <= end) fly(worker, slice, &flight, false);
        if (flight.due != TW_NEVER) worker->flights.items[kept++] = flight;
    }
    worker->flights.count = kept;

    kept = 0;
    for (size_t k = 0; k < worker->loose.count; k++) {
        const tw_loose_input loose = worker->loose.items[k];
        if (loose.time > end) {
            worker->loose.items[kept++] = loose;
            continue;
        }
        const uint16_t cell = (uint16_t)loose.cell;
        *tw_inbox_blank(&slice->inbox, 1) =
            tw_input_at((tw_ticks)(loose.time - slice->origin), loose.receptor, loose.weight);
        post(worker, slice, loose.block, &cell, 1, true);
    }
    worker->loose.count = kept;
}

void tw_loosen_flights(tw_worker *worker, const tw_table *table) {
    size_t kept = 0;
    for (size_t k = 0; k < worker->flights.count; k++) {
        const tw_flight flight = worker->flights.items[k];
        if (flight.table != table) {
            worker->flights.items[kept++] = flight;
            continue;
        }
        for (uint32_t synapse = flight.next; synapse < flight.end; synapse++)
            TW_PUSH(worker->loose, (tw_loose_input){flight.sent + tw_delay_of(table, synapse),
                                                    table->block, table->targets[synapse],
                                                    table->receptor, tw_weight_of(table, synapse)});
    }
    worker->flights.count = kept;
}
