/* The lexicon in the order of its phones, and the interpolated trigrams over it. */
#ifndef CAPTIONBOX_LANGUAGE_H
#define CAPTIONBOX_LANGUAGE_H

#include "trigram.h"

/* The pause that the trigram does not see sorts first. */
#define PAUSE_RANK 0u
#define HEAD_PHONES 3

/* A pronunciation's rank is its place in this order, in which any prefix covers one run. */
typedef struct {
    uint32_t word; /* NO_WORD if it is transparent */
    uint32_t phones_at;
    float log_prob;
    uint8_t length;
    uint8_t head[HEAD_PHONES]; /* its first phones, each plus one, and zeros past its end */
} pronunciation;

struct cb_language {
    uint32_t word_count, pronunciation_count;
    pronunciation *pronunciations; /* by rank */
    uint32_t *numbers;             /* by rank: the caller's number for it, or UINT32_MAX for the pause */
    uint8_t *phones;               /* the acoustic model's */
    uint8_t highest_phone;
    uint32_t *rank_offsets, *ranks; /* each word's pronunciations */
    cb_trigram_arrays trigrams[CB_MAX_TRIGRAMS];
    int trigram_count;
};

static inline uint8_t language_phone(const cb_language *language, uint32_t rank, size_t position)
{
    return language->phones[language->pronunciations[rank].phones_at + position];
}

/* The logarithm of the share that `last` leaves to words with no bigram after it. */
float language_backoff(const cb_language *language, uint32_t last);

#endif
