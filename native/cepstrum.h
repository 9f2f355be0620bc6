/* One window of samples to 12 mel cepstra and log power, as HTK and Julius compute them. */
#ifndef CAPTIONBOX_CEPSTRUM_H
#define CAPTIONBOX_CEPSTRUM_H

#include "common.h"

#define WINDOW 400
#define BINS 256 /* half of the 512-point transform */
#define MAX_FILTERS 64
#define POWER (CB_CEPSTRA - 1) /* where log power stands */

typedef struct {
    int filters;
    float hamming[WINDOW];
    float twiddle_re[BINS], twiddle_im[BINS]; /* a stage with span s reads [s, 2s) */
    float split_re[BINS], split_im[BINS];
    uint8_t reversed[BINS];
    int band_start[MAX_FILTERS + 2]; /* band b lies between the peaks of filters b - 1 and b */
    float rising[BINS];              /* a bin's share in the filter above it */
    float cosines[MAX_FILTERS][POWER]; /* with the lifter */
} cepstrum_tables;

void cepstrum_prepare(cepstrum_tables *tables, int filters);
/* Samples are on the 16-bit scale. */
void cepstrum_compute(const cepstrum_tables *tables, const float *samples, float *cepstra);

#endif
