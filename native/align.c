/* Forced alignment: a beam Viterbi search through a network of HMMs, scoring only the states it visits. */
#include "acoustic.h"

/* 1.6 GB: hours of speech that matches its text. Past it the alignment is refused. */
#define MAX_STEPS ((size_t)1 << 27)

typedef struct {
    uint32_t cell; /* node * hmm_length + position */
    int32_t previous;
    int32_t state_cost;
} step;

typedef struct {
    const cb_acoustic *acoustic;
    const cb_graph *graph;
    uint32_t length;
    step *steps;
    size_t step_count, step_room;
    size_t frame_start;      /* the first step of the newest frame */
    int32_t *costs;          /* of the newest frame's steps */
    uint32_t *reached;       /* the cells offered for the next frame */
    size_t reached_count;
    int32_t *offered_costs, *offered_from; /* by cell */
    int16_t *state_costs;
    size_t *scored_until; /* by group: one past the frame whose costs are in state_costs */
} aligner;

static size_t hmm_cell(const aligner *self, uint32_t cell)
{
    return self->graph->hmms.items[cell / self->length] * self->length + cell % self->length;
}

static void offer(aligner *self, uint32_t cell, int32_t cost, int32_t from)
{
    if (self->offered_costs[cell] == DEAD)
        self->reached[self->reached_count++] = cell;
    if (cost < self->offered_costs[cell]) {
        self->offered_costs[cell] = cost;
        self->offered_from[cell] = from;
    }
}

static void offer_node(aligner *self, uint32_t node, int32_t cost, int32_t from)
{
    cb_floats costs = self->graph->entry_costs;
    offer(self, node * self->length, cost + (costs.count ? cost_of_nats(costs.items[node]) : 0), from);
}

/* Offers the state `stride` on from this cell, which just past an HMM's end is the first of each next one. */
static void offer_ahead(aligner *self, uint32_t cell, uint32_t stride, int32_t cost, int32_t from)
{
    const uint32_t *offsets = self->graph->target_offsets.items;
    uint32_t node = cell / self->length, position = cell % self->length + stride;
    if (position < self->length)
        offer(self, cell + stride, cost, from);
    else if (position == self->length)
        for (uint32_t arc = offsets[node]; arc < offsets[node + 1]; arc++)
            offer_node(self, self->graph->targets.items[arc], cost, from);
}

static void offer_successors(aligner *self)
{
    const cb_acoustic_arrays *arrays = &self->acoustic->arrays;
    for (size_t at = self->frame_start; at < self->step_count; at++) {
        uint32_t cell = self->steps[at].cell;
        size_t transitions = hmm_cell(self, cell);
        int32_t cost = self->costs[at - self->frame_start];
        offer(self, cell, cost + arrays->stay_costs.items[transitions], (int32_t)at);
        offer_ahead(self, cell, 1, cost + arrays->leave_costs.items[transitions], (int32_t)at);
        if (!arrays->skip_costs.count)
            continue;
        const int16_t *skips = arrays->skip_costs.items + transitions;
        if (skips[0] != CB_NO_SKIP)
            offer_ahead(self, cell, 2, cost + skips[0], (int32_t)at);
        if (cell % self->length == 0 && skips[self->length - 1] != CB_NO_SKIP)
            offer_ahead(self, cell, self->length, cost + skips[self->length - 1], (int32_t)at);
    }
}

static int32_t state_cost(aligner *self, uint32_t cell, const quantized_frame *frame, size_t number)
{
    uint16_t state = self->acoustic->arrays.hmm_states.items[hmm_cell(self, cell)];
    uint16_t group = self->acoustic->group_of_state[state];
    if (self->scored_until[group] <= number) {
        gmm_score_group(self->acoustic, frame, group, self->state_costs);
        self->scored_until[group] = number + 1;
    }
    return self->state_costs[state];
}

