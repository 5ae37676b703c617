/* A wire that delays and reorders, to test the protocol and to measure what latency costs. */
#include "support/random.h"
#include "support/threads.h"
#include "transport/wire.h"

typedef struct {
    double due;
    tw_packet *packet;
} held;

typedef struct {
    tw_wire wire, *inner;
    tw_wire_delay delay;
    TW_VECTOR(held) holding;
} slow_wire;

static void send(tw_wire *wire, uint32_t rank, tw_packet *packet) {
    tw_wire *inner = ((slow_wire *)wire)->inner;
    inner->send(inner, rank, packet);
}

static bool is_sending(tw_wire *wire) {
    tw_wire *inner = ((slow_wire *)wire)->inner;
    return inner->is_sending(inner);
}

static tw_packet *receive(tw_wire *wire) {
    slow_wire *self = (slow_wire *)wire;
    const double now = tw_wall_seconds();
    for (tw_packet *packet; (packet = self->inner->receive(self->inner));) {
        const tw_random_bits bits = tw_philox(
            self->delay.seed, tw_stream_of(TW_FOR_WIRE, packet->sender), packet->sequence);
        const double wait = self->delay.latency + self->delay.jitter * tw_unit(bits.first);
        TW_PUSH(self->holding, (held){now + wait, packet});
    }
    for (size_t k = 0; k < self->holding.count; k++) {
        const held candidate = self->holding.items[k];
        if (candidate.due > now) continue;
        self->holding.items[k] = self->holding.items[--self->holding.count];
        return candidate.packet;
    }
    return NULL;
}

static void destroy(tw_wire *wire) {
    slow_wire *self = (slow_wire *)wire;
    for (size_t k = 0; k < self->holding.count; k++) free(self->holding.items[k].packet);
    free(self->holding.items);
    self->inner->destroy(self->inner);
    free(self);
}

tw_wire *tw_slow_wire(tw_wire *wire, tw_wire_delay delay) {
    slow_wire *self = tw_allocate(1, sizeof *self);
    *self =
        (slow_wire){.wire = {send, receive, is_sending, destroy}, .inner = wire, .delay = delay};
    return &self->wire;
}
