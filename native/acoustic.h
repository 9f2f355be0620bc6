/* The checked acoustic model, and scoring a frame against it. */
#ifndef CAPTIONBOX_ACOUSTIC_H
#define CAPTIONBOX_ACOUSTIC_H

#include "kernels.h"

#define MAX_MIXTURES 1024

struct cb_acoustic {
    cb_acoustic_arrays arrays;
    const kernel_set *kernels;
    size_t dimensions, pairs;
    size_t groups, blocks_per_group;
    size_t states, hmms;
    uint16_t *group_of_state;
    uint8_t plain_phones[CB_MAX_PHONES]; /* by phone: itself, or the one that it is a variant of */
};

typedef struct {
    int16_t values[CB_MAX_DIMENSIONS];
} quantized_frame;

void gmm_quantize(const cb_acoustic *acoustic, const float *frame, quantized_frame *quantized);
/* Writes the costs of one group's states at their places in `costs`, which has room for all states. */
void gmm_score_group(const cb_acoustic *acoustic, const quantized_frame *frame, size_t group, int16_t *costs);

#endif
