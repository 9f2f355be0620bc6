/* Runs each kernel set against plain C on random values, many of them at the ends of their ranges. */
#include <stdio.h>

#include "kernels.h"

enum { PAIRS = CB_MAX_DIMENSIONS / 2, BLOCKS = 4, WIDTH = BLOCKS * BLOCK, ROWS = 8 };

static void fill(int16_t *values, size_t count, int low, int high)
{
    for (size_t i = 0; i < count; i++) {
        int kind = rand() % 8;
        values[i] = (int16_t)(kind == 0 ? low : kind == 1 ? high : low + rand() % (high - low + 1));
    }
}

static bool agrees(const kernel_set *set, int round)
{
    static int16_t feature[2 * PAIRS], parameters[BLOCKS * PAIRS * 4 * BLOCK], constants[WIDTH];
    static int16_t table[ROWS][WIDTH], offsets[ROWS], ours[WIDTH], plain[WIDTH];
    int shrink = round % 10;
    size_t pairs = 1 + (size_t)rand() % PAIRS, count = 1 + (size_t)rand() % ROWS;
    fill(feature, 2 * PAIRS, -FEATURE_LIMIT >> shrink, FEATURE_LIMIT >> shrink);
    for (size_t at = 0; at < sizeof parameters / sizeof *parameters; at += 4 * BLOCK) {
        fill(parameters + at, 2 * BLOCK, -FEATURE_LIMIT >> shrink, FEATURE_LIMIT >> shrink);
        fill(parameters + at + 2 * BLOCK, 2 * BLOCK, 0, INT16_MAX);
    }
    fill(constants, WIDTH, 0, INT16_MAX >> shrink);
    set->gaussians(feature, parameters, constants, pairs, BLOCKS, ours);
    kernels_plain.gaussians(feature, parameters, constants, pairs, BLOCKS, plain);
    if (memcmp(ours, plain, sizeof ours) || set->lowest(plain, WIDTH) != kernels_plain.lowest(plain, WIDTH))
        return false;

    const int16_t *rows[ROWS];
    for (int row = 0; row < ROWS; row++) {
        fill(table[row], WIDTH, 0, INT16_MAX >> shrink);
        rows[row] = table[row];
    }
    fill(offsets, ROWS, 0, INT16_MAX >> shrink);
    set->mix(rows, offsets, count, WIDTH, ours);
    kernels_plain.mix(rows, offsets, count, WIDTH, plain);
    return !memcmp(ours, plain, sizeof ours);
}

int main(void)
{
    for (int index = 0; cb_kernel_name(index); index++) {
        bool equal = true;
        for (int round = 0; round < 200; round++)
            equal &= agrees(kernels_find(cb_kernel_name(index)), round);
        printf("%s %s\n", cb_kernel_name(index), equal ? "equal" : "DIFFERS");
    }
    return 0;
}
