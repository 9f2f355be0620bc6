#include "tree.h"

/* Room for some minutes of speech between clearings. */
#define NODE_ROOM (1u << 17)
#define SPARE_ENTRIES (1u << 19)
#define RADIX_BITS 9
#define FEW 48

bool forest_init(forest *self, const prices *prices)
{
    const cb_language *language = prices->language;
    size_t count = language->pronunciation_count;
    *self = (forest){.prices = prices, .node_room = NODE_ROOM, .entry_room = 3 * count + SPARE_ENTRIES};
    self->nodes = allocate(self->node_room, sizeof *self->nodes);
    self->entries = allocate(self->entry_room, sizeof *self->entries);
    self->scratch = allocate(count, sizeof *self->scratch);
    self->roots = allocate(language->word_count + 1, sizeof *self->roots);
    if (!self->nodes || !self->entries || !self->scratch || !self->roots)
        return false;
    for (uint32_t rank = 0; rank < count; rank++)
        self->entries[rank] = (tree_entry){rank, prices_uncached(prices, (history){NO_WORD, NO_WORD}, rank)};
    forest_clear(self);
    return true;
}

void forest_free(forest *self)
{
    free(self->nodes);
    free(self->entries);
    free(self->scratch);
    free(self->roots);
}

bool forest_crowded(const forest *self)
{
    return self->node_count > self->node_room / 8 * 7
           || self->entry_count + self->prices->language->pronunciation_count > self->entry_room;
}

static int32_t add_root(forest *self, uint32_t last_word, size_t first_entry, size_t entry_count)
{
    self->nodes[self->node_count] = (tree_node){.first_child = NO_NODE, .last_word = last_word,
                                                .first_entry = (uint32_t)first_entry,
                                                .entry_count = (uint32_t)entry_count, .phone = PAUSE_PHONE};
    self->entry_count = first_entry + entry_count;
    return (int32_t)self->node_count++;
}

void forest_clear(forest *self)
{
    const cb_language *language = self->prices->language;
    for (uint32_t word = 0; word < language->word_count; word++)
        self->roots[word] = NO_NODE;
    self->node_count = 0;
    self->roots[language->word_count] = add_root(self, NO_WORD, 0, language->pronunciation_count);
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
            places[(entries[i].rank >> shift & mask) + 1]++;
        for (uint32_t digit = 1; digit <= mask; digit++)
            places[digit] += places[digit - 1];
        for (size_t i = 0; i < count; i++)
            self->scratch[places[entries[i].rank >> shift & mask]++] = entries[i];
        memcpy(entries, self->scratch, count * sizeof *entries);
    }
}

/* Lists the pause and every pronunciation that has a bigram after the word in any trigram. */
static size_t list_successors(const forest *self, uint32_t last_word, tree_entry *entries, size_t room)
{
    const cb_language *language = self->prices->language;
    size_t count = 0;
    entries[count++] = (tree_entry){PAUSE_RANK, self->prices->pause_cost};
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
                entries[count++] = (tree_entry){language->ranks[way], prices_with(self->prices, language->ranks[way], log_prob)};
        }
    }
    return count;
}

int32_t forest_root(forest *self, uint32_t last_word)
{
    const cb_language *language = self->prices->language;
    int32_t *root = &self->roots[MIN(last_word, language->word_count)];
    size_t room = MIN(self->entry_room - self->entry_count, language->pronunciation_count);
    if (*root != NO_NODE || !room || self->node_count == self->node_room)
        return *root;
    tree_entry *entries = self->entries + self->entry_count;
    size_t count = list_successors(self, last_word, entries, room), distinct = 1;
    sort_by_rank(self, entries, count);
    for (size_t i = 1; i < count; i++)
        if (entries[i].rank != entries[distinct - 1].rank)
            entries[distinct++] = entries[i];
    return *root = add_root(self, last_word, self->entry_count, distinct);
}

static int by_cost(const void *first, const void *second)
{
    const tree_entry *a = first, *b = second;
    return a->cost != b->cost ? (a->cost < b->cost ? -1 : 1) : (a->rank < b->rank ? -1 : 1);
}

bool forest_grow(forest *self, tree_node *node)
{
    if (self->node_count + UINT8_MAX > self->node_room)
        return false;
    const cb_language *language = self->prices->language;
    const tree_entry *entries = self->entries;
    uint32_t at = node->first_entry, end = at + node->entry_count;
    while (at < end && language->pronunciations[entries[at].rank].length == node->depth)
        at++;
    node->word_ends = at - node->first_entry;
    if (node->word_ends > 1)
        qsort(self->entries + node->first_entry, node->word_ends, sizeof *entries, by_cost);

    tree_node *children = self->nodes + self->node_count;
    size_t count = 0;
    while (at < end) {
        tree_node child = {.cost = DEAD, .first_child = NO_NODE, .last_word = node->last_word, .first_entry = at,
                           .phone = language_phone(language, entries[at].rank, node->depth),
                           .depth = (uint8_t)(node->depth + 1)};
        for (; at < end && language_phone(language, entries[at].rank, node->depth) == child.phone; at++)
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
