/* The streaming MFCC front end: framing, the running mean, deltas, and the gate for steady sounds. */
#include "cepstrum.h"

#include <math.h>

#define SHIFT 160
#define DELTA_REACH 2 /* a regression over five frames */
#define LOOK_AHEAD (2 * DELTA_REACH)
#define RING 256

/* The stored mean counts as PRIOR_FRAMES of speech, and old speech fades over MEAN_FRAMES. */
#define PRIOR_FRAMES 30
#define MEAN_FRAMES 800
/* A stream's first speech is held back this long, so that it too gets a mean that suits the voice. */
#define WARM_UP_FRAMES 100

/* Speech never keeps its power within STEADY_RANGE nats (4 dB) for so long; tone, hum and hiss do. */
#define STEADY_FRAMES 40
#define STEADY_RANGE 0.9f
#define CLICK_FRAMES 4
/* The gate opens this long before the power moves, for a soft first consonant. */
#define ONSET_FRAMES 20

struct cb_mfcc {
    cb_mfcc_settings settings;
    cepstrum_tables tables;
    float window[WINDOW];
    size_t filled;
    uint32_t noise;
    float cepstra[RING][CB_CEPSTRA];
    bool steady[RING];
    int64_t computed, emitted; /* frames */
    float mean[CB_CEPSTRA];
    int mean_weight; /* frames */
};

cb_mfcc *cb_mfcc_new(const cb_mfcc_settings *settings, const char **error)
{
    bool fits = settings->filters >= CB_CEPSTRA && settings->filters <= MAX_FILTERS;
    for (int i = 0; i < CB_CEPSTRA; i++)
        fits &= within(settings->mean[i], -1e3f, 1e3f);
    cb_mfcc *mfcc = fits ? allocate(1, sizeof *mfcc) : NULL;
    if (!mfcc) {
        *error = fits ? OUT_OF_MEMORY : "MFCC needs 13 to 64 filters and a finite mean";
        return NULL;
    }
    mfcc->settings = *settings;
    cepstrum_prepare(&mfcc->tables, settings->filters);
    cb_mfcc_reset(mfcc);
    return mfcc;
}

void cb_mfcc_free(cb_mfcc *mfcc)
{
    free(mfcc);
}

void cb_mfcc_reset(cb_mfcc *mfcc)
{
    mfcc->filled = 0;
    mfcc->noise = 0;
    mfcc->computed = mfcc->emitted = 0;
    memcpy(mfcc->mean, mfcc->settings.mean, sizeof mfcc->mean);
    mfcc->mean_weight = PRIOR_FRAMES;
}

int cb_mfcc_dimensions(const cb_mfcc *mfcc)
{
    return (mfcc->settings.energy ? CB_CEPSTRA : POWER) + CB_CEPSTRA * (mfcc->settings.accelerations ? 2 : 1);
}

size_t cb_mfcc_room(size_t samples)
{
    return samples / SHIFT + WARM_UP_FRAMES + 2;
}

void cb_mfcc_mean(const cb_mfcc *mfcc, float *mean)
{
    memcpy(mean, mfcc->mean, sizeof mfcc->mean);
}

/* The first and last frames stand in for those beyond the ends of the stream. */
static int64_t existing(const cb_mfcc *mfcc, int64_t frame)
{
    return MAX(MIN(frame, mfcc->computed - 1), 0);
}

static const float *cepstra_at(const cb_mfcc *mfcc, int64_t frame)
{
    return mfcc->cepstra[existing(mfcc, frame) % RING];
}

static void deltas_at(const cb_mfcc *mfcc, int64_t frame, float *deltas)
{
    frame = existing(mfcc, frame);
    const float *next = cepstra_at(mfcc, frame + 1), *previous = cepstra_at(mfcc, frame - 1);
    const float *far_next = cepstra_at(mfcc, frame + 2), *far_previous = cepstra_at(mfcc, frame - 2);
    for (int i = 0; i < CB_CEPSTRA; i++)
        deltas[i] = (next[i] - previous[i] + 2 * (far_next[i] - far_previous[i])) / 10;
}

static bool is_quiet(const cb_mfcc *mfcc, int64_t frame)
{
    /* The end of a tone is no onset. */
    bool ending = cepstra_at(mfcc, frame + ONSET_FRAMES)[POWER] < cepstra_at(mfcc, frame)[POWER] - 2 * STEADY_RANGE;
    return mfcc->steady[existing(mfcc, frame + LOOK_AHEAD) % RING] &&
           (ending || mfcc->steady[existing(mfcc, frame + ONSET_FRAMES) % RING]);
}

