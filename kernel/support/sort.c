#include "support/sort.h"

#include <string.h>

enum { MOST_BUCKETS = 4096, FULLEST_BUCKET = 32 };

static void merge(const tw_keyed *left, const tw_keyed *middle, const tw_keyed *end,
                  tw_keyed *out) {
    const tw_keyed *right = middle;
    while (left < middle && right < end) {
        const bool from_right = right->key < left->key;
        *out++ = *(from_right ? right : left);
        right += from_right;
        left += !from_right;
    }
    while (left < middle) *out++ = *left++;
    while (right < end) *out++ = *right++;
}

static tw_keyed *merge_sort(tw_keyed *items, tw_keyed *spare, size_t count) {
    for (size_t run = 1; run < count; run *= 2) {
        for (size_t first = 0; first < count; first += 2 * run)
            merge(items + first, items + TW_MIN(first + run, count),
                  items + TW_MIN(first + 2 * run, count), spare + first);
        tw_keyed *merged = spare;
        spare = items;
        items = merged;
    }
    return items;
}

/* Keys that are spread out are dealt into buckets, which leaves little for insertion to do. */
tw_keyed *tw_sort(tw_keyed *items, tw_keyed *spare, size_t count) {
    int64_t lowest = INT64_MAX, highest = INT64_MIN;
    for (size_t k = 0; k < count; k++) {
        lowest = TW_MIN(lowest, items[k].key);
        highest = TW_MAX(highest, items[k].key);
    }
    if (lowest >= highest) return items;
    const uint64_t range = (uint64_t)highest - (uint64_t)lowest;
    int shift = 0;
    while (range >> shift >= TW_MIN(8 * count, MOST_BUCKETS)) shift++;
    const size_t buckets = (range >> shift) + 1;
    uint32_t starts[MOST_BUCKETS], fullest = 0, taken = 0;
    memset(starts, 0, buckets * sizeof *starts);
    for (size_t k = 0; k < count; k++)
        starts[((uint64_t)items[k].key - (uint64_t)lowest) >> shift]++;
    for (size_t bucket = 0; bucket < buckets; bucket++) {
        const uint32_t size = starts[bucket];
        fullest = TW_MAX(fullest, size);
        starts[bucket] = taken;
        taken += size;
    }
    if (fullest > FULLEST_BUCKET) return merge_sort(items, spare, count);

    for (size_t k = 0; k < count; k++)
        spare[starts[((uint64_t)items[k].key - (uint64_t)lowest) >> shift]++] = items[k];
    for (size_t k = 1; k < count; k++) {
        const tw_keyed moved = spare[k];
        size_t hole = k;
        for (; hole && spare[hole - 1].key > moved.key; hole--) spare[hole] = spare[hole - 1];
        spare[hole] = moved;
    }
    return spare;
}

size_t tw_count_below(const uint32_t *values, size_t count, uint64_t bound) {
    size_t low = 0;
    while (low < count) {
        const size_t middle = low + (count - low) / 2;
        if (values[middle] < bound)
            low = middle + 1;
        else
            count = middle;
    }
    return low;
}
