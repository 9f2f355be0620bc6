/* Lexicon trees with bigram look-ahead, grown only where the search goes.
 *
 * Each word has a tree of just the words that have a bigram after it. One more tree holds the whole
 * lexicon at unigram costs, and is shared by every history that backs off. A node is a prefix, and so a
 * run of its tree's entries in rank order; its cost is the lowest in that run. */
#ifndef CAPTIONBOX_TREE_H
#define CAPTIONBOX_TREE_H

#include "prices.h"

#define NO_NODE (-1)

/* It carries its first phones, so that growing the top of a tree reads nothing but the entries. */
typedef struct {
    uint32_t rank : 24, first_phone : 8;
    uint8_t later_phones[HEAD_PHONES - 1];
    int16_t cost;
} tree_entry;

typedef struct {
    int32_t cost;        /* zero at a root */
    int32_t first_child; /* NO_NODE until it is expanded; children lie together, cheapest first */
    int32_t token;       /* the search's note of a token here, which may be stale */
    uint32_t last_word;  /* whose tree this is, or NO_WORD for the unigram tree */
    uint32_t first_entry, entry_count;
    uint32_t word_ends; /* once expanded: the first entries, cheapest first, end here */
    uint8_t child_count, phone, depth;
} tree_node;

/* Names a node in a way that outlives forest_clear. */
typedef struct {
    uint32_t last_word, rank, depth;
} tree_path;

/* A tree's entries outlive its nodes, since listing and sorting them is the dearer part. */
typedef struct {
    int32_t root;
    uint32_t first_entry, entry_count; /* no entries until it is listed */
} tree;

typedef struct {
    const prices *prices;
    tree_node *nodes;
    tree_entry *entries, *scratch;
    tree *trees; /* by word, then the unigram tree */
    size_t node_count, entry_count, entry_room;
} forest;

bool forest_init(forest *self, const prices *pricing);
void forest_free(forest *self);
/* Whether it is time to clear. If it fills up first, the calls below give NO_NODE or false. */
bool forest_crowded(const forest *self);
void forest_clear(forest *self);
int32_t forest_root(forest *self, uint32_t last_word);
bool forest_grow(forest *self, tree_node *node);
tree_path forest_path(const forest *self, int32_t node);
int32_t forest_follow(forest *self, tree_path path);

static inline bool forest_expand(forest *self, tree_node *node)
{
    return node->first_child != NO_NODE || forest_grow(self, node);
}

#endif
