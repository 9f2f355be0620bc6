#include "tree.h"

/* 8 MB of nodes, and up to 12 MB of entries beyond the unigram tree's. */
#define NODE_ROOM (1u << 18)
#define MAX_SPARE_ENTRIES 1500000u
#define RADIX_BITS 9
#define FEW 48

static tree_entry entry_for(const cb_language *language, uint32_t rank, int32_t cost)
{
    const uint8_t *head = language->pronunciations[rank].head;
    return (tree_entry){rank & 0xFFFFFF, head[0], {head[1], head[2]}, (int16_t)MAX(MIN(cost, INT16_MAX), INT16_MIN)};
}

bool forest_init(forest *self, const prices *pricing)
{
    const cb_language *language = pricing->language;
    size_t count = language->pronunciation_count, spare = MIN(language->trigrams[0].bigrams.count, MAX_SPARE_ENTRIES);
    *self = (forest){.prices = pricing, .entry_count = count, .entry_room = 3 * count + MAX(spare, NODE_ROOM)};
    self->nodes = allocate(NODE_ROOM, sizeof *self->nodes);
    self->entries = allocate(self->entry_room, sizeof *self->entries);
    self->scratch = allocate(count, sizeof *self->scratch);
    self->trees = allocate(language->word_count + 1, sizeof *self->trees);
    if (!self->nodes || !self->entries || !self->scratch || !self->trees)
        return false;
    for (uint32_t rank = 0; rank < count; rank++)
        self->entries[rank] = entry_for(language, rank, prices_uncached(pricing, (history){NO_WORD, NO_WORD}, rank));
    forest_clear(self);
    return true;
}

void forest_free(forest *self)
{
    free(self->nodes);
    free(self->entries);
    free(self->scratch);
    free(self->trees);
}

static bool entries_crowded(const forest *self)
{
    return self->entry_count + self->prices->language->pronunciation_count > self->entry_room;
}

bool forest_crowded(const forest *self)
{
    return self->node_count > NODE_ROOM / 8 * 7 || entries_crowded(self);
}

void forest_clear(forest *self)
{
    const cb_language *language = self->prices->language;
    bool unlist = entries_crowded(self);
    for (uint32_t word = 0; word < language->word_count; word++) {
        self->trees[word].root = NO_NODE;
        if (unlist)
            self->trees[word].entry_count = 0;
    }
    if (unlist)
        self->entry_count = language->pronunciation_count;
    self->trees[language->word_count] = (tree){NO_NODE, 0, language->pronunciation_count};
    self->node_count = 0;
}

static void sort_by_rank(forest *self, tree_entry *entries, size_t count)
{
    if (count <= FEW) {
        for (size_t next = 1; next < count; next++) {
            tree_entry entry = entries[next];
            size_t at = next;
            for (; at > 0 && entries[at - 1].rank > entry.rank; at--)
                entries[at] = entries[at - 1];
            entries[at] = entry;
        }
        return;
    }
    for (int shift = 0; self->prices->language->pronunciation_count >> shift; shift += RADIX_BITS) {
        uint32_t places[(1 << RADIX_BITS) + 1] = {0}, mask = (1 << RADIX_BITS) - 1;
        for (size_t i = 0; i < count; i++)
            places[((uint32_t)entries[i].rank >> shift & mask) + 1]++;
        for (uint32_t digit = 1; digit <= mask; digit++)
            places[digit] += places[digit - 1];
        for (size_t i = 0; i < count; i++)
            self->scratch[places[(uint32_t)entries[i].rank >> shift & mask]++] = entries[i];
        memcpy(entries, self->scratch, count * sizeof *entries);
    }
}

/* Lists the pause and every pronunciation that has a bigram after the word in any trigram. */
static size_t list_successors(const forest *self, uint32_t last_word, tree_entry *entries, size_t room)
{
    const cb_language *language = self->prices->language;
    size_t count = 0;
    entries[count++] = entry_for(language, PAUSE_RANK, self->prices->pause_cost);
    for (int i = 0; i < language->trigram_count; i++) {
        const cb_trigram_arrays *trigram = &language->trigrams[i];
        if (!trigram_knows(trigram, last_word))
            continue;
        const uint32_t *span = trigram->bigram_offsets.items + last_word;
        for (uint32_t at = span[0]; at < span[1]; at++) {
            uint32_t bigram = trigram->bigrams.items[at], word = ngram_word(bigram);
            float log_prob = language->trigram_count == 1 ? trigram->bigram_log_probs.items[bigram % CODES]
                                                          : cb_language_log_prob(language, NO_WORD, last_word, word);
            for (uint32_t way = language->rank_offsets[word]; way < language->rank_offsets[word + 1] && count < room; way++)
                entries[count++] = entry_for(language, language->ranks[way], prices_with(self->prices, language->ranks[way], log_prob));
        }
    }
    return count;
}

