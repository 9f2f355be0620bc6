#include "cepstrum.h"

#include <math.h>

#define PI 3.14159265358979323846
#define PRE_EMPHASIS 0.97f
#define LIFTER 22
#define NYQUIST 8000.0

static double mel_of_bin(int bin)
{
    return 1127 * log(1 + bin * NYQUIST / BINS / 700);
}

static void prepare_transform(cepstrum_tables *tables)
{
    for (int span = 1; span < BINS; span *= 2)
        for (int i = 0; i < span; i++) {
            tables->twiddle_re[span + i] = (float)cos(PI * i / span);
            tables->twiddle_im[span + i] = (float)-sin(PI * i / span);
        }
    for (int bin = 0; bin < BINS; bin++) {
        tables->split_re[bin] = (float)cos(PI * bin / BINS);
        tables->split_im[bin] = (float)-sin(PI * bin / BINS);
        tables->reversed[bin] = (uint8_t)(bin ? tables->reversed[bin / 2] / 2 + bin % 2 * BINS / 2 : 0);
    }
}

void cepstrum_prepare(cepstrum_tables *tables, int filters)
{
    tables->filters = filters;
    prepare_transform(tables);
    for (int i = 0; i < WINDOW; i++)
        tables->hamming[i] = (float)(0.54 - 0.46 * cos(2 * PI * i / (WINDOW - 1)));
    double spacing = mel_of_bin(BINS) / (filters + 1);
    int bin = 1;
    for (int band = 0; band <= filters; band++)
        for (tables->band_start[band] = bin; bin < BINS && mel_of_bin(bin) <= (band + 1) * spacing; bin++)
            tables->rising[bin] = (float)(mel_of_bin(bin) / spacing - band);
    tables->band_start[filters + 1] = bin;
    for (int filter = 0; filter < filters; filter++)
        for (int order = 1; order <= POWER; order++)
            tables->cosines[filter][order - 1] = (float)(sqrt(2.0 / filters) * cos(PI * order * (filter + 0.5) / filters)
                                                         * (1 + LIFTER / 2.0 * sin(PI * order / LIFTER)));
}

/* In place, by decimation in frequency: the result is in bit-reversed order. */
static void transform(const cepstrum_tables *tables, float *restrict re, float *restrict im)
{
#pragma GCC unroll 8
    for (int span = BINS / 2; span >= 1; span /= 2)
        for (int start = 0; start < BINS; start += 2 * span)
            for (int i = 0; i < span; i++) {
                int low = start + i, high = low + span;
                float gap_re = re[low] - re[high], gap_im = im[low] - im[high];
                re[low] += re[high];
                im[low] += im[high];
                re[high] = gap_re * tables->twiddle_re[span + i] - gap_im * tables->twiddle_im[span + i];
                im[high] = gap_re * tables->twiddle_im[span + i] + gap_im * tables->twiddle_re[span + i];
            }
}

/* Even and odd samples go in as one complex signal of half the length, and are split afterwards. */
static void magnitudes_of(const cepstrum_tables *tables, const float *windowed, float *magnitudes)
{
    float re[BINS] = {0}, im[BINS] = {0}, sorted_re[BINS], sorted_im[BINS];
    for (int i = 0; i < WINDOW / 2; i++) {
        re[i] = windowed[2 * i];
        im[i] = windowed[2 * i + 1];
    }
    transform(tables, re, im);
    for (int bin = 0; bin < BINS; bin++) {
        sorted_re[bin] = re[tables->reversed[bin]];
        sorted_im[bin] = im[tables->reversed[bin]];
    }
    for (int bin = 1; bin < BINS; bin++) {
        float even_re = sorted_re[bin] + sorted_re[BINS - bin], even_im = sorted_im[bin] - sorted_im[BINS - bin];
        float odd_re = sorted_im[bin] + sorted_im[BINS - bin], odd_im = sorted_re[BINS - bin] - sorted_re[bin];
        float sum_re = even_re + odd_re * tables->split_re[bin] - odd_im * tables->split_im[bin];
        float sum_im = even_im + odd_re * tables->split_im[bin] + odd_im * tables->split_re[bin];
        magnitudes[bin] = 0.5f * sqrtf(sum_re * sum_re + sum_im * sum_im);
    }
}

/* In eight lanes, because a compiler may not reorder a plain sum of floats to vectorize it. */
static float sum_of_window(const float *values)
{
    float lanes[8] = {0};
    for (int i = 0; i < WINDOW; i += 8)
        for (int lane = 0; lane < 8; lane++)
            lanes[lane] += values[i + lane];
    return lanes[0] + lanes[1] + lanes[2] + lanes[3] + lanes[4] + lanes[5] + lanes[6] + lanes[7];
}

void cepstrum_compute(const cepstrum_tables *tables, const float *samples, float *cepstra)
{
    float windowed[WINDOW], squares[WINDOW], magnitudes[BINS];
    float offset = sum_of_window(samples) / WINDOW * (1 - PRE_EMPHASIS);
    windowed[0] = (samples[0] * (1 - PRE_EMPHASIS) - offset) * tables->hamming[0];
    for (int i = 1; i < WINDOW; i++)
        windowed[i] = (samples[i] - PRE_EMPHASIS * samples[i - 1] - offset) * tables->hamming[i];
    for (int i = 0; i < WINDOW; i++)
        squares[i] = windowed[i] * windowed[i];
    magnitudes_of(tables, windowed, magnitudes);

    float sums[CB_CEPSTRA] = {[POWER] = logf(sum_of_window(squares) + 1)};
    float risen = 0;
    for (int band = 0; band <= tables->filters; band++) {
        float whole = 0, rising = 0;
        for (int bin = tables->band_start[band]; bin < tables->band_start[band + 1]; bin++) {
            whole += magnitudes[bin];
            rising += magnitudes[bin] * tables->rising[bin];
        }
        if (band > 0) {
            float level = logf(MAX(risen + whole - rising, 1.0f));
            for (int order = 0; order < POWER; order++)
                sums[order] += level * tables->cosines[band - 1][order];
        }
        risen = rising;
    }
    memcpy(cepstra, sums, sizeof sums);
}
