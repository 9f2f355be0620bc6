#include "trigram.h"

#define ABSENT UINT32_MAX

const char *trigram_check(const cb_trigram_arrays *trigram, uint32_t word_count)
{
    size_t words = trigram->unigram_log_probs.count, bigrams = trigram->bigrams.count;
    if (words > word_count || trigram->unigram_backoffs.count != words)
        return "the trigram does not match the lexicon";
    if (trigram->bigram_log_probs.count != CODES || trigram->bigram_backoffs.count != CODES
        || trigram->trigram_log_probs.count != CODES || trigram->bigram_backoff_codes.count != bigrams)
        return "the trigram's code tables have the wrong size";
    if (!offsets_fit(trigram->bigram_offsets, words, bigrams)
        || !offsets_fit(trigram->trigram_offsets, bigrams, trigram->trigrams.count))
        return "the trigram's offsets are out of order";
    if (!u32s_below(trigram->bigrams, words << CODE_BITS) || !u32s_below(trigram->trigrams, words << CODE_BITS))
        return "the trigram names a word that does not exist";
    if (!within(trigram->weight, 1e-6f, 1))
        return "a trigram's weight must be above 0 and at most 1";
    /* The checks above have read every other large array into memory. */
    const volatile uint8_t *codes = trigram->bigram_backoff_codes.items;
    for (size_t at = 0; at < bigrams; at += 4096)
        (void)codes[at];
    return NULL;
}

/* Where `word` stands among the n-grams that follow `context`. */
static uint32_t find(cb_u32s offsets, const uint32_t *ngrams, uint32_t context, uint32_t word)
{
    uint32_t at = offsets.items[context], count = offsets.items[context + 1] - at;
    if (!count)
        return ABSENT;
    for (; count > 1; count -= count / 2)
        at += ngram_word(ngrams[at + count / 2]) <= word ? count / 2 : 0;
    return ngram_word(ngrams[at]) == word ? at : ABSENT;
}

float trigram_log_prob(const cb_trigram_arrays *trigram, uint32_t before, uint32_t last, uint32_t next)
{
    if (!trigram_knows(trigram, next))
        return IMPOSSIBLE;
    if (!trigram_knows(trigram, last))
        return trigram->unigram_log_probs.items[next];
    const uint32_t *bigrams = trigram->bigrams.items, *trigrams = trigram->trigrams.items;
    float backoff = 0;
    uint32_t context = trigram_knows(trigram, before) ? find(trigram->bigram_offsets, bigrams, before, last) : ABSENT;
    if (context != ABSENT) {
        uint32_t at = find(trigram->trigram_offsets, trigrams, context, next);
        if (at != ABSENT)
            return trigram->trigram_log_probs.items[trigrams[at] % CODES];
        backoff = trigram->bigram_backoffs.items[trigram->bigram_backoff_codes.items[context]];
    }
    uint32_t at = find(trigram->bigram_offsets, bigrams, last, next);
    if (at != ABSENT)
        return backoff + trigram->bigram_log_probs.items[bigrams[at] % CODES];
    return backoff + trigram->unigram_backoffs.items[last] + trigram->unigram_log_probs.items[next];
}
