/* The stream decoder's API: scores each frame, steps the search, and queues the words that settle. */
#include "arcs.h"
#include "settle.h"

#define SETTLE_FRAMES 32
/* No path holds more words than the lattice has links, so one frame can settle no more than that. */
#define QUEUE_ROOM (LINK_ROOM + 1)
/* At the end of a stream, the phones that may still have to finish before the closing pause. */
#define CLOSING_PHONES 3
#define CLOSING_COST_PER_WEIGHT 0.5f

struct cb_decoder {
    search search;
    settler settler;
    const cb_acoustic *scorer;
    int16_t *state_costs;
    cb_word *queue;
    size_t queued, pulled;
    int64_t stream_end; /* frame */
};

static const char *check_settings(const cb_search_settings *settings)
{
    bool fits = within(settings->frame_seconds, 0.002f, 0.2f) && within(settings->language_weight, 0.05f, 50)
                && within(settings->word_cost, -100, 100) && within(settings->pause_cost, -100, 1000)
                && within(settings->beam, 1, 2000) && within(settings->word_beam, 1, 2000)
                && settings->max_tokens >= 10 && settings->max_tokens <= 200000 && settings->max_word_ends >= 1
                && settings->max_word_ends <= MAX_WORD_ENDS && settings->deadline >= 0.05f;
    return fits ? NULL : "a search setting is out of range";
}

cb_decoder *cb_decoder_new(const cb_acoustic *acoustic, const cb_language *language,
                           const cb_search_settings *settings, const char **error)
{
    *error = language->highest_phone < acoustic->arrays.phones ? check_settings(settings)
                                                               : "the lexicon has a phone that the acoustic model lacks";
    if (*error)
        return NULL;
    cb_decoder *decoder = allocate(1, sizeof *decoder);
    if (decoder) {
        decoder->settler.masses = allocate(LINK_ROOM, sizeof(float));
        decoder->state_costs = allocate(acoustic->states, sizeof(int16_t));
        decoder->queue = allocate(QUEUE_ROOM, sizeof(cb_word));
    }
    if (!decoder || !decoder->settler.masses || !decoder->state_costs || !decoder->queue
        || !search_init(&decoder->search, acoustic, language, settings)) {
        cb_decoder_free(decoder);
        *error = OUT_OF_MEMORY;
        return NULL;
    }
    decoder->scorer = acoustic;
    cb_decoder_reset(decoder);
    return decoder;
}

void cb_decoder_free(cb_decoder *decoder)
{
    if (!decoder)
        return;
    search_free(&decoder->search);
    free(decoder->settler.masses);
    free(decoder->state_costs);
    free(decoder->queue);
    free(decoder);
}

void cb_decoder_reset(cb_decoder *decoder)
{
    decoder->search.frame = decoder->search.base = 0;
    decoder->settler.count = decoder->settler.last_end = 0;
    decoder->queued = decoder->pulled = 0;
    decoder->stream_end = INT64_MAX;
    search_restart(&decoder->search, 0);
}

void cb_decoder_narrow(cb_decoder *decoder, float share)
{
    search_narrow(&decoder->search, clamp(share, 0.1f, 1));
}

void cb_decoder_hold_phone(cb_decoder *decoder, uint8_t phone, uint8_t frames)
{
    decoder->search.least_frames[phone] = frames;
}

int cb_decoder_score_with(cb_decoder *decoder, const cb_acoustic *acoustic)
{
    const cb_acoustic *first = decoder->search.acoustic;
    if (acoustic->states != first->states || acoustic->dimensions != first->dimensions)
        return 0;
    decoder->scorer = acoustic;
    return 1;
}

static void settle(cb_decoder *decoder, bool force)
{
    for (cb_word word; decoder->queued < QUEUE_ROOM && settle_next(&decoder->settler, &decoder->search, force, &word);) {
        word.start = MIN(word.start, decoder->stream_end);
        word.end = MIN(word.end, decoder->stream_end);
        decoder->queue[decoder->queued++] = word;
    }
}

/* Frees links in three steps, each only if needed: dead ends, the lattice behind settled words, and then all of it,
 * by settling the open words early. */
