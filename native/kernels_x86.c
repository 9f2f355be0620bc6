/* The AVX2 and AVX-512 kernels. Each function names its own target, so one build runs on any x86-64. */
#include "kernels.h"

#if defined(__x86_64__)
#include <immintrin.h>

#define AVX2 __attribute__((target("avx2")))
#define AVX512 __attribute__((target("avx2,avx512f,avx512bw")))

static bool has_avx2(void)
{
    return __builtin_cpu_supports("avx2");
}

static bool has_avx512(void)
{
    return __builtin_cpu_supports("avx512bw");
}

static inline int32_t pair_at(const int16_t *feature, size_t pair)
{
    int32_t both;
    memcpy(&both, feature + 2 * pair, sizeof both);
    return both;
}

AVX2 static inline __m256i load(const int16_t *values)
{
    return _mm256_loadu_si256((const __m256i *)values);
}

AVX2 static inline void store_costs(__m256i distances, const int16_t *constants, int16_t *costs)
{
    __m256i total = _mm256_adds_epi16(distances, load(constants));
    _mm256_storeu_si256((__m256i *)costs, _mm256_min_epi16(total, _mm256_set1_epi16(WORST_COST)));
}

AVX2 static inline __m256i squares(__m256i pair, const int16_t *means)
{
    __m256i distance = _mm256_mulhrs_epi16(_mm256_sub_epi16(pair, load(means)), load(means + 2 * BLOCK));
    distance = _mm256_min_epi16(_mm256_abs_epi16(distance), _mm256_set1_epi16(DISTANCE_LIMIT));
    return _mm256_madd_epi16(distance, distance);
}

AVX2 static void gaussians_avx2(const int16_t *feature, const int16_t *parameters,
                                const int16_t *constants, size_t pairs, size_t blocks, int16_t *costs)
{
    for (size_t block = 0; block < blocks; block++, constants += BLOCK, costs += BLOCK) {
        __m256i low = _mm256_setzero_si256(), high = low;
        for (size_t pair = 0; pair < pairs; pair++, parameters += 4 * BLOCK) {
            __m256i both = _mm256_set1_epi32(pair_at(feature, pair));
            low = _mm256_add_epi32(low, squares(both, parameters));
            high = _mm256_add_epi32(high, squares(both, parameters + BLOCK));
        }
        __m256i packed = _mm256_packs_epi32(_mm256_srai_epi32(low, DISTANCE_SHIFT),
                                            _mm256_srai_epi32(high, DISTANCE_SHIFT));
        /* Packing interleaves the 128-bit halves. */
        store_costs(_mm256_permute4x64_epi64(packed, 0xD8), constants, costs);
    }
}

AVX512 static void gaussians_avx512(const int16_t *feature, const int16_t *parameters,
                                    const int16_t *constants, size_t pairs, size_t blocks, int16_t *costs)
{
    const __m512i limit = _mm512_set1_epi16(DISTANCE_LIMIT);
    for (size_t block = 0; block < blocks; block++, constants += BLOCK, costs += BLOCK) {
        __m512i sums = _mm512_setzero_si512();
        for (size_t pair = 0; pair < pairs; pair++, parameters += 4 * BLOCK) {
            __m512i both = _mm512_set1_epi32(pair_at(feature, pair));
            __m512i difference = _mm512_sub_epi16(both, _mm512_loadu_si512(parameters));
            __m512i distance = _mm512_mulhrs_epi16(difference, _mm512_loadu_si512(parameters + 2 * BLOCK));
            distance = _mm512_min_epi16(_mm512_abs_epi16(distance), limit);
            sums = _mm512_add_epi32(sums, _mm512_madd_epi16(distance, distance));
        }
        store_costs(_mm512_cvtsepi32_epi16(_mm512_srai_epi32(sums, DISTANCE_SHIFT)), constants, costs);
    }
}

AVX2 static size_t lowest(const int16_t *costs, size_t count)
{
    __m256i least = load(costs);
    for (size_t i = BLOCK; i < count; i += BLOCK)
        least = _mm256_min_epi16(least, load(costs + i));
    __m128i half = _mm_min_epi16(_mm256_castsi256_si128(least), _mm256_extracti128_si256(least, 1));
    least = _mm256_broadcastw_epi16(_mm_minpos_epu16(half));
    /* Backwards and without a branch, since where the lowest lies cannot be predicted. */
    size_t first = 0;
    for (size_t i = count; i > 0; i -= BLOCK) {
        uint64_t equal = (uint32_t)_mm256_movemask_epi8(_mm256_cmpeq_epi16(least, load(costs + i - BLOCK)));
        size_t here = i - BLOCK + (size_t)__builtin_ctzll(equal | 1ull << 32) / 2;
        first ^= (first ^ here) & -(size_t)(equal != 0);
    }
    return first;
}

AVX2 static void mix(const int16_t *const *rows, const int16_t *offsets, size_t count, size_t width,
                     int16_t *costs)
{
    const __m256i reach = _mm256_set1_epi16(LOG_ADD_REACH);
    for (size_t i = 0; i < width; i += BLOCK) {
        __m256i sum = _mm256_adds_epi16(load(rows[0] + i), _mm256_set1_epi16(offsets[0]));
        for (size_t row = 1; row < count; row++) {
            __m256i term = _mm256_adds_epi16(load(rows[row] + i), _mm256_set1_epi16(offsets[row]));
            __m256i lower = _mm256_min_epi16(sum, term);
            __m256i nearness = _mm256_subs_epu16(reach, _mm256_sub_epi16(_mm256_max_epi16(sum, term), lower));
            sum = _mm256_sub_epi16(lower, _mm256_srli_epi16(_mm256_mullo_epi16(nearness, nearness), LOG_ADD_SHIFT));
        }
        _mm256_storeu_si256((__m256i *)(costs + i), sum);
    }
}

const kernel_set kernels_avx2 = {"avx2", has_avx2, gaussians_avx2, lowest, mix};
/* A block of 16-bit costs fills 256 bits, so only the distances gain from wider registers. */
const kernel_set kernels_avx512 = {"avx512", has_avx512, gaussians_avx512, lowest, mix};
#endif
