#include "search.h"

#include <math.h>

#define HISTOGRAM_BINS 128

static void prepare_hmms(search *self)
{
    const cb_acoustic_arrays *arrays = &self->acoustic->arrays;
    size_t length = (size_t)arrays->hmm_length;
    for (size_t hmm = 0; hmm < self->acoustic->hmms; hmm++) {
        hmm_record *record = &self->hmms[hmm];
        for (size_t lane = 0, cell = hmm * length; lane < length; lane++, cell++) {
            record->states[lane] = arrays->hmm_states.items[cell];
            record->stay[lane] = arrays->stay_costs.items[cell];
            record->enter[lane] = lane ? arrays->leave_costs.items[cell - 1] : 0;
            record->exit = arrays->leave_costs.items[cell];
        }
    }
    for (size_t triphone = 0; triphone < arrays->contexts.count; triphone++)
        self->first_states[triphone] = self->hmms[arrays->contexts.items[triphone]].states[0];
}

static void prepare_skips(search *self)
{
    cb_i16s costs = self->acoustic->arrays.skip_costs;
    size_t length = (size_t)self->acoustic->arrays.hmm_length;
    for (size_t hmm = 0; hmm < costs.count / length; hmm++) {
        skip_record *record = &self->skips[hmm];
        *record = (skip_record){{DEAD, DEAD, DEAD, DEAD}, DEAD, DEAD};
        if (costs.items[hmm * length + length - 1] != CB_NO_SKIP)
            record->exit_at_once = costs.items[hmm * length + length - 1];
        for (size_t lane = 0; lane + 2 <= length; lane++)
            if (costs.items[hmm * length + lane] != CB_NO_SKIP)
                *(lane + 2 < length ? &record->enter[lane + 2] : &record->exit) = costs.items[hmm * length + lane];
    }
}

bool search_init(search *self, const cb_acoustic *acoustic, const cb_language *language,
                 const cb_search_settings *settings)
{
    self->acoustic = acoustic;
    self->settings = *settings;
    self->prices.language = language;
    self->prices.weight = settings->language_weight;
    self->prices.word_cost = cost_of_nats(settings->word_cost);
    self->prices.pause_cost = cost_of_nats(settings->pause_cost);
    /* Tokens are born before the frame's pruning. Any that find no room are not born. */
    self->token_room = 4 * settings->max_tokens + 4096;
    self->tokens = allocate((size_t)self->token_room, sizeof *self->tokens);
    self->departures = allocate((size_t)self->token_room, sizeof *self->departures);
    self->paths = allocate((size_t)self->token_room, sizeof *self->paths);
    self->hmms = allocate(acoustic->hmms, sizeof *self->hmms);
    self->skips = allocate(acoustic->arrays.skip_costs.count ? acoustic->hmms : 0, sizeof *self->skips);
    self->first_states = allocate(acoustic->arrays.contexts.count, sizeof *self->first_states);
    if (!self->tokens || !self->departures || !self->paths || !self->hmms || !self->skips || !self->first_states
        || !forest_init(&self->forest, &self->prices) || !lattice_init(&self->lattice, &self->prices))
        return false;
    prepare_hmms(self);
    prepare_skips(self);
    search_narrow(self, 1);
    return true;
}

void search_free(search *self)
{
    forest_free(&self->forest);
    lattice_free(&self->lattice);
    free(self->tokens);
    free(self->departures);
    free(self->paths);
    free(self->hmms);
    free(self->skips);
    free(self->first_states);
}

void search_narrow(search *self, float share)
{
    /* Work grows about as the fourth power of the beam. */
    float beam_share = sqrtf(sqrtf(share));
    self->beam = cost_of_nats(self->settings.beam * beam_share);
    self->word_beam = cost_of_nats(self->settings.word_beam * beam_share);
    self->max_tokens = (int32_t)((float)self->settings.max_tokens * share);
}

/* The newest of the first `count` tokens at a node, or -1. */
static inline int32_t token_at(const search *self, int32_t node, int32_t count)
{
    int32_t noted = self->forest.nodes[node].token;
    return noted | (((noted < count) & (self->tokens[noted].node == node)) - 1);
}

