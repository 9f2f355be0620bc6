"""Fillers as transparent words: heard at a fixed probability, kept out of the history, never shown."""

from dataclasses import replace

import numpy as np

from appliance.bundles.language import Lexicon
from appliance.dictation.lexicon import Addition, extended, words_spelled
from appliance.recognizer.kana import phones_of

FILLERS = {
    "エー": 0.01,
    "エーエー": 0.002,  # drawn out
    "エート": 0.005,
    "エートー": 0.002,
    "エーット": 0.003,
    "エット": 0.002,
    "アノー": 0.01,
    "ソノー": 0.002,
    "アー": 0.002,
    "ウー": 0.0005,
    "ウーン": 0.002,
    "マー": 0.001,
}
"""Each reading's probability between any two words."""

SPELLINGS = """
    えー えーー えぇ えぇー エー えーと えーとー えーっと えっと えっとー ええと ええっと あのー あのう あのぉ
    そのー そのう あー あーー うー うーん うーむ んー んーと うーんと まー
""".split()  # noqa: SIM905
"""How text writes them. あの, その, ええ and まあ are words of their own too, so they are not here."""


def with_fillers(lexicon: Lexicon, phone_names: set[str]) -> Lexicon:
    """The lexicon with one more word, unspelled, that has every filler that these phones can say."""
    readings = {said: chance for said, chance in FILLERS.items() if set(phones_of(said)) <= phone_names}
    if not readings:
        return lexicon
    filler = len(lexicon.spellings)
    lexicon = extended(lexicon, [Addition("", readings)])
    # A trigram made from transcripts knows fillers as ordinary words, and would put them on air.
    written = np.isin(lexicon.words, words_spelled(lexicon, SPELLINGS))
    words, log_probs = lexicon.words.copy(), lexicon.log_probs.copy()
    words[written] = filler
    log_probs[written] = np.log(min(readings.values()))
    return replace(lexicon, words=words, log_probs=log_probs)
