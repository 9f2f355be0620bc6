#include "lattice.h"

bool lattice_init(lattice *self, prices *pricing)
{
    self->prices = pricing;
    self->links = allocate(LINK_ROOM, sizeof *self->links);
    self->marks = allocate(LINK_ROOM, sizeof *self->marks);
    return self->links && self->marks;
}

void lattice_free(lattice *self)
{
    free(self->links);
    free(self->marks);
}

static int32_t backoff_cost(const lattice *self, history past)
{
    return prices_weigh(self->prices, language_backoff(self->prices->language, past.last));
}

void lattice_restart(lattice *self, int64_t frame, int64_t cost, int64_t depth)
{
    history start = {NO_WORD, SENTENCE_START};
    self->links[0] = (lattice_link){.cost = cost, .frame = frame, .start = frame, .depth = depth, .history = start,
                                    .rank = PAUSE_RANK, .previous = NO_LINK, .backoff = backoff_cost(self, start),
                                    .junction_size = 1, .live = true};
    self->count = 1;
}

/* The proposal that this one competes with, or a new one; NULL when there is no room. */
static lattice_link *proposal_for(lattice *self, history after, const word_end *end)
{
    uint32_t slot = history_hash(after, end->rank * 251 + end->left_phone, PROPOSAL_BITS);
    for (; self->slots[slot]; slot = (slot + 1) % (1 << PROPOSAL_BITS)) {
        lattice_link *rival = &self->proposals[self->slots[slot] - 1];
        if (rival->rank == end->rank && history_equal(rival->history, after) && rival->left_phone == end->left_phone)
            return rival;
    }
    if (self->proposal_count == PROPOSAL_ROOM)
        return NULL;
    lattice_link *fresh = &self->proposals[self->proposal_count++];
    self->slots[slot] = (uint16_t)self->proposal_count;
    *fresh = (lattice_link){.cost = INT64_MAX, .history = after, .rank = end->rank, .left_phone = end->left_phone,
                            .last_phone = end->last_phone, .live = true};
    return fresh;
}

void lattice_propose(lattice *self, const word_end *end, int64_t limit)
{
    uint32_t word = self->prices->language->pronunciations[end->rank].word;
    const lattice_link *entered = &self->links[end->after];
    for (int32_t at = entered->junction; at < entered->junction + entered->junction_size; at++) {
        const lattice_link *from = &self->links[at];
        int64_t cost = from->cost + end->acoustic_cost;
        if (cost > limit)
            break;
        if (!from->live || (end->last_word != NO_WORD && from->history.last != end->last_word))
            continue;
        cost += prices_of(self->prices, from->history, end->rank);
        lattice_link *proposal = cost <= limit ? proposal_for(self, history_after(from->history, word), end) : NULL;
        if (proposal && cost < proposal->cost) {
            proposal->cost = cost;
            proposal->start = end->start;
            proposal->depth = from->depth + (word != NO_WORD);
            proposal->previous = at;
        }
    }
}

static bool same_junction(const lattice_link *a, const lattice_link *b)
{
    return a->left_phone == b->left_phone && a->last_phone == b->last_phone;
}

void lattice_commit(lattice *self, int64_t frame, int most)
{
    if (!self->proposal_count)
        return;
    const lattice_link *best[MAX_WORD_ENDS + 1];
    int kept = 0;
    for (const lattice_link *next = self->proposals; next < self->proposals + self->proposal_count; next++) {
        int place = kept;
        for (; place > 0 && best[place - 1]->cost > next->cost; place--)
            best[place] = best[place - 1];
        best[place] = next;
        kept = MIN(kept + 1, most);
    }
    for (int leader = 0; leader < kept; leader++) {
        const lattice_link *head = best[leader];
        int32_t junction = self->count;
        for (int i = leader; head && i < kept; i++)
            if (best[i] && same_junction(best[i], head)) {
                self->links[self->count++] = *best[i];
                best[i] = NULL;
            }
        for (lattice_link *link = self->links + junction; link < self->links + self->count; link++) {
            link->frame = frame;
            link->junction = junction;
            link->junction_size = (uint16_t)(self->count - junction);
            link->backoff = backoff_cost(self, link->history);
        }
    }
    self->proposal_count = 0;
    memset(self->slots, 0, sizeof self->slots);
}

int64_t lattice_detour(lattice *self, const lattice_link *from, const lattice_link *to)
{
    const lattice_link *best = &self->links[to->previous];
    if (from == best)
        return 0;
    if (!history_equal(history_after(from->history, lattice_word(self, to)), to->history))
        return DEAD;
    int64_t detour = from->cost + prices_of(self->prices, from->history, to->rank) - best->cost;
    return detour - prices_of(self->prices, best->history, to->rank);
}

void lattice_unmark(lattice *self)
{
    memset(self->marks, 0, (size_t)self->count * sizeof *self->marks);
}

void lattice_mark_junction(lattice *self, int32_t link)
{
    const lattice_link *member = &self->links[link];
    if (self->marks[link])
        return;
    for (int32_t at = member->junction; at < member->junction + member->junction_size; at++)
        self->marks[at] = true;
}

void lattice_mark_ancestors(lattice *self, bool everything, int64_t settled)
{
    for (int32_t at = self->count - 1; at >= 0; at--) {
        const lattice_link *link = &self->links[at];
        if (self->marks[at] && link->previous != NO_LINK && (everything || (link->live && link->depth > settled)))
            lattice_mark_junction(self, link->previous);
    }
}

void lattice_sweep(lattice *self)
{
    int32_t kept = 0;
    for (int32_t at = 0; at < self->count; at++) {
        if (!self->marks[at]) {
            self->marks[at] = NO_LINK;
            continue;
        }
        self->marks[at] = kept;
        lattice_link link = self->links[at];
        link.junction = self->marks[link.junction];
        link.previous = link.previous == NO_LINK ? NO_LINK : self->marks[link.previous];
        self->links[kept++] = link;
    }
    self->count = kept;
}
