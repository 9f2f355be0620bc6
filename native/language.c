#include "language.h"

#include <math.h>

#define MAX_WORDS (1u << (32 - CODE_BITS))
#define KEY_PHONES 8

typedef struct {
    uint64_t key; /* the first phones, so that most comparisons read nothing else */
    const uint8_t *phones;
    uint32_t length, number;
} sortable;

static const char *check_lexicon(const cb_lexicon_arrays *lexicon)
{
    size_t count = lexicon->words.count;
    if (lexicon->word_count <= SENTENCE_END || lexicon->word_count > MAX_WORDS || count >= MAX_WORDS)
        return "a lexicon must have 2 to 16,777,216 words";
    if (lexicon->log_probs.count != count || !offsets_fit(lexicon->phone_offsets, count, lexicon->phones.count))
        return "the lexicon's arrays do not match";
    if (!u32s_below(lexicon->words, lexicon->word_count) || !u32s_below(lexicon->transparent_words, lexicon->word_count))
        return "a pronunciation belongs to a word that does not exist";
    for (size_t i = 0; i < count; i++) {
        uint32_t length = lexicon->phone_offsets.items[i + 1] - lexicon->phone_offsets.items[i];
        if (length < 1 || length > UINT8_MAX)
            return "a pronunciation must have 1 to 255 phones";
    }
    for (size_t i = 0; i < lexicon->phones.count; i++)
        if (lexicon->phones.items[i] >= lexicon->phone_map.count)
            return "a pronunciation has a phone that does not exist";
    return NULL;
}

static int by_phones(const void *first, const void *second)
{
    const sortable *a = first, *b = second;
    if (a->key != b->key)
        return a->key < b->key ? -1 : 1;
    int order = memcmp(a->phones, b->phones, MIN(a->length, b->length));
    if (order)
        return order;
    if (a->length != b->length)
        return a->length < b->length ? -1 : 1;
    return a->number < b->number ? -1 : 1;
}

/* Fills pronunciations, numbers and phones. `order` and `mapped` are scratch. */
static void sort_pronunciations(cb_language *language, const cb_lexicon_arrays *lexicon, const bool *transparent,
                                sortable *order, uint8_t *mapped)
{
    size_t count = lexicon->words.count;
    for (size_t i = 0; i < lexicon->phones.count; i++) {
        mapped[i] = lexicon->phone_map.items[lexicon->phones.items[i]];
        language->highest_phone = MAX(language->highest_phone, mapped[i]);
    }
    for (uint32_t number = 0; number < count; number++) {
        const uint32_t *span = lexicon->phone_offsets.items + number;
        sortable item = {0, mapped + span[0], span[1] - span[0], number};
        for (uint32_t i = 0; i < KEY_PHONES; i++)
            item.key = item.key << 8 | (i < item.length ? item.phones[i] : 0);
        order[number] = item;
    }
    qsort(order, count, sizeof *order, by_phones);

    language->pronunciations[PAUSE_RANK] = (pronunciation){.word = NO_WORD, .length = 1, .head = {PAUSE_PHONE + 1}};
    language->numbers[PAUSE_RANK] = UINT32_MAX;
    language->phones[0] = PAUSE_PHONE;
    uint32_t phones_at = 1;
    for (size_t rank = 1; rank <= count; rank++) {
        sortable item = order[rank - 1];
        uint32_t word = lexicon->words.items[item.number];
        pronunciation *sorted = &language->pronunciations[rank];
        *sorted = (pronunciation){.word = transparent[word] ? NO_WORD : word, .phones_at = phones_at,
                                  .log_prob = lexicon->log_probs.items[item.number], .length = (uint8_t)item.length};
        for (size_t i = 0; i < MIN(item.length, HEAD_PHONES); i++)
            sorted->head[i] = (uint8_t)(item.phones[i] + 1);
        language->numbers[rank] = item.number;
        memcpy(language->phones + phones_at, item.phones, item.length);
        phones_at += item.length;
    }
}