/* Brings a path into the first state of an HMM. Its cost includes this frame's. */
static inline void enter(search *self, int32_t node, uint16_t hmm, uint8_t centre_phone, int32_t cost, trace from)
{
    int32_t first = token_at(self, node, self->token_count);
    for (int32_t at = first; at >= 0; at = self->tokens[at].sibling) {
        token *rival = &self->tokens[at];
        if (rival->hmm == hmm && rival->centre_phone == centre_phone) {
            rival->traces[0] = cost < rival->costs[0] ? from : rival->traces[0];
            rival->costs[0] = MIN(rival->costs[0], cost);
            rival->best = MIN(rival->best, cost);
            return;
        }
    }
    if (self->token_count == self->token_room)
        return;
    self->forest.nodes[node].token = self->token_count;
    self->tokens[self->token_count++] = (token){{cost, DEAD, DEAD, DEAD}, {from, from, from, from}, cost, node, first, hmm, centre_phone};
}

static void enter_pause(search *self, int32_t root, int32_t cost, trace from)
{
    cb_u16s hmms = self->acoustic->arrays.pause_hmms;
    for (size_t i = 0; i < hmms.count; i++) {
        int32_t entered = cost + self->state_costs[self->hmms[hmms.items[i]].states[0]];
        if (entered <= self->limit)
            enter(self, root, hmms.items[i], PAUSE_PHONE, entered, from);
    }
}

/* Starts `centre_phone` once for each phone that can follow it from this expanded node. */
static inline void enter_children(search *self, const tree_node *node, uint8_t left_phone, uint8_t centre_phone,
                                  int32_t cost, trace from)
{
    size_t phones = (size_t)self->acoustic->arrays.phones, row = (left_phone * phones + centre_phone) * phones;
    const uint16_t *hmms = self->acoustic->arrays.contexts.items + row, *first_states = self->first_states + row;
    int32_t bare = cost - node->cost, affordable = self->limit - self->lowest_state_cost - bare;
    const tree_node *nodes = self->forest.nodes;
    /* Listed first and without a branch, because which children fit the beam cannot be predicted. */
    int32_t children[UINT8_MAX + 1], costs[UINT8_MAX + 1], count = 0;
    for (int32_t at = node->first_child, end = at + node->child_count; at < end && nodes[at].cost <= affordable; at++) {
        children[count] = at;
        costs[count] = bare + nodes[at].cost + self->state_costs[first_states[nodes[at].phone]];
        count += costs[count] <= self->limit;
    }
    for (int32_t i = 0; i < count; i++)
        enter(self, children[i], hmms[nodes[children[i]].phone], self->acoustic->plain_phones[centre_phone], costs[i], from);
}

static void end_words(search *self, const tree_node *node, departure path)
{
    word_end end = {
        .after = trace_link(path.trace),
        .last_word = node->last_word,
        .acoustic_cost = search_acoustic_cost(self, node, path.cost, path.trace),
        .start = trace_start(path.trace, self->frame),
        .left_phone = node->phone == PAUSE_PHONE ? PAUSE_PHONE : path.centre_phone,
        .last_phone = node->phone,
    };
    const tree_entry *entry = self->forest.entries + node->first_entry;
    for (uint32_t i = 0; i < node->word_ends && path.cost - node->cost + entry[i].cost <= self->word_beam; i++) {
        end.rank = entry[i].rank;
        lattice_propose(&self->lattice, &end, self->base + self->word_beam);
    }
}

static inline void leave_phone(search *self, departure path)
{
    tree_node *node = &self->forest.nodes[path.node];
    if (node->depth == 1) { /* the path leaves the last phone of the word before, and its own word begins */
        if (self->frame - trace_start(path.trace, self->frame) < self->least_frames[path.centre_phone])
            return;
        path.trace = trace_of(trace_link(path.trace), self->frame);
    }
    if (!forest_expand(&self->forest, node))
        return;
    if (node->word_ends && path.cost <= self->word_beam)
        end_words(self, node, path);
    enter_children(self, node, path.centre_phone, node->phone, path.cost, path.trace);
}

static void leave_pause(search *self, departure path)
{
    enter_pause(self, path.node, path.cost, path.trace);
    tree_node *root = &self->forest.nodes[path.node];
    for (int i = 0; forest_expand(&self->forest, root) && i < root->child_count; i++) {
        const tree_node *child = &self->forest.nodes[root->first_child + i];
        if (path.cost + child->cost + self->lowest_state_cost > self->limit)
            break;
        if (child->phone != PAUSE_PHONE)
            leave_phone(self, (departure){path.cost + child->cost, root->first_child + i, path.trace, PAUSE_PHONE});
    }
}

