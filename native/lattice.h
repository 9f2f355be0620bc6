/* The word lattice, and the second pass: each word that ends is rescored with the trigram.
 *
 * A link is one word after one other, ending at one frame. Links that end at the same frame in the same
 * two phones form a junction. What follows a junction sounds the same after any of its links, so the
 * first pass carries one of them, and the trigram chooses among them all when the next word ends.
 * Arcs are not stored: they are the links of the previous junction that lead to the same history. */
#ifndef CAPTIONBOX_LATTICE_H
#define CAPTIONBOX_LATTICE_H

#include "prices.h"

#define LINK_ROOM 32768 /* a token holds a link's index in 16 bits */
#define MAX_WORD_ENDS 256
#define PROPOSAL_BITS 11
#define PROPOSAL_ROOM (1 << (PROPOSAL_BITS - 1))
#define NO_LINK (-1)

typedef struct {
    int64_t cost;  /* of the best path from the start of the stream */
    int64_t frame; /* where its last phone starts, since that phone waits for its right context */
    int64_t start;
    int64_t depth; /* words on the best path up to here, transparent ones aside */
    history history;
    uint32_t rank;
    int32_t previous; /* the best */
    int32_t junction; /* the first link of its junction, which is sorted by cost */
    int32_t backoff;  /* the cost of going on in the unigram tree */
    uint16_t junction_size;
    uint8_t left_phone, last_phone;
    bool live; /* it agrees with every settled word */
} lattice_link;

/* A word that the first pass has brought to its end. */
typedef struct {
    uint32_t rank;
    int32_t after;      /* a link of the junction where it began */
    uint32_t last_word; /* if not NO_WORD, it is only proposed after this word */
    int64_t acoustic_cost, start;
    uint8_t left_phone, last_phone;
} word_end;

typedef struct {
    prices *prices;
    lattice_link *links;
    int32_t count;
    int32_t *marks; /* scratch, by link */
    lattice_link proposals[PROPOSAL_ROOM];
    int proposal_count;
    uint16_t slots[1 << PROPOSAL_BITS]; /* a hash table of proposals, counted from 1 */
} lattice;

bool lattice_init(lattice *self, prices *pricing);
void lattice_free(lattice *self);
/* Leaves one link, number 0: a pause before the start of a sentence. */
void lattice_restart(lattice *self, int64_t frame, int64_t cost, int64_t depth);
/* Proposes the word after each link of its junction, where the total stays within `limit`. */
void lattice_propose(lattice *self, const word_end *end, int64_t limit);
/* Turns the best `most` proposals into links at the end of the array, junction by junction. */
void lattice_commit(lattice *self, int64_t frame, int most);
/* The cost of the best path through `from` into `to`, less the cost of `to`; DEAD if that is no arc. */
int64_t lattice_detour(lattice *self, const lattice_link *from, const lattice_link *to);

void lattice_unmark(lattice *self);
void lattice_mark_junction(lattice *self, int32_t link);
/* Marks what leads to the marked links. Unless `everything`, it stops at the `settled`th word. */
void lattice_mark_ancestors(lattice *self, bool everything, int64_t settled);
/* Drops unmarked links. Afterwards `marks` maps an old index to the new. */
void lattice_sweep(lattice *self);

static inline uint32_t lattice_word(const lattice *self, const lattice_link *link)
{
    return self->prices->language->pronunciations[link->rank].word;
}

#endif
