"""Puts back what stenographers and writers tidy away: っていう for という, んです for のです."""

import numpy as np

from appliance.bundles.language import SENTENCE_START
from appliance.workshop.language.backoff import Integers, Text
from appliance.workshop.text.corpus import Corpus, analyse

# The tidy words; an example whose second word is said in their place; and the words that must follow, if any.
_RULES = (
    ("と", "行くっていう", "いう"),
    ("の", "行くんです", "です だ でしょう だろう じゃ"),
    ("で は", "本じゃない", "ない なく なかっ あり"),
    ("けれど も", "行くけど", ""),
    ("やはり", "私やっぱり", ""),
    ("いろいろ な", "私いろんな", ""),
    ("て いる", "見てる", ""),
    ("で いる", "読んでる", ""),
    ("て い", "見てた", "た ます まし ませ ない なかっ て"),
    ("て おり", "見てます", "ます まし ませ"),
    ("で ござい ます", "本です", ""),
    ("で あり ます", "本です", ""),
    ("て しまう", "見ちゃう", ""),
    ("て しまっ", "見ちゃった", ""),
    ("て しまい", "見ちゃいます", ""),
    ("なけれ ば", "見なきゃ", "いけ なら なり"),
    ("等", "本など", ""),
)
_MOST = 0.9  # of a tidy form's occurrences are changed, since someone may say it after all


def contracted(corpus: Corpus, guide: Corpus) -> Corpus:
    """The corpus with about as many of each spoken form, for each tidy one, as the guide has."""
    ends = corpus.ends()
    # One draw for a whole sentence, since whoever says てる says んです too.
    draws = np.random.default_rng(0).random(len(ends))
    tokens, ids, stays = list(corpus.tokens), corpus.ids.copy(), np.ones(len(corpus.ids), bool)
    own, guiding = _Finder(corpus), _Finder(guide)
    examples = analyse([example for _, example, _ in _RULES]).sentences()
    for (written, _, following), (_, spoken, *_) in zip(_RULES, examples, strict=True):
        tidy, after = written.split(), following.split()
        places, already = own.places(tidy, after), len(own.places([spoken.text], after))
        guide_tidy, guide_spoken = (len(guiding.places(run, after)) for run in (tidy, [spoken.text]))
        wanted = (len(places) + already) * guide_spoken / (guide_spoken + guide_tidy + 1) - already
        share = min(wanted / max(len(places), 1), _MOST)
        places = places[stays[places] & (draws[ends.searchsorted(places, "right")] < share)]
        ids[places] = len(tokens)
        tokens.append(spoken)
        for offset in range(1, len(tidy)):
            stays[places + offset] = False
    return Corpus.joined([Corpus(tokens, ids[stays])])


def run_on(text: Text, share: float) -> Text:
    """The text without that share of the breaks between its sentences, since </s> is heard as a pause."""
    starts = np.flatnonzero(text == SENTENCE_START)[1:]
    starts = starts[np.random.default_rng(0).random(len(starts)) < share]
    return np.delete(text, np.append(starts - 1, starts))


class _Finder:
    def __init__(self, corpus: Corpus) -> None:
        self._numbers: dict[str, int] = {}
        numbers = [self._numbers.setdefault(token.text, len(self._numbers)) for token in corpus.tokens]
        self._texts = np.array(numbers, np.int32)[corpus.ids]

    def places(self, run: list[str], after: list[str]) -> Integers:
        """Where the run of words begins; if `after` has any words, only where one of them follows it."""
        places = np.flatnonzero(self._texts == self._numbers.get(run[0], -1))
        # Each place is within a sentence so far, and so has a place after it.
        for offset, texts in enumerate([*([text] for text in run[1:]), *([after] if after else [])], 1):
            wanted = [self._numbers.get(text, -1) for text in texts]
            places = places[np.isin(self._texts[places + offset], wanted)]
        return places
