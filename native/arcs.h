/* The lattice as the tokens see it: reclaiming what they no longer need, and writing it out as arcs. */
#ifndef CAPTIONBOX_ARCS_H
#define CAPTIONBOX_ARCS_H

#include "search.h"

/* Drops the links that no token descends from and, unless `keep_settled`, those behind `settled` words. */
void arcs_reclaim(search *paths, bool keep_settled, int64_t settled);
/* As cb_decoder_lattice. */
size_t arcs_write(search *paths, cb_arc *arcs, size_t room);

#endif
