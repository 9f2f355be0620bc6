#include "arcs.h"

void arcs_reclaim(search *paths, bool keep_settled, int64_t settled)
{
    lattice *words = &paths->lattice;
    token *end = paths->tokens + paths->token_count;
    lattice_unmark(words);
    for (const token *at = paths->tokens; at < end; at++)
        for (int lane = 0; lane < CB_MAX_HMM_STATES; lane++)
            if (at->costs[lane] < DEAD)
                lattice_mark_junction(words, trace_link(at->traces[lane]));
    lattice_mark_ancestors(words, keep_settled, settled);
    lattice_sweep(words);
    for (token *at = paths->tokens; at < end; at++)
        for (int lane = 0; lane < CB_MAX_HMM_STATES; lane++)
            if (at->costs[lane] < DEAD)
                at->traces[lane] = trace_of(words->marks[trace_link(at->traces[lane])], at->traces[lane]);
}

typedef struct {
    cb_arc *arcs;
    size_t count, room;
} arc_list;

static void add(arc_list *list, int32_t from, int32_t to, uint32_t number, int64_t cost, int64_t start)
{
    if (list->count < list->room)
        list->arcs[list->count] = (cb_arc){from, to, number, (float)cost / COST_PER_NAT, start};
    list->count++;
}

size_t arcs_write(search *paths, cb_arc *arcs, size_t room)
{
    lattice *words = &paths->lattice;
    const lattice_link *links = words->links;
    arc_list list = {arcs, 0, room};
    lattice_unmark(words);
    for (const token *at = paths->tokens; at < paths->tokens + paths->token_count; at++) {
        if (at->best >= DEAD)
            continue;
        trace from = at->traces[token_lane(at)];
        const tree_node *node = &paths->forest.nodes[at->node];
        const lattice_link *held = &links[trace_link(from)];
        int64_t cost = search_acoustic_cost(paths, node, at->best, from) + node->cost;
        /* The other links with this history differ only further back, and so pay the same from here. */
        for (int32_t link = held->junction; link < held->junction + held->junction_size; link++)
            if (links[link].history.last == held->history.last) {
                words->marks[link] = true;
                add(&list, link, -1, UINT32_MAX, cost, node->depth > 1 ? trace_start(from, paths->frame) : paths->frame);
            }
    }
    for (int32_t to = words->count - 1; to >= 0; to--) {
        if (!words->marks[to] || links[to].previous == NO_LINK)
            continue;
        const lattice_link *best = &links[links[to].previous];
        for (int32_t from = best->junction; from < best->junction + best->junction_size; from++) {
            int64_t detour = lattice_detour(words, &links[from], &links[to]);
            if (detour == DEAD)
                continue;
            words->marks[from] = true;
            add(&list, from, to, paths->prices.language->numbers[links[to].rank],
                links[to].cost + detour - links[from].cost, links[to].start);
        }
    }
    return list.count;
}
