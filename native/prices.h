/* The language model in the search's own unit: weighted, with the word cost, and cached. */
#ifndef CAPTIONBOX_PRICES_H
#define CAPTIONBOX_PRICES_H

#include "language.h"

#define PRICE_CACHE_BITS 14

/* The last two words that the trigram has seen. */
typedef struct {
    uint32_t before, last;
} history;

typedef struct {
    const cb_language *language;
    float weight;
    int32_t word_cost, pause_cost;
    struct {
        history history;
        uint32_t rank; /* zero, the pause, marks an empty slot */
        int32_t cost;
    } cache[1 << PRICE_CACHE_BITS];
} prices;

static inline bool history_equal(history a, history b)
{
    return a.before == b.before && a.last == b.last;
}

/* After </s> the last word is <s>. No bigram ends in <s>, so `before` then changes no probability,
 * but it keeps sentences that end in different words apart in the lattice. */
static inline history history_after(history past, uint32_t word)
{
    return word == NO_WORD ? past : (history){past.last, word == SENTENCE_END ? SENTENCE_START : word};
}

static inline uint32_t history_hash(history past, uint32_t other, int bits)
{
    return (past.before * 0x9E3779B1u + past.last * 0x85EBCA6Bu + other * 0xC2B2AE35u) >> (32 - bits);
}

static inline int32_t prices_weigh(const prices *self, float log_prob)
{
    return cost_of_nats(-self->weight * clamp(log_prob, IMPOSSIBLE, 20));
}

/* The cost of a pronunciation whose word has that log probability. */
static inline int32_t prices_with(const prices *self, uint32_t rank, float word_log_prob)
{
    return self->word_cost + prices_weigh(self, word_log_prob + self->language->pronunciations[rank].log_prob);
}

static inline int32_t prices_uncached(const prices *self, history past, uint32_t rank)
{
    if (rank == PAUSE_RANK)
        return self->pause_cost;
    uint32_t word = self->language->pronunciations[rank].word;
    return prices_with(self, rank, word == NO_WORD ? 0 : cb_language_log_prob(self->language, past.before, past.last, word));
}

/* A word is tried at its end for many frames running, so most look-ups repeat. */
static inline int32_t prices_of(prices *self, history past, uint32_t rank)
{
    if (rank == PAUSE_RANK)
        return self->pause_cost;
    __typeof__(&self->cache[0]) slot = &self->cache[history_hash(past, rank, PRICE_CACHE_BITS)];
    if (slot->rank != rank || !history_equal(slot->history, past)) {
        slot->history = past;
        slot->rank = rank;
        slot->cost = prices_uncached(self, past, rank);
    }
    return slot->cost;
}

#endif
