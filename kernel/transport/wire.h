/* wire.h: packets between ranks. Each arrives once, at some time and in any order. */
#ifndef TW_WIRE_H
#define TW_WIRE_H

#include "api.h"
#include "transport/exchange.h"

enum { TW_SPIKES_PER_PACKET = 500 };

typedef struct {
    uint64_t sequence; /* among the packets from this sender to this recipient */
    uint32_t sender, count;
    bool has_report, is_last; /* the sender's round, or its run, ends with this packet */
    tw_report report;
    tw_spike spikes[];
} tw_packet;

static inline size_t tw_packet_bytes(size_t spikes) {
    return sizeof(tw_packet) + spikes * sizeof(tw_spike);
}

/* No call blocks. A packet comes from malloc, and whoever is handed one owns it. */
typedef struct tw_wire {
    void (*send)(struct tw_wire *wire, uint32_t rank, tw_packet *packet);
    tw_packet *(*receive)(struct tw_wire *wire); /* NULL if there is none */
    bool (*is_sending)(struct tw_wire *wire);
    void (*destroy)(struct tw_wire *wire);
} tw_wire;

tw_wire *tw_mpi_wire(const tw_mpi *mpi);

/* Wraps and owns `wire`. Holds each packet for the latency plus a seeded share of the jitter. */
tw_wire *tw_slow_wire(tw_wire *wire, tw_wire_delay delay);

#endif
