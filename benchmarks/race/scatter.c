/* The least that any simulator does for a synaptic event: add a weight to its target. */
#include <stddef.h>
#include <stdint.h>

/* Each spike is a span of `targets`, which index from the start of its `sums`. */
void scatter(size_t spikes, const int64_t *firsts, const int64_t *counts, const int64_t *bases,
             const uint16_t *targets, double *sums) {
    for (size_t spike = 0; spike < spikes; spike++) {
        const uint16_t *row = targets + firsts[spike];
        double *own = sums + bases[spike];
        for (int64_t k = 0; k < counts[spike]; k++) own[row[k]] += 0.25;
    }
}
