/* drift.h: the dense pass, which carries every cell from one slice's origin to the next. */
#ifndef TW_DRIFT_H
#define TW_DRIFT_H

#include "timewarp/worker.h"

/* Works in place on the slice's layers, and adds to the worker's first suspects. */
void tw_drift(tw_worker *worker, const tw_slice *slice, tw_chains chains, tw_moment origin);

#endif
