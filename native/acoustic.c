/* Checks an acoustic model's arrays before anything indexes them. */
#include "acoustic.h"

#define MAX_PAUSE_HMMS 8

static bool all_between(const int16_t *values, size_t count, int low, int high)
{
    bool fits = true;
    for (size_t i = 0; i < count; i++)
        fits &= (values[i] >= low) & (values[i] <= high);
    return fits;
}

static const char *check_groups(cb_acoustic *model)
{
    const cb_acoustic_arrays *arrays = &model->arrays;
    cb_u32s offsets = arrays->group_offsets;
    if (arrays->mixtures < 1 || arrays->mixtures > MAX_MIXTURES || (arrays->tied && arrays->mixtures % BLOCK))
        return "the number of mixtures is out of range";
    if (offsets.count < 2)
        return "the model has no states";
    model->groups = offsets.count - 1;
    model->states = offsets.items[model->groups];
    model->blocks_per_group = (size_t)(arrays->tied ? arrays->mixtures / BLOCK : arrays->mixtures);
    if (model->states > UINT16_MAX || !offsets_fit(offsets, model->groups, model->states))
        return "the state groups are out of order, or hold more than 65,535 states";
    for (size_t group = 0; group < model->groups; group++) {
        uint32_t width = offsets.items[group + 1] - offsets.items[group];
        if (!width || width % BLOCK || (!arrays->tied && width != BLOCK))
            return "a state group is not a whole number of blocks";
    }
    return NULL;
}

static const char *check_gaussians(cb_acoustic *model)
{
    const cb_acoustic_arrays *arrays = &model->arrays;
    model->dimensions = arrays->feature_offsets.count;
    model->pairs = (model->dimensions + 1) / 2;
    if (!model->dimensions || model->dimensions > CB_MAX_DIMENSIONS
        || arrays->feature_scales.count != model->dimensions)
        return "a feature vector must have 1 to 128 values";
    size_t blocks = model->groups * model->blocks_per_group;
    if (arrays->gaussians.count != blocks * model->pairs * 4 * BLOCK
        || arrays->gaussian_costs.count != blocks * BLOCK
        || arrays->weight_costs.count != (arrays->tied ? model->states * (size_t)arrays->mixtures : 0))
        return "the Gaussians do not match the states";
    bool fits = all_between(arrays->gaussian_costs.items, arrays->gaussian_costs.count, 0, INT16_MAX)
                && all_between(arrays->weight_costs.items, arrays->weight_costs.count, 0, INT16_MAX);
    for (size_t at = 0; fits && at < arrays->gaussians.count; at += 4 * BLOCK)
        fits = all_between(arrays->gaussians.items + at, 2 * BLOCK, -FEATURE_LIMIT, FEATURE_LIMIT)
               && all_between(arrays->gaussians.items + at + 2 * BLOCK, 2 * BLOCK, 0, INT16_MAX);
    return fits ? NULL : "a Gaussian's parameter is out of range";
}

static const char *check_hmms(cb_acoustic *model)
{
    const cb_acoustic_arrays *arrays = &model->arrays;
    if (arrays->hmm_length < 1 || arrays->hmm_length > CB_MAX_HMM_STATES)
        return "an HMM must have 1 to 4 states";
    size_t cells = arrays->hmm_states.count;
    model->hmms = cells / (size_t)arrays->hmm_length;
    if (cells % (size_t)arrays->hmm_length || arrays->stay_costs.count != cells
        || arrays->leave_costs.count != cells || !u16s_below(arrays->hmm_states, model->states)
        || !all_between(arrays->stay_costs.items, cells, 0, INT16_MAX)
        || !all_between(arrays->leave_costs.items, cells, 0, INT16_MAX)
        || (arrays->skip_costs.count && arrays->skip_costs.count != cells)
        || !all_between(arrays->skip_costs.items, arrays->skip_costs.count, 0, INT16_MAX))
        return "an HMM has a state or a transition that does not exist";
    if (!arrays->pause_hmms.count || arrays->pause_hmms.count > MAX_PAUSE_HMMS
        || !u16s_below(arrays->pause_hmms, model->hmms))
        return "the model needs 1 to 8 pause HMMs";
    return NULL;
}

static const char *check_phones(cb_acoustic *model)
{
    const cb_acoustic_arrays *arrays = &model->arrays;
    size_t phones = (size_t)arrays->phones, plain = phones - arrays->varied_phones.count;
    if (phones > CB_MAX_PHONES || arrays->varied_phones.count >= phones)
        return "a model must have 1 to 255 phones, variants included";
    if (arrays->contexts.count != plain * phones * phones || !u16s_below(arrays->contexts, model->hmms))
        return "the triphone table names an HMM that does not exist";
    for (size_t phone = 0; phone < phones; phone++) {
        uint8_t varied = phone < plain ? (uint8_t)phone : arrays->varied_phones.items[phone - plain];
        if (varied >= plain || (phone != PAUSE_PHONE && varied == PAUSE_PHONE))
            return "a variant phone stands for the pause, or for a phone that does not exist";
        model->plain_phones[phone] = varied;
    }
    return NULL;
}

cb_acoustic *cb_acoustic_new(const cb_acoustic_arrays *arrays, const char *kernel, const char **error)
{
    cb_acoustic checked = {.arrays = *arrays, .kernels = kernels_find(kernel)};
    *error = checked.kernels ? NULL : "this processor cannot run the kernel that was asked for";
    if (*error || (*error = check_groups(&checked)) || (*error = check_gaussians(&checked))
        || (*error = check_hmms(&checked)) || (*error = check_phones(&checked)))
        return NULL;

    cb_acoustic *model = malloc(sizeof *model);
    checked.group_of_state = allocate(checked.states, sizeof *checked.group_of_state);
    if (!model || !checked.group_of_state) {
        free(model);
        free(checked.group_of_state);
        *error = OUT_OF_MEMORY;
        return NULL;
    }
    const uint32_t *offsets = arrays->group_offsets.items;
    for (size_t group = 0; group < checked.groups; group++)
        for (uint32_t state = offsets[group]; state < offsets[group + 1]; state++)
            checked.group_of_state[state] = (uint16_t)group;
    *model = checked;
    return model;
}

void cb_acoustic_free(cb_acoustic *acoustic)
{
    if (acoustic)
        free(acoustic->group_of_state);
    free(acoustic);
}
