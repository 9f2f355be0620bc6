/* The first pass: a time-synchronous beam search through the lexicon trees.
 *
 * Triphones run one phone behind the tree. The token at a node is in the HMM of the phone before the
 * node's, whose right context is now known. So a word's last phone is scored inside the next word's
 * tree, under that word's look-ahead, and cross-word triphones need no fan-out of their own.
 * The pause has no context, so it is scored by a token at the root. */
#ifndef CAPTIONBOX_SEARCH_H
#define CAPTIONBOX_SEARCH_H

#include "acoustic.h"
#include "lattice.h"
#include "tree.h"

/* A lane for each state of an HMM. The compiler makes SSE or NEON of it. */
typedef int32_t lanes __attribute__((vector_size(4 * CB_MAX_HMM_STATES)));
typedef int16_t short_lanes __attribute__((vector_size(2 * CB_MAX_HMM_STATES)));

/* Where a path came from: its last link, and the low 16 bits of the frame where its word started. */
typedef int32_t trace;

static inline trace trace_of(int32_t link, int64_t start)
{
    return link << 16 | (int32_t)(start & 0xFFFF);
}

static inline int32_t trace_link(trace from)
{
    return from >> 16;
}

static inline int64_t trace_start(trace from, int64_t now)
{
    return now - ((now - from) & 0xFFFF);
}

typedef struct {
    lanes costs; /* above the search's base, look-ahead included */
    lanes traces;
    int32_t best; /* the lowest of the costs */
    int32_t node;
    int32_t sibling; /* another token at this node, or -1 */
    uint16_t hmm;
    uint8_t centre_phone; /* as the next phone's left context, so never a variant */
} token;

typedef struct {
    short_lanes stay, enter; /* `enter` is from the state before */
    uint16_t states[CB_MAX_HMM_STATES];
    int32_t exit;
} hmm_record;

/* Apart from hmm_record, so that a model without skips keeps its records small. DEAD where there is none. */
typedef struct {
    int32_t enter[CB_MAX_HMM_STATES]; /* from two states before */
    int32_t exit;                     /* from the last state but one */
    int32_t exit_at_once;             /* from the first state */
} skip_record;

/* A path that has just left a token's HMM. */
typedef struct {
    int32_t cost, node;
    trace trace;
    uint8_t centre_phone;
} departure;

typedef struct {
    const cb_acoustic *acoustic;
    cb_search_settings settings;
    prices prices;
    forest forest;
    lattice lattice;
    hmm_record *hmms;
    skip_record *skips;     /* by HMM, if the model has any */
    uint16_t *first_states; /* by triphone, like the model's contexts */
    uint8_t least_frames[UINT8_MAX + 1]; /* by phone, at the end of a word */
    token *tokens;
    departure *departures;
    tree_path *paths; /* scratch, by token */
    int32_t token_count, token_room;
    int32_t beam, word_beam, max_tokens; /* after narrowing */
    int64_t frame;                       /* frames taken */
    int64_t base;                        /* what has been taken off every token's cost */
    int32_t best, limit;                 /* tokens above the limit are dropped at the next frame */
    const int16_t *state_costs;          /* of the frame being taken */
    int32_t lowest_state_cost;
} search;

bool search_init(search *self, const cb_acoustic *acoustic, const cb_language *language,
                 const cb_search_settings *settings);
void search_free(search *self);
void search_narrow(search *self, float share);
/* Drops every path, and waits for a sentence that follows `depth` words. */
void search_restart(search *self, int64_t depth);
/* Takes one frame. The lattice must have room for max_word_ends more links. */
void search_step(search *self, const int16_t *state_costs);
/* Call after changing tokens' costs: recomputes the best and the limit. */
void search_rerank(search *self);

/* The best lane of a token. */
static inline int token_lane(const token *self)
{
    int lane = 0;
    while (self->costs[lane] != self->best)
        lane++;
    return lane;
}

static inline const token *search_best_token(const search *self)
{
    const token *best = self->tokens;
    while (best->best != self->best)
        best++;
    return best;
}

static inline int32_t lanes_lowest(lanes costs)
{
    return MIN(MIN(costs[0], costs[1]), MIN(costs[2], costs[3]));
}

/* What a path of that cost at that node has paid since its link for the sound alone. */
static inline int64_t search_acoustic_cost(const search *self, const tree_node *node, int32_t cost, trace from)
{
    const lattice_link *link = &self->lattice.links[trace_link(from)];
    return self->base + cost - node->cost - link->cost - (node->last_word == NO_WORD ? link->backoff : 0);
}

#endif
