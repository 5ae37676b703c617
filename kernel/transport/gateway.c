#include "transport/gateway.h"

#include <string.h>

#include "support/threads.h"

typedef struct {
    tw_spikes outbox;
    uint64_t sent, received, round;
    TW_VECTOR(tw_packet *) early;
} peer;

struct tw_gateway {
    tw_mailer mailer;
    tw_wire *wire;
    uint32_t rank, ranks;
    peer *peers;
    int64_t *route_starts;
    uint32_t *route_ranks;
    uint64_t round;        /* the last one that this rank has sent its report for */
    bool is_waiting;       /* for the others' reports in that round */
    tw_report gathered[2]; /* by parity: a peer can be one round ahead */
    uint32_t report_counts[2], finished;
    bool has_unsent;
    uint64_t spikes_sent, packets_sent, anti_spikes_sent, overtakings;
};

void tw_gateway_create(tw_gateway **gateway, const tw_exchange *exchange, const tw_mpi *mpi) {
    tw_gateway *self = *gateway = tw_allocate(1, sizeof *self);
    self->peers = tw_allocate(mpi->ranks, sizeof(peer));
    self->rank = mpi->rank;
    self->ranks = mpi->ranks;
    self->gathered[0] = self->gathered[1] = TW_BLANK_REPORT;
    tw_mailer_open(&self->mailer, exchange, exchange->count - 1);
    self->wire = tw_mpi_wire(mpi);
    if (mpi->delay.latency > 0 || mpi->delay.jitter > 0)
        self->wire = tw_slow_wire(self->wire, mpi->delay);
}

void tw_gateway_destroy(tw_gateway *gateway) {
    if (!gateway) return;
    for (uint32_t rank = 0; rank < gateway->ranks; rank++) {
        const peer *other = &gateway->peers[rank];
        for (size_t k = 0; k < other->early.count; k++) free(other->early.items[k]);
        free(other->early.items);
        free(other->outbox.items);
    }
    if (gateway->wire) gateway->wire->destroy(gateway->wire);
    tw_mailer_destroy(&gateway->mailer);
    free(gateway->peers);
    free(gateway->route_starts);
    free(gateway->route_ranks);
    free(gateway);
}

void tw_gateway_route(tw_gateway *gateway, uint32_t cell_count, const int64_t *starts,
                      const uint32_t *ranks) {
    TW_RELEASE(gateway->route_starts);
    TW_RELEASE(gateway->route_ranks);
    gateway->route_starts = tw_duplicate(starts, (size_t)cell_count + 1, sizeof *starts);
    gateway->route_ranks = tw_duplicate(ranks, (size_t)starts[cell_count], sizeof *ranks);
    tw_port *port = &gateway->mailer.exchange->ports[gateway->mailer.port];
    for (uint32_t cell = 0; cell < cell_count; cell++)
        if (starts[cell] < starts[cell + 1]) tw_subscribe(port, cell);
}

/* Send the rank's outbox under `header`. */
static void send(tw_gateway *self, uint32_t rank, tw_packet header) {
    peer *other = &self->peers[rank];
    tw_packet *packet = malloc(tw_packet_bytes(other->outbox.count));
    if (!packet) tw_out_of_memory();
    *packet = header;
    packet->sequence = other->sent++;
    packet->sender = self->rank;
    packet->count = (uint32_t)other->outbox.count;
    if (packet->count)
        memcpy(packet->spikes, other->outbox.items, packet->count * sizeof(tw_spike));
    other->outbox.count = 0;
    self->packets_sent++;
    self->wire->send(self->wire, rank, packet);
}

static void send_to_all(tw_gateway *self, tw_packet header) {
    for (uint32_t rank = 0; rank < self->ranks; rank++)
        if (rank != self->rank &&
            (header.has_report || header.is_last || self->peers[rank].outbox.count))
            send(self, rank, header);
    self->has_unsent = false;
}

static void forward(void *context, tw_spike spike) {
    tw_gateway *self = context;
    const int64_t *starts = self->route_starts + spike.source;
    for (int64_t k = starts[0]; k < starts[1]; k++) {
        const uint32_t rank = self->route_ranks[k];
        TW_PUSH(self->peers[rank].outbox, spike);
        if (self->peers[rank].outbox.count == TW_SPIKES_PER_PACKET)
            send(self, rank, (tw_packet){0});
        self->spikes_sent += !spike.is_anti;
        self->anti_spikes_sent += spike.is_anti;
        self->has_unsent = true;
    }
}

static void open_packet(tw_gateway *self, peer *sender, const tw_packet *packet) {
    for (uint32_t k = 0; k < packet->count; k++)
        tw_mailer_publish(&self->mailer, packet->spikes[k]);
    if (packet->has_report) {
        const uint64_t parity = ++sender->round % 2;
        self->gathered[parity] = tw_combine(self->gathered[parity], packet->report);
        self->report_counts[parity]++;
    }
    self->finished += packet->is_last;
}

static void open_in_order(tw_gateway *self, peer *sender) {
    for (size_t k = 0; k < sender->early.count;) {
        tw_packet *packet = sender->early.items[k];
        if (packet->sequence != sender->received) {
            k++;
            continue;
        }
        open_packet(self, sender, packet);
        sender->received++;
        sender->early.items[k] = sender->early.items[--sender->early.count];
        free(packet);
        k = 0;
    }
}

static void receive(tw_gateway *self) {
    for (tw_packet *packet; (packet = self->wire->receive(self->wire));) {
        peer *sender = &self->peers[packet->sender];
        self->overtakings += packet->sequence != sender->received;
        TW_PUSH(sender->early, packet);
        open_in_order(self, sender);
    }
    tw_mailer_flush(&self->mailer);
}

void tw_gateway_pump(tw_gateway *gateway) {
    tw_packet header = {0};
    /* Polling comes first: only then is all that the reports cover sure to be in the mail. */
    if (!gateway->is_waiting)
        header.has_report = tw_exchange_poll(gateway->mailer.exchange, gateway->mailer.port,
                                             gateway->round + 1, &header.report);
    tw_mailer_read(&gateway->mailer, forward, gateway);
    if (header.has_report || gateway->has_unsent) send_to_all(gateway, header);
    gateway->round += header.has_report;
    gateway->is_waiting |= header.has_report;

    receive(gateway);
    const uint64_t parity = gateway->round % 2;
    if (!gateway->is_waiting || gateway->report_counts[parity] < gateway->ranks - 1) return;
    tw_mailer_report(&gateway->mailer, gateway->gathered[parity]);
    gateway->gathered[parity] = TW_BLANK_REPORT;
    gateway->report_counts[parity] = 0;
    gateway->is_waiting = false;
}

void tw_gateway_settle(tw_gateway *gateway) {
    send_to_all(gateway, (tw_packet){.is_last = true});
    tw_patience patience = {0};
    for (;;) {
        receive(gateway);
        if (gateway->finished == gateway->ranks - 1 && !gateway->wire->is_sending(gateway->wire))
            break;
        tw_wait_a_little(&patience);
    }
    tw_mailer_discard(&gateway->mailer);
    gateway->finished = 0;
}

void tw_gateway_count(const tw_gateway *gateway, tw_statistics *statistics) {
    statistics->wire_spikes = gateway->spikes_sent;
    statistics->wire_anti_spikes = gateway->anti_spikes_sent;
    statistics->wire_packets = gateway->packets_sent;
    statistics->wire_overtakings = gateway->overtakings;
    statistics->wire_bytes = gateway->packets_sent * sizeof(tw_packet) +
                             (gateway->spikes_sent + gateway->anti_spikes_sent) * sizeof(tw_spike);
}
