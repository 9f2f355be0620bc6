/* The C core of captionbox: samples to features, features to settled words.
 *
 * It opens no device, never exits or prints, and allocates nothing per frame. Models are read-only
 * and may be shared between threads; every other object belongs to one thread at a time.
 * Constructors borrow the arrays they are given, which must outlive the object. They check every
 * size, offset and index first, and on failure return NULL with a static message in *error.
 *
 * A cost is a negative natural logarithm, in 1/64 nat where it is an integer.
 * The cffi binding is made from this file, less its preprocessor lines. */
#ifndef CAPTIONBOX_DECODER_H
#define CAPTIONBOX_DECODER_H

#include <stddef.h>
#include <stdint.h>

enum {
    CB_MAX_DIMENSIONS = 128,
    CB_MAX_HMM_STATES = 4,
    CB_MAX_TRIGRAMS = 16,
    CB_ALTERNATIVES = 4,
    CB_MAX_WORD_PHONES = 255,
    CB_MAX_PHONES = 255,
    CB_NO_SKIP = 32767,
    CB_CEPSTRA = 13 /* 12 cepstra, then log power */
};

typedef struct { const uint8_t *items; size_t count; } cb_u8s;
typedef struct { const int16_t *items; size_t count; } cb_i16s;
typedef struct { const uint16_t *items; size_t count; } cb_u16s;
typedef struct { const uint32_t *items; size_t count; } cb_u32s;
typedef struct { const float *items; size_t count; } cb_floats;

/* ---- Kernels ---- */

/* The kernel sets that this CPU can run, fastest first, then NULL. All give the same scores. */
const char *cb_kernel_name(int index);

/* ---- MFCC: 16 kHz, a 25 ms Hamming window every 10 ms ---- */

typedef struct {
    int filters;
    int energy;        /* whether log power is a value; its deltas always are */
    int accelerations;
    float mean[CB_CEPSTRA]; /* where the running mean starts */
} cb_mfcc_settings;

typedef struct cb_mfcc cb_mfcc;

cb_mfcc *cb_mfcc_new(const cb_mfcc_settings *settings, const char **error);
void cb_mfcc_free(cb_mfcc *mfcc);
void cb_mfcc_reset(cb_mfcc *mfcc);
int cb_mfcc_dimensions(const cb_mfcc *mfcc);
/* The most frames that pushing this many samples, or finishing, can give. */
size_t cb_mfcc_room(size_t samples);
/* Samples have full scale at 1. Writes frames, and for each whether the sound is too steady to be
 * speech; returns their number. The result does not depend on how the samples are cut up. */
size_t cb_mfcc_push(cb_mfcc *mfcc, const float *samples, size_t count, float *frames, uint8_t *quiet);
size_t cb_mfcc_finish(cb_mfcc *mfcc, float *frames, uint8_t *quiet);
/* Writes the running mean, CB_CEPSTRA values. */
void cb_mfcc_mean(const cb_mfcc *mfcc, float *mean);

/* ---- Acoustic model ---- */

/* States come in groups, and Gaussians in blocks of 16. In a plain model a group is 16 states, and
 * its block m holds the mth Gaussian of each. In a tied-mixture model a group is the states of one
 * codebook, padded to a multiple of 16, as `mixtures` is. */
typedef struct {
    int phones;     /* phone 0 is the pause; the plain phones come first, then their variants */
    int hmm_length; /* states in each HMM */
    int mixtures;
    int tied;
    cb_floats feature_offsets, feature_scales; /* (x - offset) * scale has a deviation near 2048 */
    cb_i16s gaussians;      /* [block][pair of dimensions][mean, precision][16][2] */
    cb_i16s gaussian_costs; /* [block][16]: the constant, and in a plain model the weight */
    cb_i16s weight_costs;   /* tied only: [group][mixture][state of the group] */
    cb_u32s group_offsets;  /* the first state of each group, and one more */
    cb_u16s contexts;       /* [left, plain only][centre][right] -> HMM */
    cb_u8s varied_phones;   /* by variant phone: the plain one that it counts as on the left */
    cb_u16s pause_hmms;     /* a pause is any run of these */
    cb_u16s hmm_states;     /* [HMM][position] -> state */
    cb_i16s stay_costs, leave_costs; /* [HMM][position] */
    /* Empty, or [HMM][position]: of passing over the next state, or CB_NO_SKIP. The last position has no next
     * state. Its place holds the cost of leaving the HMM straight from the first. */
    cb_i16s skip_costs;
} cb_acoustic_arrays;

typedef struct cb_acoustic cb_acoustic;

/* `kernel` is a name from cb_kernel_name, or NULL for the fastest. */
cb_acoustic *cb_acoustic_new(const cb_acoustic_arrays *arrays, const char *kernel, const char **error);
void cb_acoustic_free(cb_acoustic *acoustic);
/* Writes the cost of every state in each frame: [frame][state]. */
void cb_acoustic_score(const cb_acoustic *acoustic, const float *frames, size_t count, int16_t *costs);

/* ---- Language model ---- */

/* Words 0 and 1 are <s> and </s>. A pronunciation that is the pause phone alone is punctuation. */
typedef struct {
    uint32_t word_count;
    cb_u32s words;         /* by pronunciation */
    cb_floats log_probs;   /* by pronunciation */
    cb_u32s phone_offsets; /* by pronunciation, and one more */
    cb_u8s phones;
    cb_u8s phone_map;          /* a lexicon phone -> the acoustic model's */
    cb_u32s transparent_words; /* fillers: heard, kept out of the history, never settled */
} cb_lexicon_arrays;