static bool take_frame(aligner *self, const float *values, size_t number, int32_t beam)
{
    if (self->step_count + self->reached_count > self->step_room) {
        self->step_room = 2 * (self->step_count + self->reached_count);
        step *grown = self->step_room <= MAX_STEPS ? realloc(self->steps, self->step_room * sizeof *grown) : NULL;
        if (!grown)
            return false;
        self->steps = grown;
    }
    quantized_frame frame;
    gmm_quantize(self->acoustic, values, &frame);
    int32_t best = DEAD;
    for (size_t i = 0; i < self->reached_count; i++) {
        uint32_t cell = self->reached[i];
        self->offered_costs[cell] += state_cost(self, cell, &frame, number);
        best = MIN(best, self->offered_costs[cell]);
    }
    self->frame_start = self->step_count;
    for (size_t i = 0; i < self->reached_count; i++) {
        uint32_t cell = self->reached[i];
        if (self->offered_costs[cell] - best <= beam) {
            self->costs[self->step_count - self->frame_start] = self->offered_costs[cell] - best;
            self->steps[self->step_count++] = (step){cell, self->offered_from[cell], state_cost(self, cell, &frame, number)};
        }
        self->offered_costs[cell] = DEAD;
    }
    self->reached_count = 0;
    return true;
}

static int trace_back(aligner *self, size_t count, cb_aligned_frame *path)
{
    for (size_t at = self->frame_start; at < self->step_count; at++)
        offer(self, self->steps[at].cell, self->costs[at - self->frame_start], (int32_t)at);
    int32_t best = DEAD, at = -1;
    for (size_t i = 0; i < self->graph->ends.count; i++) {
        uint32_t cell = (self->graph->ends.items[i] + 1) * self->length - 1;
        if (self->offered_costs[cell] < best) {
            best = self->offered_costs[cell];
            at = self->offered_from[cell];
        }
    }
    for (; at >= 0; at = self->steps[at].previous) {
        step taken = self->steps[at];
        path[--count] = (cb_aligned_frame){taken.cell / self->length, taken.cell % self->length,
                                           (float)taken.state_cost / COST_PER_NAT};
    }
    return best < DEAD;
}

static int search(aligner *self, const float *frames, size_t count, int32_t beam, cb_aligned_frame *path)
{
    for (size_t cell = 0; cell < self->graph->hmms.count * self->length; cell++)
        self->offered_costs[cell] = DEAD;
    for (size_t number = 0; number < count; number++) {
        for (size_t i = 0; number == 0 && i < self->graph->starts.count; i++)
            offer_node(self, self->graph->starts.items[i], 0, -1);
        offer_successors(self);
        if (!take_frame(self, frames + number * self->acoustic->dimensions, number, beam))
            return -1;
    }
    return trace_back(self, count, path);
}

int cb_align(const cb_acoustic *acoustic, const cb_graph *graph, const float *frames, size_t count,
             float beam, cb_aligned_frame *path, const char **error)
{
    size_t nodes = graph->hmms.count, cells = nodes * (size_t)acoustic->arrays.hmm_length;
    if (cells > INT32_MAX || !u16s_below(graph->hmms, acoustic->hmms)
        || !offsets_fit(graph->target_offsets, nodes, graph->targets.count) || !u32s_below(graph->targets, nodes)
        || !u32s_below(graph->starts, nodes) || !u32s_below(graph->ends, nodes)
        || (graph->entry_costs.count && graph->entry_costs.count != nodes)) {
        *error = "the alignment graph names a node or an HMM that does not exist";
        return -1;
    }
    aligner self = {
        .acoustic = acoustic,
        .graph = graph,
        .length = (uint32_t)acoustic->arrays.hmm_length,
        .costs = allocate(cells, sizeof(int32_t)),
        .reached = allocate(cells, sizeof(uint32_t)),
        .offered_costs = allocate(cells, sizeof(int32_t)),
        .offered_from = allocate(cells, sizeof(int32_t)),
        .state_costs = allocate(acoustic->states, sizeof(int16_t)),
        .scored_until = allocate(acoustic->groups, sizeof(size_t)),
    };
    int found = -1;
    if (self.costs && self.reached && self.offered_costs && self.offered_from && self.state_costs && self.scored_until)
        found = search(&self, frames, count, cost_of_nats(beam), path);
    if (found < 0)
        *error = "the recording is too long to align in one piece";
    free(self.steps);
    free(self.costs);
    free(self.reached);
    free(self.offered_costs);
    free(self.offered_from);
    free(self.state_costs);
    free(self.scored_until);
    return found;
}