static void make_room_for_links(cb_decoder *decoder)
{
    search *paths = &decoder->search;
    const int32_t crowded = LINK_ROOM / 4 * 3;
    if (paths->lattice.count + MAX_WORD_ENDS <= LINK_ROOM)
        return;
    if (paths->settings.keep_lattice)
        arcs_reclaim(paths, true, decoder->settler.count);
    if (paths->lattice.count > crowded)
        arcs_reclaim(paths, false, decoder->settler.count);
    if (paths->lattice.count > crowded) {
        settle(decoder, true);
        search_restart(paths, decoder->settler.count);
    }
}

/* Stands in for a frame that is known not to be speech: every state but the pause's costs `cost`. */
static void score_as_pause(cb_decoder *decoder, int32_t cost)
{
    const cb_acoustic *acoustic = decoder->search.acoustic;
    for (size_t state = 0; state < acoustic->states; state++)
        decoder->state_costs[state] = (int16_t)MIN(cost, WORST_COST);
    for (size_t i = 0; i < acoustic->arrays.pause_hmms.count; i++)
        for (int lane = 0; lane < acoustic->arrays.hmm_length; lane++)
            decoder->state_costs[decoder->search.hmms[acoustic->arrays.pause_hmms.items[i]].states[lane]] = 0;
}

static void step(cb_decoder *decoder)
{
    make_room_for_links(decoder);
    search_step(&decoder->search, decoder->state_costs);
    if (decoder->search.best >= DEAD)
        search_restart(&decoder->search, decoder->settler.count);
    settle_count_crowd(&decoder->settler, &decoder->search);
}

size_t cb_decoder_push(cb_decoder *decoder, const float *frames, const uint8_t *quiet, size_t count)
{
    const cb_acoustic *acoustic = decoder->scorer;
    size_t taken = 0;
    while (taken < count && !decoder->queued) {
        for (size_t end = MIN(taken + SETTLE_FRAMES, count); taken < end; taken++) {
            if (quiet && quiet[taken])
                score_as_pause(decoder, decoder->search.beam / 3);
            else
                cb_acoustic_score(acoustic, frames + taken * acoustic->dimensions, 1, decoder->state_costs);
            step(decoder);
        }
        settle(decoder, false);
    }
    return taken;
}

void cb_decoder_finish(cb_decoder *decoder)
{
    search *paths = &decoder->search;
    if (decoder->stream_end != INT64_MAX)
        return;
    decoder->stream_end = paths->frame;
    score_as_pause(decoder, cost_of_nats(CLOSING_COST_PER_WEIGHT * paths->settings.language_weight));
    for (int frame = 0; frame < CLOSING_PHONES * paths->acoustic->arrays.hmm_length; frame++)
        step(decoder);
    settle_close_paths(paths);
    settle(decoder, true);
}

size_t cb_decoder_pull(cb_decoder *decoder, cb_word *words, size_t room)
{
    size_t count = MIN(room, decoder->queued - decoder->pulled);
    memcpy(words, decoder->queue + decoder->pulled, count * sizeof *words);
    decoder->pulled += count;
    if (decoder->pulled == decoder->queued)
        decoder->queued = decoder->pulled = 0;
    return count;
}

size_t cb_decoder_tentative(const cb_decoder *decoder, cb_word *words, size_t room)
{
    return settle_preview(&decoder->settler, &decoder->search, words, room);
}

size_t cb_decoder_open_phones(const cb_decoder *decoder, uint8_t *phones)
{
    const search *paths = &decoder->search;
    tree_path path = forest_path(&paths->forest, search_best_token(paths)->node);
    /* The node's own phone is only the right context of the one being heard. */
    size_t heard = path.depth ? path.depth - 1 : 0;
    for (size_t at = 0; at < heard; at++)
        phones[at] = language_phone(paths->prices.language, path.rank, at);
    return heard;
}

size_t cb_decoder_lattice(cb_decoder *decoder, cb_arc *arcs, size_t room)
{
    return arcs_write(&decoder->search, arcs, room);
}