/* A forward trie. An n-gram is word << 8 | code, and a code indexes a table of 256 logarithms.
 * It may cover only the first words of the lexicon. */
typedef struct {
    float weight; /* its share when several are interpolated */
    cb_floats unigram_log_probs, unigram_backoffs;
    cb_u32s bigram_offsets, bigrams;
    cb_u8s bigram_backoff_codes;
    cb_u32s trigram_offsets, trigrams;
    cb_floats bigram_log_probs, bigram_backoffs, trigram_log_probs;
} cb_trigram_arrays;

typedef struct cb_language cb_language;

/* Reads all of each trigram, so that no page fault is left for later. */
cb_language *cb_language_new(const cb_lexicon_arrays *lexicon, const cb_trigram_arrays *trigrams,
                             int trigram_count, const char **error);
void cb_language_free(cb_language *language);
/* ln P(next | before, last). UINT32_MAX stands for no word. */
float cb_language_log_prob(const cb_language *language, uint32_t before, uint32_t last, uint32_t next);

/* ---- Decoder ---- */

typedef struct {
    float frame_seconds;
    float language_weight;
    float word_cost, pause_cost; /* nats */
    float beam, word_beam;       /* nats */
    int max_tokens;              /* past it the beam narrows */
    int max_word_ends;           /* a frame; past it the worst are dropped */
    float deadline;              /* seconds after its end by which a word settles */
    int keep_lattice;            /* keep the lattice behind settled words, while there is room */
} cb_search_settings;

typedef struct {
    uint32_t pronunciation;
    float confidence;
    float crowd;        /* paths that kept near the best one while it was spoken: a geometric mean over its frames */
    int64_t start, end; /* frames */
    /* Pronunciations of other words over the same sound, likeliest first, then UINT32_MAX. */
    uint32_t alternatives[CB_ALTERNATIVES];
} cb_word;

/* A word between two lattice nodes. It ends where the next arc starts. Nodes are numbered in the
 * order of time, and the arcs that end the lattice lead to node -1. */
typedef struct {
    int32_t source, target;
    uint32_t pronunciation; /* UINT32_MAX for a plain pause, and on the arcs that end the lattice */
    float cost;             /* nats: acoustic, weighted trigram and word cost */
    int64_t start;
} cb_arc;

typedef struct cb_decoder cb_decoder;

cb_decoder *cb_decoder_new(const cb_acoustic *acoustic, const cb_language *language,
                           const cb_search_settings *settings, const char **error);
void cb_decoder_free(cb_decoder *decoder);
/* Starts a new stream at frame 0. */
void cb_decoder_reset(cb_decoder *decoder);
/* Scales the beams and the token limit by 0.1 to 1, for when the CPU is short. */
void cb_decoder_narrow(cb_decoder *decoder, float share);
/* From now on no word ends in that phone, or a variant of it, unless the phone lasts so many frames. */
void cb_decoder_hold_phone(cb_decoder *decoder, uint8_t phone, uint8_t frames);
/* Scores later frames with another model's Gaussians, such as another voice's, and keeps the HMMs.
 * Returns 0, and changes nothing, unless it has as many states and dimensions. */
int cb_decoder_score_with(cb_decoder *decoder, const cb_acoustic *acoustic);
/* Takes frames, and settles words after the last and after every 32nd. `quiet` may be NULL.
 * Returns how many it took: fewer than `count` when settled words must be pulled first. */
size_t cb_decoder_push(cb_decoder *decoder, const float *frames, const uint8_t *quiet, size_t count);
/* Ends the stream and settles the rest. Reset before pushing again. */
void cb_decoder_finish(cb_decoder *decoder);
/* Moves up to `room` settled words out, oldest first. Each word comes once. */
size_t cb_decoder_pull(cb_decoder *decoder, cb_word *words, size_t room);
/* Writes the oldest `room` open words of the best path so far, which may still change, and returns
 * how many it wrote. They have no confidence and no alternatives. */
size_t cb_decoder_tentative(const cb_decoder *decoder, cb_word *words, size_t room);
/* Writes the phones, up to CB_MAX_WORD_PHONES, heard of the word that the best path is still in. */
size_t cb_decoder_open_phones(const cb_decoder *decoder, uint8_t *phones);
/* Writes up to `room` arcs of the lattice so far, and returns how many there are. */
size_t cb_decoder_lattice(cb_decoder *decoder, cb_arc *arcs, size_t room);

/* ---- Forced alignment ---- */

/* A network of HMMs. Node n leads to targets[target_offsets[n]] up to the next node's. */
typedef struct {
    cb_u16s hmms;
    cb_u32s target_offsets, targets;
    cb_u32s starts, ends;
    cb_floats entry_costs; /* empty, or nats by node */
} cb_graph;

typedef struct {
    uint32_t node, position;
    float cost; /* nats: of this frame in that state */
} cb_aligned_frame;

/* Finds the best path through the graph. Returns 1 and a step for each frame, 0 when no path within
 * the beam (nats) reaches an end, or -1 with *error. It works on a whole clip, and does allocate. */
int cb_align(const cb_acoustic *acoustic, const cb_graph *graph, const float *frames, size_t count,
             float beam, cb_aligned_frame *path, const char **error);

#endif
