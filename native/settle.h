/* Decides when the oldest open word is final, and then drops the paths that disagree with it. */
#ifndef CAPTIONBOX_SETTLE_H
#define CAPTIONBOX_SETTLE_H

#include "search.h"

typedef struct {
    int64_t count;    /* words settled so far */
    int64_t last_end; /* frame */
    float *masses;    /* scratch, by link */
} settler;

/* Settles one word if the paths agree on it, its deadline has passed, or `force` is set. */
bool settle_next(settler *self, search *paths, bool force, cb_word *word);
/* As cb_decoder_tentative. */
size_t settle_preview(const settler *self, const search *paths, cb_word *words, size_t room);
/* For the end of a stream: keeps the paths that are in a pause, and has them end their sentence. */
void settle_close_paths(search *paths);

#endif
