#include "settle.h"

#include <math.h>

/* The share of the paths that may disagree when a word has just ended. It grows to 1 at the deadline. */
#define FIRST_DOUBT 1e-4f
/* Paths this many weighted nats behind the best carry no weight worth adding. */
#define NEGLIGIBLE 12.0f
/* Words whose last phones start this near each other, in seconds, stand for the same sound. */
#define SAME_END 0.12f
#define MAX_RIVALS 32
/* Paths within this many weighted nats of the best are its crowd. It is inside any usable beam. */
#define CROWD_MARGIN 8.0f

typedef struct {
    struct {
        uint32_t word, rank;
        float mass;
    } items[MAX_RIVALS];
    int count;
} rivals;

static void note_rival(rivals *list, uint32_t word, uint32_t rank, float mass)
{
    int at = 0;
    while (at < list->count && list->items[at].word != word)
        at++;
    if (at == MAX_RIVALS)
        return;
    list->count = MAX(list->count, at + 1);
    list->items[at].word = word;
    list->items[at].rank = rank;
    list->items[at].mass += mass;
}

static void name_rivals(rivals *list, const cb_language *language, uint32_t *alternatives)
{
    for (int place = 0; place < CB_ALTERNATIVES; place++) {
        int best = 0;
        for (int at = 1; at < list->count; at++)
            best = list->items[at].mass > list->items[best].mass ? at : best;
        alternatives[place] = list->items[best].mass > 0 ? language->numbers[list->items[best].rank] : UINT32_MAX;
        list->items[best].mass = 0;
    }
}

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

/* The posterior probability, over the lattice behind the tokens, that this link's word is the next. */
static float agreement_on(settler *self, search *paths, const lattice_link *chosen, rivals *others)
{
    uint32_t word = lattice_word(&paths->lattice, chosen);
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
            if (heard == word)
                agreed += mass;
            else if ((float)llabs(link->frame - chosen->frame) * paths->settings.frame_seconds <= SAME_END)
                note_rival(others, heard, link->rank, mass);
        } else {
            share_out(self, paths, link->previous, link, mass);
            oldest = MIN(oldest, links[link->previous].junction);
        }
    }
    return MIN(agreed / total, 1.0f);
}

/* Finds the word after the first `depth` on the best path. Its `end` is -1 while its last phone goes on. */
static const lattice_link *next_on_best_path(const search *paths, int64_t depth, int64_t *end)
{
    const token *best = search_best_token(paths);
    trace from = best->traces[token_lane(best)];
    *end = paths->forest.nodes[best->node].depth > 1 ? trace_start(from, paths->frame) : -1;
    const lattice_link *link = &paths->lattice.links[trace_link(from)];
    for (; link->depth > depth; link = &paths->lattice.links[link->previous]) {
        if (link->depth == depth + 1 && lattice_word(&paths->lattice, link) != NO_WORD) {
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

static cb_word word_of(const search *paths, const lattice_link *link, int64_t earliest, int64_t end)
{
    cb_word word = {.pronunciation = paths->prices.language->numbers[link->rank], .start = MAX(link->start, earliest)};
    word.end = MAX(end < 0 ? paths->frame : end, word.start);
    memset(word.alternatives, 0xFF, sizeof word.alternatives);
    return word;
}

void settle_count_crowd(settler *self, const search *paths)
{
    int32_t near = paths->best + cost_of_nats(CROWD_MARGIN * paths->settings.language_weight), count = 0;
    for (const token *at = paths->tokens; at < paths->tokens + paths->token_count; at++)
        count += at->best <= near;
    self->log_crowds[(paths->frame - 1) % CROWD_FRAMES] = logf((float)MAX(count, 1));
}

static float crowd_around(const settler *self, const search *paths, const cb_word *word)
{
    int64_t first = MAX(word->start, paths->frame - CROWD_FRAMES);
    float sum = 0;
    for (int64_t frame = first; frame < word->end; frame++)
        sum += self->log_crowds[frame % CROWD_FRAMES];
    return first < word->end ? expf(sum / (float)(word->end - first)) : 0;
}

size_t settle_preview(const settler *self, const search *paths, cb_word *words, size_t room)
{
    size_t count = 0;
    int64_t end;
    for (const lattice_link *link; count < room && (link = next_on_best_path(paths, self->count + (int64_t)count, &end)); count++)
        words[count] = word_of(paths, link, count ? words[count - 1].end : self->last_end, end);
    return count;
}

bool settle_next(settler *self, search *paths, bool force, cb_word *word)
{
    int64_t end;
    const lattice_link *link = next_on_best_path(paths, self->count, &end);
    if (!link)
        return false;
    float lateness = (float)(paths->frame - (end < 0 ? link->frame : end)) * paths->settings.frame_seconds / paths->settings.deadline;
    if (!force && end < 0 && lateness < 1)
        return false;
    rivals others = {0};
    float agreement = agreement_on(self, paths, link, &others);
    if (!force && lateness < 1 && 1 - agreement > powf(FIRST_DOUBT, 1 - lateness))
        return false;

    *word = word_of(paths, link, self->last_end, end);
    word->confidence = agreement;
    word->crowd = crowd_around(self, paths, word);
    name_rivals(&others, paths->prices.language, word->alternatives);
    self->last_end = word->end;
    self->count++;
    kill_disagreeing_links(self, &paths->lattice, lattice_word(&paths->lattice, link));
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
