/* Decides when the oldest open word is final, and then drops the paths that disagree with it. */
#ifndef CAPTIONBOX_SETTLE_H
#define CAPTIONBOX_SETTLE_H

#include "search.h"

#define CROWD_FRAMES 1024 /* remembered; longer than a word and its deadline */

typedef struct {
    int64_t count;    /* words settled so far */
    int64_t last_end; /* frame */
    float *masses;    /* scratch, by link */
    float log_crowds[CROWD_FRAMES]; /* by frame, as a ring */
} settler;

/* Call after each frame. Unclear sound keeps many paths alive, even where the trigram then agrees on a word. */
void settle_count_crowd(settler *self, const search *paths);
/* Settles one word if the paths agree on it, its deadline has passed, or `force` is set. */
bool settle_next(settler *self, search *paths, bool force, cb_word *word);
/* As cb_decoder_tentative. */
size_t settle_preview(const settler *self, const search *paths, cb_word *words, size_t room);
/* For the end of a stream: keeps the paths that are in a pause, and has them end their sentence. */
void settle_close_paths(search *paths);

#endif