static void list_tree(forest *self, uint32_t last_word, tree *listed)
{
    size_t room = MIN(self->entry_room - self->entry_count, self->prices->language->pronunciation_count);
    if (!room)
        return;
    tree_entry *entries = self->entries + self->entry_count;
    size_t count = list_successors(self, last_word, entries, room), distinct = 1;
    sort_by_rank(self, entries, count);
    for (size_t i = 1; i < count; i++)
        if (entries[i].rank != entries[distinct - 1].rank)
            entries[distinct++] = entries[i];
    listed->first_entry = (uint32_t)self->entry_count;
    listed->entry_count = (uint32_t)distinct;
    self->entry_count += distinct;
}

int32_t forest_root(forest *self, uint32_t last_word)
{
    tree *wanted = &self->trees[MIN(last_word, self->prices->language->word_count)];
    if (!wanted->entry_count)
        list_tree(self, last_word, wanted);
    if (wanted->root == NO_NODE && wanted->entry_count && self->node_count < NODE_ROOM) {
        wanted->root = (int32_t)self->node_count++;
        self->nodes[wanted->root] = (tree_node){.first_child = NO_NODE, .last_word = last_word, .phone = PAUSE_PHONE,
                                                .first_entry = wanted->first_entry, .entry_count = wanted->entry_count};
    }
    return wanted->root;
}

/* The phone at that depth plus one, or zero if the pronunciation has ended. */
static inline int phone_code(const forest *self, tree_entry entry, size_t depth)
{
    if (depth < HEAD_PHONES)
        return depth ? entry.later_phones[depth - 1] : entry.first_phone;
    const cb_language *language = self->prices->language;
    return depth < language->pronunciations[entry.rank].length ? language_phone(language, entry.rank, depth) + 1 : 0;
}

/* Where the run of entries that share the first one's phone at this depth ends. */
static uint32_t end_of_run(const forest *self, uint32_t first, uint32_t end, size_t depth)
{
    int code = phone_code(self, self->entries[first], depth);
    uint32_t last = first, stride = 1;
    for (; last + stride < end && phone_code(self, self->entries[last + stride], depth) == code; stride *= 2)
        last += stride;
    while (stride /= 2)
        if (last + stride < end && phone_code(self, self->entries[last + stride], depth) == code)
            last += stride;
    return last + 1;
}

static int by_cost(const void *first, const void *second)
{
    const tree_entry *a = first, *b = second;
    return a->cost != b->cost ? (a->cost < b->cost ? -1 : 1) : (a->rank < b->rank ? -1 : 1);
}

bool forest_grow(forest *self, tree_node *node)
{
    if (self->node_count + UINT8_MAX > NODE_ROOM)
        return false;
    const tree_entry *entries = self->entries;
    uint32_t at = node->first_entry, end = at + node->entry_count;
    while (at < end && !phone_code(self, entries[at], node->depth))
        at++;
    node->word_ends = at - node->first_entry;
    if (node->word_ends > 1)
        qsort(self->entries + node->first_entry, node->word_ends, sizeof *entries, by_cost);

    tree_node *children = self->nodes + self->node_count;
    size_t count = 0;
    while (at < end) {
        tree_node child = {.cost = DEAD, .first_child = NO_NODE, .last_word = node->last_word, .first_entry = at,
                           .phone = (uint8_t)(phone_code(self, entries[at], node->depth) - 1),
                           .depth = (uint8_t)(node->depth + 1)};
        for (uint32_t run_end = end_of_run(self, at, end, node->depth); at < run_end; at++)
            child.cost = MIN(child.cost, entries[at].cost);
        child.entry_count = at - child.first_entry;
        size_t place = count++;
        for (; place > 0 && children[place - 1].cost > child.cost; place--)
            children[place] = children[place - 1];
        children[place] = child;
    }
    node->first_child = (int32_t)self->node_count;
    node->child_count = (uint8_t)count;
    self->node_count += count;
    return true;
}

tree_path forest_path(const forest *self, int32_t node)
{
    const tree_node *at = &self->nodes[node];
    return (tree_path){at->last_word, self->entries[at->first_entry].rank, at->depth};
}

int32_t forest_follow(forest *self, tree_path path)
{
    int32_t at = forest_root(self, path.last_word);
    for (uint32_t depth = 0; depth < path.depth && at != NO_NODE; depth++) {
        tree_node *node = &self->nodes[at];
        uint8_t phone = language_phone(self->prices->language, path.rank, depth);
        at = NO_NODE;
        for (int child = 0; forest_expand(self, node) && child < node->child_count; child++)
            if (self->nodes[node->first_child + child].phone == phone)
                at = node->first_child + child;
    }
    return at;
}
