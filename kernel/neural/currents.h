/* currents.h: injected currents. Each is a pure function of time, so none is ever rolled back. */
#ifndef TW_CURRENTS_H
#define TW_CURRENTS_H

#include "neural/cell_model.h"
#include "support/memory.h"

typedef TW_VECTOR(tw_sine) tw_sines;

/* Which sources feed the cells of one block. All is NULL if none does. */
typedef struct {
    const tw_current_source *sources;
    uint32_t *starts, *numbers; /* cell i has numbers[starts[i]] up to numbers[starts[i + 1]] */
} tw_injections;

static inline bool tw_is_injected(const tw_injections *injections, uint32_t cell) {
    return injections->starts && injections->starts[cell] < injections->starts[cell + 1];
}

void tw_current_copy(tw_current_source *copy, const tw_current_source *source);
void tw_current_destroy(tw_current_source *copy);

void tw_injections_clear(tw_injections *injections);
void tw_injections_build(tw_injections *injections, const tw_cells *cells,
                         const tw_current_source *sources, uint32_t count);

/* Set the cell's drive, with `sines` as storage, for the time from `now` to the one returned. */
tw_time tw_update_drive(const tw_injections *injections, tw_cell *cell, tw_time now,
                        tw_sines *sines);

#endif