static void emit(cb_mfcc *mfcc, float *values, uint8_t *quiet)
{
    int64_t frame = mfcc->emitted++;
    *quiet = is_quiet(mfcc, frame);
    const float *cepstra = cepstra_at(mfcc, frame);
    for (int i = 0; i < (mfcc->settings.energy ? CB_CEPSTRA : POWER); i++)
        *values++ = cepstra[i] - mfcc->mean[i];
    deltas_at(mfcc, frame, values);
    if (!mfcc->settings.accelerations)
        return;
    float *accelerations = memset(values + CB_CEPSTRA, 0, sizeof(float[CB_CEPSTRA]));
    for (int step = -DELTA_REACH; step <= DELTA_REACH; step++) {
        float deltas[CB_CEPSTRA];
        deltas_at(mfcc, frame + step, deltas);
        for (int i = 0; i < CB_CEPSTRA; i++)
            accelerations[i] += (float)step * deltas[i] / 10;
    }
}

/* Whether the latest frames are steady but for a click. The mean would otherwise drift to the hiss after each. */
static bool only_a_click(const cb_mfcc *mfcc, int64_t frame)
{
    float power = cepstra_at(mfcc, frame)[POWER];
    int unlike = 0;
    for (int back = 2; back <= STEADY_FRAMES; back += 2)
        unlike += fabsf(cepstra_at(mfcc, frame - back)[POWER] - power) > STEADY_RANGE;
    return 2 * unlike <= CLICK_FRAMES;
}

static void take_window(cb_mfcc *mfcc)
{
    int64_t frame = mfcc->computed++;
    float *cepstra = mfcc->cepstra[frame % RING];
    cepstrum_compute(&mfcc->tables, mfcc->window, cepstra);
    memmove(mfcc->window, mfcc->window + SHIFT, sizeof(float[WINDOW - SHIFT]));
    mfcc->filled = WINDOW - SHIFT;

    float low = cepstra[POWER], high = low;
    /* Whole cycles of 50 Hz mains apart, since its buzz makes every other frame louder. */
    for (int back = 2; back <= MIN(STEADY_FRAMES, frame) && high - low < STEADY_RANGE; back += 2) {
        float power = cepstra_at(mfcc, frame - back)[POWER];
        low = MIN(low, power);
        high = MAX(high, power);
    }
    if ((mfcc->steady[frame % RING] = high - low < STEADY_RANGE) || only_a_click(mfcc, frame))
        return;
    mfcc->mean_weight = MIN(mfcc->mean_weight + 1, MEAN_FRAMES);
    for (int i = 0; i < CB_CEPSTRA; i++)
        mfcc->mean[i] += (cepstra[i] - mfcc->mean[i]) / (float)mfcc->mean_weight;
}

static bool may_emit(const cb_mfcc *mfcc)
{
    int64_t waiting = mfcc->computed - mfcc->emitted;
    bool warm = mfcc->mean_weight >= PRIOR_FRAMES + WARM_UP_FRAMES;
    return waiting > (is_quiet(mfcc, mfcc->emitted) ? ONSET_FRAMES : warm ? LOOK_AHEAD : WARM_UP_FRAMES);
}

/* Half a step of 16-bit dither, because no model has seen the logarithm of digital silence. */
static float dither(uint32_t sample_number)
{
    uint32_t mixed = sample_number * 0x9E3779B1u;
    mixed = (mixed ^ mixed >> 15) * 0x85EBCA6Bu;
    mixed = (mixed ^ mixed >> 13) * 0xC2B2AE35u;
    return (float)(int32_t)(mixed >> 8) / (1 << 24) - 0.5f;
}

size_t cb_mfcc_push(cb_mfcc *mfcc, const float *samples, size_t count, float *frames, uint8_t *quiet)
{
    size_t written = 0, dimensions = (size_t)cb_mfcc_dimensions(mfcc);
    while (count) {
        size_t taken = MIN(count, WINDOW - mfcc->filled);
        for (size_t i = 0; i < taken; i++) {
            float sample = samples[i] == samples[i] ? clamp(samples[i], -64, 64) : 0;
            mfcc->window[mfcc->filled + i] = sample * 32768 + dither(mfcc->noise + (uint32_t)i);
        }
        mfcc->noise += (uint32_t)taken;
        mfcc->filled += taken;
        samples += taken;
        count -= taken;
        if (mfcc->filled == WINDOW)
            take_window(mfcc);
        for (; may_emit(mfcc); written++)
            emit(mfcc, frames + written * dimensions, quiet + written);
    }
    return written;
}

size_t cb_mfcc_finish(cb_mfcc *mfcc, float *frames, uint8_t *quiet)
{
    size_t written = 0, dimensions = (size_t)cb_mfcc_dimensions(mfcc);
    for (; mfcc->emitted < mfcc->computed; written++)
        emit(mfcc, frames + written * dimensions, quiet + written);
    return written;
}
