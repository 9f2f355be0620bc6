/* Units and small helpers that every part of the core shares. */
#ifndef CAPTIONBOX_COMMON_H
#define CAPTIONBOX_COMMON_H

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "decoder.h"

#define COST_PER_NAT 64
/* Far past any beam, and small enough that a few can be added without overflow. */
#define DEAD (1 << 28)
#define NO_WORD UINT32_MAX
#define SENTENCE_START 0u
#define SENTENCE_END 1u
#define PAUSE_PHONE 0
#define OUT_OF_MEMORY "out of memory"

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))

/* Not a number becomes `low`, so the result is always safe to convert to an integer. */
static inline float clamp(float value, float low, float high)
{
    return value > low ? (value < high ? value : high) : low;
}

static inline bool within(float value, float low, float high)
{
    return value >= low && value <= high;
}

static inline int32_t cost_of_nats(float nats)
{
    return (int32_t)(clamp(nats, -1e4f, 1e4f) * COST_PER_NAT);
}

/* Zeroed and resident from the start, so that memory stays flat and no page fault falls on air. */
static inline void *allocate(size_t count, size_t size)
{
    volatile char *memory = calloc(count + 1, size);
    for (size_t at = 0; memory && at < count * size; at += 4096)
        memory[at] = 0;
    return (void *)memory;
}

/* Whether `offsets` cuts `total` items into `spans` consecutive runs. */
static inline bool offsets_fit(cb_u32s offsets, size_t spans, size_t total)
{
    if (offsets.count != spans + 1 || offsets.items[0] != 0 || offsets.items[spans] != total)
        return false;
    bool ordered = true;
    for (size_t i = 0; i < spans; i++)
        ordered &= offsets.items[i] <= offsets.items[i + 1];
    return ordered;
}

static inline bool u16s_below(cb_u16s values, size_t limit)
{
    uint16_t highest = 0;
    for (size_t i = 0; i < values.count; i++)
        highest = MAX(highest, values.items[i]);
    return !values.count || highest < limit;
}

static inline bool u32s_below(cb_u32s values, size_t limit)
{
    uint32_t highest = 0;
    for (size_t i = 0; i < values.count; i++)
        highest = MAX(highest, values.items[i]);
    return !values.count || highest < limit;
}

#endif