static void index_by_word(cb_language *language)
{
    uint32_t *offsets = language->rank_offsets;
    for (uint32_t rank = 0; rank < language->pronunciation_count; rank++)
        if (language->pronunciations[rank].word != NO_WORD)
            offsets[language->pronunciations[rank].word]++;
    for (uint32_t word = 1; word <= language->word_count; word++)
        offsets[word] += offsets[word - 1];
    for (uint32_t rank = language->pronunciation_count; rank-- > 0;)
        if (language->pronunciations[rank].word != NO_WORD)
            language->ranks[--offsets[language->pronunciations[rank].word]] = rank;
}

static bool build(cb_language *language, const cb_lexicon_arrays *lexicon)
{
    size_t count = lexicon->words.count + 1;
    language->word_count = lexicon->word_count;
    language->pronunciation_count = (uint32_t)count;
    language->pronunciations = allocate(count, sizeof(pronunciation));
    language->numbers = allocate(count, sizeof(uint32_t));
    language->phones = allocate(lexicon->phones.count + 1, 1);
    language->rank_offsets = allocate(lexicon->word_count + 1, sizeof(uint32_t));
    language->ranks = allocate(count, sizeof(uint32_t));
    sortable *order = allocate(count, sizeof *order);
    uint8_t *mapped = allocate(lexicon->phones.count, 1);
    bool *transparent = allocate(lexicon->word_count, sizeof *transparent);
    bool allocated = language->pronunciations && language->numbers && language->phones && language->rank_offsets
                     && language->ranks && order && mapped && transparent;
    if (allocated) {
        for (size_t i = 0; i < lexicon->transparent_words.count; i++)
            transparent[lexicon->transparent_words.items[i]] = true;
        sort_pronunciations(language, lexicon, transparent, order, mapped);
        index_by_word(language);
    }
    free(order);
    free(mapped);
    free(transparent);
    return allocated;
}

cb_language *cb_language_new(const cb_lexicon_arrays *lexicon, const cb_trigram_arrays *trigrams,
                             int trigram_count, const char **error)
{
    *error = trigram_count < 1 || trigram_count > CB_MAX_TRIGRAMS ? "1 to 16 trigrams can be mixed" : check_lexicon(lexicon);
    for (int i = 0; !*error && i < trigram_count; i++)
        *error = trigram_check(&trigrams[i], lexicon->word_count);
    if (*error)
        return NULL;
    cb_language *language = allocate(1, sizeof *language);
    if (!language || !build(language, lexicon)) {
        cb_language_free(language);
        *error = OUT_OF_MEMORY;
        return NULL;
    }
    memcpy(language->trigrams, trigrams, (size_t)trigram_count * sizeof *trigrams);
    language->trigram_count = trigram_count;
    return language;
}

void cb_language_free(cb_language *language)
{
    if (!language)
        return;
    free(language->pronunciations);
    free(language->numbers);
    free(language->phones);
    free(language->rank_offsets);
    free(language->ranks);
    free(language);
}

float cb_language_log_prob(const cb_language *language, uint32_t before, uint32_t last, uint32_t next)
{
    if (language->trigram_count == 1)
        return trigram_log_prob(&language->trigrams[0], before, last, next);
    float sum = 0;
    for (int i = 0; i < language->trigram_count; i++)
        sum += language->trigrams[i].weight * expf(trigram_log_prob(&language->trigrams[i], before, last, next));
    return sum > 0 ? logf(sum) : IMPOSSIBLE;
}

float language_backoff(const cb_language *language, uint32_t last)
{
    /* The first trigram's is near enough for look-ahead. The word's end pays the exact price. */
    const cb_trigram_arrays *base = &language->trigrams[0];
    return trigram_knows(base, last) ? base->unigram_backoffs.items[last] : 0;
}
