/* Choosing a kernel set, and the plain C reference. */
#include "kernels.h"

static bool always(void)
{
    return true;
}

static void gaussians(const int16_t *feature, const int16_t *parameters, const int16_t *constants,
                      size_t pairs, size_t blocks, int16_t *costs)
{
    for (size_t block = 0; block < blocks; block++, constants += BLOCK, costs += BLOCK) {
        int32_t sums[BLOCK] = {0};
        for (size_t pair = 0; pair < pairs; pair++, parameters += 4 * BLOCK)
            for (size_t i = 0; i < 2 * BLOCK; i++) {
                int32_t difference = feature[2 * pair + i % 2] - parameters[i];
                int32_t distance = abs((difference * parameters[2 * BLOCK + i] + (1 << 14)) >> 15);
                distance = MIN(distance, DISTANCE_LIMIT);
                sums[i / 2] += distance * distance;
            }
        for (int i = 0; i < BLOCK; i++)
            costs[i] = (int16_t)MIN((sums[i] >> DISTANCE_SHIFT) + constants[i], WORST_COST);
    }
}

static size_t lowest(const int16_t *costs, size_t count)
{
    size_t best = 0;
    for (size_t i = 1; i < count; i++)
        if (costs[i] < costs[best])
            best = i;
    return best;
}

static void mix(const int16_t *const *rows, const int16_t *offsets, size_t count, size_t width,
                int16_t *costs)
{
    for (size_t i = 0; i < width; i++) {
        int32_t sum = MIN(rows[0][i] + offsets[0], INT16_MAX);
        for (size_t row = 1; row < count; row++) {
            int32_t term = MIN(rows[row][i] + offsets[row], INT16_MAX);
            int32_t nearness = MAX(LOG_ADD_REACH - abs(sum - term), 0);
            sum = MIN(sum, term) - (nearness * nearness >> LOG_ADD_SHIFT);
        }
        costs[i] = (int16_t)sum;
    }
}

const kernel_set kernels_plain = {"plain", always, gaussians, lowest, mix};

static const kernel_set *supported_set(int index)
{
    static const kernel_set *const fastest_first[] = {
#if defined(__x86_64__)
        &kernels_avx512,
        &kernels_avx2,
#elif defined(__aarch64__)
        &kernels_neon,
#endif
        &kernels_plain,
    };
    for (size_t i = 0; i < sizeof fastest_first / sizeof *fastest_first; i++)
        if (fastest_first[i]->supported() && index-- == 0)
            return fastest_first[i];
    return NULL;
}

const kernel_set *kernels_find(const char *name)
{
    const kernel_set *set;
    for (int index = 0; (set = supported_set(index)); index++)
        if (!name || !strcmp(name, set->name))
            break;
    return set;
}

const char *cb_kernel_name(int index)
{
    const kernel_set *set = supported_set(index);
    return set ? set->name : NULL;
}
