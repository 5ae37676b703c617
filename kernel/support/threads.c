#include "support/threads.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <time.h>

#include "support/memory.h"

enum { SPINS = 32, YIELDS = 20000, NAP_NANOSECONDS = 50000 };
enum { HOLD, GO, GIVE_UP };

typedef struct {
    pthread_t thread;
    void (*task)(void *, uint32_t);
    void *context;
    uint32_t number;
    atomic_int *signal;
} launch;

static void *start(void *argument) {
    const launch *self = argument;
    tw_patience patience = {0};
    while (atomic_load(self->signal) == HOLD) tw_wait_a_little(&patience);
    if (atomic_load(self->signal) == GO) self->task(self->context, self->number);
    return NULL;
}

bool tw_run_threads(uint32_t count, void (*task)(void *, uint32_t), void *context) {
    launch *launches = calloc(count, sizeof *launches);
    if (!launches) return false;
    atomic_int signal = HOLD;
    uint32_t started = 1;
    for (; started < count; started++) {
        launch *next = &launches[started];
        *next = (launch){.task = task, .context = context, .number = started, .signal = &signal};
        if (pthread_create(&next->thread, NULL, start, next)) break;
    }
    atomic_store(&signal, started == count ? GO : GIVE_UP);
    if (started == count) task(context, 0);
    for (uint32_t number = 1; number < started; number++)
        pthread_join(launches[number].thread, NULL);
    free(launches);
    return started == count;
}

double tw_wall_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static _Thread_local double crowded_until;

bool tw_is_crowded(double now) {
    return now < crowded_until;
}

/* A yield to another program loses the core for a whole time slice, where a nap would win it back
 * at once. So a thread that has lost it for long yields no more for a while. */
static bool try_yielding(void) {
    const double before = tw_wall_seconds();
    if (tw_is_crowded(before)) return false;
    sched_yield();
    const double after = tw_wall_seconds();
    if (after - before > 1e-3) crowded_until = after + 20 * TW_MIN(after - before, 5e-3);
    return true;
}

void tw_wait_a_little(tw_patience *patience) {
    if (patience->attempts < SPINS) {
#if defined(__x86_64__)
        __builtin_ia32_pause();
#elif defined(__aarch64__)
        __asm__ volatile("yield");
#endif
    } else if (patience->attempts >= YIELDS || !try_yielding()) {
        nanosleep(&(struct timespec){.tv_nsec = NAP_NANOSECONDS}, NULL);
        return;
    }
    patience->attempts++;
}
