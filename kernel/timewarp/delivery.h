/* delivery.h: spikes become inputs, in whichever open slice they land. */
#ifndef TW_DELIVERY_H
#define TW_DELIVERY_H

#include "timewarp/worker.h"

/* Take in a spike, or an anti-spike for one taken in before. */
void tw_deliver(tw_worker *worker, tw_spike spike);

/* Deliver what is on its way and lands in the slice just opened. */
void tw_deliver_due(tw_worker *worker);

/* End a table's flights. What a static one still had to deliver becomes loose inputs. */
void tw_loosen_flights(tw_worker *worker, const tw_table *table);

#endif