static void enter_tree(search *self, int32_t link, uint32_t last_word)
{
    const lattice_link *from = &self->lattice.links[link];
    int32_t cost = (int32_t)(from->cost - self->base) + (last_word == NO_WORD ? from->backoff : 0);
    int32_t root = forest_root(&self->forest, last_word);
    if (root == NO_NODE)
        return;
    if (from->last_phone == PAUSE_PHONE)
        enter_pause(self, root, cost, trace_of(link, self->frame));
    else if (forest_expand(&self->forest, &self->forest.nodes[root]))
        enter_children(self, &self->forest.nodes[root], from->left_phone, from->last_phone, cost, trace_of(link, self->frame));
}

/* From each junction: the best link for each last word into that word's tree, and one into the unigram tree. */
static void start_words(search *self, int32_t junction)
{
    const lattice_link *links = self->lattice.links;
    for (; junction < self->lattice.count; junction += links[junction].junction_size) {
        int32_t backing_off = junction;
        for (int32_t at = junction; at < junction + links[junction].junction_size; at++) {
            int32_t same = junction;
            while (links[same].history.last != links[at].history.last)
                same++;
            if (same == at)
                enter_tree(self, at, links[at].history.last);
            if (links[at].cost + links[at].backoff < links[backing_off].cost + links[backing_off].backoff)
                backing_off = at;
        }
        enter_tree(self, backing_off, NO_WORD);
    }
}

static inline lanes choose(lanes where, lanes then, lanes otherwise)
{
    return (where & then) | (~where & otherwise);
}

/* Moves every token on by a frame within its HMM, dropping those past the limit. Returns the departures.
 * It is compiled once for each value of `skipping`, so that a model without skips pays nothing for them. */
__attribute__((always_inline)) static inline int32_t advance(search *self, const bool skipping)
{
    const int last = self->acoustic->arrays.hmm_length - 1;
    const lanes dead = {DEAD, DEAD, DEAD, DEAD}, unused = (lanes){0, 1, 2, 3} > last;
    const int16_t *state_costs = self->state_costs;
    const int32_t limit = self->limit, drop = self->best;
    token *tokens = self->tokens;
    int32_t kept = 0, departed = 0, best = DEAD;
    /* Compacted first and without a branch, because survival cannot be predicted. */
    for (int32_t at = 0, count = self->token_count; at < count; at++) {
        bool survives = tokens[at].best <= limit;
        tokens[kept] = tokens[at];
        kept += survives;
    }
    for (int32_t at = 0; at < kept; at++) {
        token *now = &tokens[at];
        const hmm_record *hmm = &self->hmms[now->hmm];
        int32_t leaving = now->costs[last] + hmm->exit;
        trace leaver = now->traces[last];
        if (skipping) {
            int early = MAX(last - 1, 0);
            int32_t leaving_early = now->costs[early] + self->skips[now->hmm].exit;
            leaver = leaving_early < leaving ? now->traces[early] : leaver;
            leaving = MIN(leaving, leaving_early);
            int32_t leaving_at_once = now->costs[0] + self->skips[now->hmm].exit_at_once;
            leaver = leaving_at_once < leaving ? now->traces[0] : leaver;
            leaving = MIN(leaving, leaving_at_once);
        }
        self->departures[departed] = (departure){leaving - drop, now->node, leaver, now->centre_phone};
        departed += leaving <= limit;

        lanes stay = now->costs + __builtin_convertvector(hmm->stay, lanes);
        lanes move = (lanes){DEAD, now->costs[0], now->costs[1], now->costs[2]} + __builtin_convertvector(hmm->enter, lanes);
        lanes moves = move < stay, before = choose(moves, move, stay);
        lanes traces = choose(moves, (lanes){0, now->traces[0], now->traces[1], now->traces[2]}, now->traces);
        if (skipping) {
            const int32_t *enter_costs = self->skips[now->hmm].enter;
            lanes skip = (lanes){0, 0, now->costs[0], now->costs[1]} + (lanes){DEAD, DEAD, enter_costs[2], enter_costs[3]};
            lanes skips = skip < before;
            before = choose(skips, skip, before);
            traces = choose(skips, (lanes){0, 0, now->traces[0], now->traces[1]}, traces);
        }
        lanes heard = {state_costs[hmm->states[0]], state_costs[hmm->states[1]], state_costs[hmm->states[2]],
                       state_costs[hmm->states[3]]};
        lanes costs = choose(unused | (before > DEAD / 2), dead, before + heard - drop);
        now->traces = traces;
        now->costs = costs;
        now->best = lanes_lowest(costs);
        best = MIN(best, now->best);
        now->sibling = token_at(self, now->node, at);
        self->forest.nodes[now->node].token = at;
    }
    self->token_count = kept;
    self->base += drop;
    self->limit = best + limit - drop;
    return departed;
}

