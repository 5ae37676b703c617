#include "support/sort.h"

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

tw_keyed *tw_sort(tw_keyed *items, tw_keyed *spare, size_t count) {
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
