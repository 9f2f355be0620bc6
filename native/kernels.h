/* The integer kernels of GMM scoring. Plain C is the reference, and every set matches it bit for bit.
 *
 * Ranges: features and means lie within +-FEATURE_LIMIT, so their difference fits 16 bits. Times the
 * precision (Q15, not negative) it is the distance in 1/128 deviation, cut at DISTANCE_LIMIT, so that
 * the squares of CB_MAX_DIMENSIONS of them fit 31 bits. Half that sum in 1/64 nat is sum >> 9. */
#ifndef CAPTIONBOX_KERNELS_H
#define CAPTIONBOX_KERNELS_H

#include "common.h"

#define BLOCK 16 /* Gaussians scored at once */
#define FEATURE_LIMIT 16383
#define DISTANCE_LIMIT 4095
#define DISTANCE_SHIFT 9
#define WORST_COST 30000

/* Adding two probabilities whose costs differ by d takes (LOG_ADD_REACH - d)^2 >> LOG_ADD_SHIFT off
 * the lower cost. That is ln(1 + e^-d) within 0.05 nat, and the square fits 16 unsigned bits. */
#define LOG_ADD_REACH 213
#define LOG_ADD_SHIFT 10

typedef struct {
    const char *name;
    bool (*supported)(void);
    /* The costs of blocks * BLOCK Gaussians, from 0 to WORST_COST. */
    void (*gaussians)(const int16_t *feature, const int16_t *parameters, const int16_t *constants,
                      size_t pairs, size_t blocks, int16_t *costs);
    /* The index of the first lowest of `count` costs: a multiple of BLOCK, none negative. */
    size_t (*lowest)(const int16_t *costs, size_t count);
    /* costs[i] = the log-sum over r of rows[r][i] + offsets[r]. `width` is a multiple of BLOCK. */
    void (*mix)(const int16_t *const *rows, const int16_t *offsets, size_t count, size_t width,
                int16_t *costs);
} kernel_set;

extern const kernel_set kernels_plain, kernels_avx2, kernels_avx512, kernels_neon;

/* The set of that name, or the fastest for NULL. NULL if this CPU cannot run it. */
const kernel_set *kernels_find(const char *name);

#endif
