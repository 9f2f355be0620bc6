/* Scores a feature frame against the quantized GMMs. */
#include <math.h>

#include "acoustic.h"

/* A tied-mixture state is scored on this many of its codebook's nearest Gaussians. */
#define SHORTLIST 4

void gmm_quantize(const cb_acoustic *acoustic, const float *frame, quantized_frame *quantized)
{
    const float *offsets = acoustic->arrays.feature_offsets.items, *scales = acoustic->arrays.feature_scales.items;
    quantized->values[2 * acoustic->pairs - 1] = 0;
    for (size_t i = 0; i < acoustic->dimensions; i++)
        quantized->values[i] = (int16_t)lrintf(clamp((frame[i] - offsets[i]) * scales[i], -FEATURE_LIMIT, FEATURE_LIMIT));
}

static void mix_tied(const cb_acoustic *acoustic, size_t group, int16_t *gaussian_costs, int16_t *costs)
{
    const cb_acoustic_arrays *arrays = &acoustic->arrays;
    size_t first = arrays->group_offsets.items[group], width = arrays->group_offsets.items[group + 1] - first;
    size_t mixtures = (size_t)arrays->mixtures;
    const int16_t *rows[SHORTLIST];
    int16_t offsets[SHORTLIST];
    for (int rank = 0; rank < SHORTLIST; rank++) {
        size_t nearest = acoustic->kernels->lowest(gaussian_costs, mixtures);
        rows[rank] = arrays->weight_costs.items + first * mixtures + nearest * width;
        offsets[rank] = gaussian_costs[nearest];
        gaussian_costs[nearest] = INT16_MAX;
    }
    acoustic->kernels->mix(rows, offsets, SHORTLIST, width, costs + first);
}

static void mix_plain(const cb_acoustic *acoustic, size_t group, const int16_t *gaussian_costs, int16_t *costs)
{
    static const int16_t no_offsets[MAX_MIXTURES];
    const int16_t *rows[MAX_MIXTURES];
    size_t mixtures = (size_t)acoustic->arrays.mixtures;
    rows[0] = gaussian_costs;
    for (size_t mixture = 1; mixture < mixtures; mixture++)
        rows[mixture] = gaussian_costs + mixture * BLOCK;
    acoustic->kernels->mix(rows, no_offsets, mixtures, BLOCK, costs + group * BLOCK);
}

void gmm_score_group(const cb_acoustic *acoustic, const quantized_frame *frame, size_t group, int16_t *costs)
{
    const cb_acoustic_arrays *arrays = &acoustic->arrays;
    int16_t gaussian_costs[MAX_MIXTURES * BLOCK];
    size_t block = group * acoustic->blocks_per_group;
    acoustic->kernels->gaussians(frame->values, arrays->gaussians.items + block * acoustic->pairs * 4 * BLOCK,
                                 arrays->gaussian_costs.items + block * BLOCK, acoustic->pairs,
                                 acoustic->blocks_per_group, gaussian_costs);
    if (arrays->tied)
        mix_tied(acoustic, group, gaussian_costs, costs);
    else
        mix_plain(acoustic, group, gaussian_costs, costs);
}

void cb_acoustic_score(const cb_acoustic *acoustic, const float *frames, size_t count, int16_t *costs)
{
    for (size_t frame = 0; frame < count; frame++) {
        quantized_frame quantized;
        gmm_quantize(acoustic, frames + frame * acoustic->dimensions, &quantized);
        for (size_t group = 0; group < acoustic->groups; group++)
            gmm_score_group(acoustic, &quantized, group, costs + frame * acoustic->states);
    }
}
