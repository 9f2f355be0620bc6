/* Look-ups in one quantized back-off trigram. */
#ifndef CAPTIONBOX_TRIGRAM_H
#define CAPTIONBOX_TRIGRAM_H

#include "common.h"

#define CODE_BITS 8
#define CODES (1u << CODE_BITS)
#define IMPOSSIBLE (-99.0f) /* the logarithm that stands for a probability of zero */

static inline uint32_t ngram_word(uint32_t ngram)
{
    return ngram >> CODE_BITS;
}

static inline bool trigram_knows(const cb_trigram_arrays *trigram, uint32_t word)
{
    return word < trigram->unigram_log_probs.count;
}

/* NULL if the arrays are sound for a lexicon of that many words, or else what is wrong. */
const char *trigram_check(const cb_trigram_arrays *trigram, uint32_t word_count);
float trigram_log_prob(const cb_trigram_arrays *trigram, uint32_t before, uint32_t last, uint32_t next);

#endif
