/* The NEON kernels. Every 64-bit ARM processor has them. */
#include "kernels.h"

#if defined(__aarch64__)
#include <arm_neon.h>

#define LANES 8

static bool has_neon(void)
{
    return true;
}

static void gaussians(const int16_t *feature, const int16_t *parameters, const int16_t *constants,
                      size_t pairs, size_t blocks, int16_t *costs)
{
    const int16x8_t limit = vdupq_n_s16(DISTANCE_LIMIT);
    for (size_t block = 0; block < blocks; block++) {
        /* Each Gaussian has two lanes here, one for each dimension of a pair. */
        int32x4_t sums[BLOCK / 2];
        for (int i = 0; i < BLOCK / 2; i++)
            sums[i] = vdupq_n_s32(0);
        for (size_t pair = 0; pair < pairs; pair++, parameters += 4 * BLOCK) {
            int32_t both;
            memcpy(&both, feature + 2 * pair, sizeof both);
            int16x8_t values = vreinterpretq_s16_s32(vdupq_n_s32(both));
            for (int i = 0; i < 2 * BLOCK / LANES; i++) {
                int16x8_t difference = vsubq_s16(values, vld1q_s16(parameters + LANES * i));
                int16x8_t distance = vqrdmulhq_s16(difference, vld1q_s16(parameters + 2 * BLOCK + LANES * i));
                distance = vminq_s16(vabsq_s16(distance), limit);
                sums[2 * i] = vmlal_s16(sums[2 * i], vget_low_s16(distance), vget_low_s16(distance));
                sums[2 * i + 1] = vmlal_high_s16(sums[2 * i + 1], distance, distance);
            }
        }
        for (int i = 0; i < BLOCK / 2; i += 4, constants += LANES, costs += LANES) {
            int16x8_t distances = vcombine_s16(vqshrn_n_s32(vpaddq_s32(sums[i], sums[i + 1]), DISTANCE_SHIFT),
                                               vqshrn_n_s32(vpaddq_s32(sums[i + 2], sums[i + 3]), DISTANCE_SHIFT));
            vst1q_s16(costs, vminq_s16(vqaddq_s16(distances, vld1q_s16(constants)), vdupq_n_s16(WORST_COST)));
        }
    }
}

static size_t lowest(const int16_t *costs, size_t count)
{
    int16x8_t least = vld1q_s16(costs);
    for (size_t i = LANES; i < count; i += LANES)
        least = vminq_s16(least, vld1q_s16(costs + i));
    least = vdupq_n_s16(vminvq_s16(least));
    for (size_t i = 0;; i += LANES) {
        uint64_t equal = vget_lane_u64(vreinterpret_u64_u8(vmovn_u16(vceqq_s16(least, vld1q_s16(costs + i)))), 0);
        if (equal)
            return i + (size_t)__builtin_ctzll(equal) / 8;
    }
}

static void mix(const int16_t *const *rows, const int16_t *offsets, size_t count, size_t width,
                int16_t *costs)
{
    const uint16x8_t reach = vdupq_n_u16(LOG_ADD_REACH);
    for (size_t i = 0; i < width; i += LANES) {
        int16x8_t sum = vqaddq_s16(vld1q_s16(rows[0] + i), vdupq_n_s16(offsets[0]));
        for (size_t row = 1; row < count; row++) {
            int16x8_t term = vqaddq_s16(vld1q_s16(rows[row] + i), vdupq_n_s16(offsets[row]));
            uint16x8_t nearness = vqsubq_u16(reach, vreinterpretq_u16_s16(vabdq_s16(sum, term)));
            uint16x8_t gain = vshrq_n_u16(vmulq_u16(nearness, nearness), LOG_ADD_SHIFT);
            sum = vsubq_s16(vminq_s16(sum, term), vreinterpretq_s16_u16(gain));
        }
        vst1q_s16(costs + i, sum);
    }
}

const kernel_set kernels_neon = {"neon", has_neon, gaussians, lowest, mix};
#endif
