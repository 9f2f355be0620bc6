#include "settle.h"

#include <math.h>

/* The share of the paths that may disagree when a word has just ended. It grows to 1 at the deadline. */
#define FIRST_DOUBT 1e-4f
/* Paths this many weighted nats behind the best carry no weight worth adding. */
#define NEGLIGIBLE 12.0f

static float likelihood(const search *paths, int64_t cost)
{
    float exponent = (float)cost / (COST_PER_NAT * paths->settings.language_weight);
    return exponent > NEGLIGIBLE ? 0 : expf(MIN(-exponent, NEGLIGIBLE));
}

/* Shares `mass` among the live links of a junction: by their own costs if `to` is NULL, or else by the
 * costs of their arcs into it. `member` is always given a part. */
static void share_out(settler *self, search *paths, int32_t member, const lattice_link *to, float mass)
{
    const lattice_link *links = paths->lattice.links, *known = &links[member];
    float parts[MAX_WORD_ENDS], total = 0;
    for (int i = 0; i < known->junction_size; i++) {
        const lattice_link *from = &links[known->junction + i];
        parts[i] = !from->live ? 0 : likelihood(paths, to ? lattice_detour(&paths->lattice, from, to) : from->cost - known->cost);
        total += parts[i];
    }
    for (int i = 0; i < known->junction_size; i++)
        self->masses[known->junction + i] += mass * parts[i] / total;
}

/* The posterior probability, over the lattice behind the tokens, that `word` is the next to settle. */
static float agreement_on(settler *self, search *paths, uint32_t word)
{
    const lattice_link *links = paths->lattice.links;
    float total = 0, agreed = 0;
    int32_t oldest = paths->lattice.count;
    for (const token *at = paths->tokens; at < paths->tokens + paths->token_count; at++) {
        float mass = likelihood(paths, at->best - paths->best);
        if (mass > 0) {
            int32_t link = trace_link(at->traces[token_lane(at)]);
            share_out(self, paths, link, NULL, mass);
            oldest = MIN(oldest, links[link].junction);
            total += mass;
        }
    }
    for (int32_t at = paths->lattice.count - 1; at >= oldest; at--) {
        const lattice_link *link = &links[at];
        float mass = self->masses[at];
        self->masses[at] = 0;
        if (mass <= 0 || link->depth <= self->count)
            continue;
        uint32_t heard = lattice_word(&paths->lattice, link);
        if (link->depth == self->count + 1 && heard != NO_WORD) {
            agreed += heard == word ? mass : 0;
        } else {
            share_out(self, paths, link->previous, link, mass);
            oldest = MIN(oldest, links[link->previous].junction);
        }
    }
    return MIN(agreed / total, 1.0f);
}

/* Finds the next word on the best path. Its `end` is -1 while its last phone goes on. */
static const lattice_link *next_on_best_path(const settler *self, const search *paths, int64_t *end)
{
    const token *best = paths->tokens;
    while (best->best != paths->best)
        best++;
    trace from = best->traces[token_lane(best)];
    *end = paths->forest.nodes[best->node].depth > 1 ? trace_start(from, paths->frame) : -1;
    const lattice_link *link = &paths->lattice.links[trace_link(from)];
    for (; link->depth > self->count; link = &paths->lattice.links[link->previous]) {
        if (link->depth == self->count + 1 && lattice_word(&paths->lattice, link) != NO_WORD) {
            if (link->last_phone == PAUSE_PHONE)
                *end = link->frame;
            return link;
        }
        *end = link->start;
    }
    return NULL;
}

static void kill_disagreeing_links(const settler *self, lattice *words, uint32_t settled_word)
{
    for (lattice_link *link = words->links; link < words->links + words->count; link++) {
        if (!link->live)
            continue;
        if (link->depth < self->count)
            link->live = false;
        else if (link->depth == self->count && lattice_word(words, link) != NO_WORD)
            link->live = lattice_word(words, link) == settled_word;
        else
            link->live = words->links[link->previous].live;
    }
}

/* Moves a path whose link has died over to the best live link of the junction that suits its tree. */
static void rehome(search *paths, token *holder, int lane)
{
    const lattice_link *links = paths->lattice.links, *dead = &links[trace_link(holder->traces[lane])];
    uint32_t last_word = paths->forest.nodes[holder->node].last_word;
    int64_t bare = holder->costs[lane] - dead->cost - (last_word == NO_WORD ? dead->backoff : 0);
    holder->costs[lane] = DEAD;
    for (int32_t at = dead->junction; at < dead->junction + dead->junction_size; at++) {
        int64_t cost = bare + links[at].cost + (last_word == NO_WORD ? links[at].backoff : 0);
        if (links[at].live && (last_word == NO_WORD || last_word == links[at].history.last) && cost < holder->costs[lane]) {
            holder->costs[lane] = (int32_t)cost;
            holder->traces[lane] = trace_of(at, holder->traces[lane]);
        }
    }
}

bool settle_next(settler *self, search *paths, bool force, cb_word *word)
{
    int64_t end;
    const lattice_link *link = next_on_best_path(self, paths, &end);
    if (!link)
        return false;
    float lateness = (float)(paths->frame - (end < 0 ? link->frame : end)) * paths->settings.frame_seconds / paths->settings.deadline;
    if (!force && end < 0 && lateness < 1)
        return false;
    uint32_t heard = lattice_word(&paths->lattice, link);
    float agreement = agreement_on(self, paths, heard);
    if (!force && lateness < 1 && 1 - agreement > powf(FIRST_DOUBT, 1 - lateness))
        return false;

    word->pronunciation = paths->prices.language->numbers[link->rank];
    word->confidence = agreement;
    word->start = MAX(link->start, self->last_end);
    word->end = self->last_end = MAX(end < 0 ? paths->frame : end, word->start);
    self->count++;
    kill_disagreeing_links(self, &paths->lattice, heard);
    for (token *at = paths->tokens; at < paths->tokens + paths->token_count; at++)
        for (int lane = 0; lane < CB_MAX_HMM_STATES; lane++)
            if (at->costs[lane] < DEAD && !paths->lattice.links[trace_link(at->traces[lane])].live)
                rehome(paths, at, lane);
    search_rerank(paths);
    return true;
}

void settle_close_paths(search *paths)
{
    token *end = paths->tokens + paths->token_count;
    bool any_paused = false;
    for (const token *at = paths->tokens; at < end; at++)
        any_paused |= at->best < DEAD && paths->forest.nodes[at->node].depth == 0;
    for (token *at = paths->tokens; any_paused && at < end; at++)
        for (int lane = 0; lane < CB_MAX_HMM_STATES; lane++) {
            if (at->costs[lane] >= DEAD || paths->forest.nodes[at->node].depth > 0) {
                at->costs[lane] = DEAD;
                continue;
            }
            history past = paths->lattice.links[trace_link(at->traces[lane])].history;
            if (past.last != SENTENCE_START)
                at->costs[lane] += prices_weigh(&paths->prices, cb_language_log_prob(paths->prices.language, past.before, past.last, SENTENCE_END));
        }
    search_rerank(paths);
}