static void limit_tokens(search *self)
{
    int32_t best = DEAD;
    for (int32_t at = 0; at < self->token_count; at++)
        best = MIN(best, self->tokens[at].best);
    self->best = best;
    self->limit = best + self->beam;
    if (self->token_count <= self->max_tokens)
        return;
    int32_t counts[HISTOGRAM_BINS + 1] = {0}, bin = 0, total = 0, shift = 0;
    while (self->beam >> shift >= HISTOGRAM_BINS)
        shift++;
    for (int32_t at = 0; at < self->token_count; at++)
        counts[MIN((self->tokens[at].best - best) >> shift, HISTOGRAM_BINS)]++;
    while ((total += counts[bin]) <= self->max_tokens)
        bin++;
    self->limit = best + MIN(self->beam, MAX(bin, 1) << shift);
}

void search_rerank(search *self)
{
    for (int32_t at = 0; at < self->token_count; at++)
        self->tokens[at].best = lanes_lowest(self->tokens[at].costs);
    limit_tokens(self);
}

/* Clears the trees, and grows again just the nodes that hold tokens. */
static void replant(search *self)
{
    for (int32_t at = 0; at < self->token_count; at++)
        self->paths[at] = forest_path(&self->forest, self->tokens[at].node);
    forest_clear(&self->forest);
    int32_t kept = 0;
    for (int32_t at = 0; at < self->token_count; at++) {
        self->tokens[kept] = self->tokens[at];
        self->tokens[kept].node = forest_follow(&self->forest, self->paths[at]);
        kept += self->tokens[kept].node != NO_NODE;
    }
    self->token_count = kept;
}

void search_restart(search *self, int64_t depth)
{
    self->token_count = 0;
    if (forest_crowded(&self->forest))
        forest_clear(&self->forest);
    lattice_restart(&self->lattice, self->frame, self->base, depth);
    cb_u16s hmms = self->acoustic->arrays.pause_hmms;
    int32_t bigram_root = forest_root(&self->forest, SENTENCE_START), unigram_root = forest_root(&self->forest, NO_WORD);
    for (size_t i = 0; i < hmms.count; i++) {
        enter(self, bigram_root, hmms.items[i], PAUSE_PHONE, 0, trace_of(0, self->frame));
        enter(self, unigram_root, hmms.items[i], PAUSE_PHONE, self->lattice.links[0].backoff, trace_of(0, self->frame));
    }
    /* Every state is open, so that speech may start in the very first frame. */
    for (int32_t at = 0; at < self->token_count; at++)
        for (int lane = 1; lane < self->acoustic->arrays.hmm_length; lane++)
            self->tokens[at].costs[lane] = self->tokens[at].costs[0];
    limit_tokens(self);
}

void search_step(search *self, const int16_t *state_costs)
{
    if (forest_crowded(&self->forest))
        replant(self);
    int16_t lowest = INT16_MAX;
    for (size_t state = 0; state < self->acoustic->states; state++)
        lowest = MIN(lowest, state_costs[state]);
    self->state_costs = state_costs;
    self->lowest_state_cost = lowest;

    int32_t departed = self->acoustic->arrays.skip_costs.count ? advance(self, true) : advance(self, false);
    int32_t first_new_link = self->lattice.count;
    for (int32_t at = 0; at < departed; at++) {
        departure path = self->departures[at];
        if (self->forest.nodes[path.node].depth == 0)
            leave_pause(self, path);
        else
            leave_phone(self, path);
    }
    lattice_commit(&self->lattice, self->frame, self->settings.max_word_ends);
    start_words(self, first_new_link);
    self->frame++;
    limit_tokens(self);
}
