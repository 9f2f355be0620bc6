"""Fillers as transparent words: heard at a fixed probability, kept out of the history, never shown."""

from dataclasses import replace

import numpy as np

from appliance.bundles.language import Lexicon
from appliance.language.lexicon import Addition, extended, phones_in, words_spelled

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
    # Before a pause, even a short filler is hardly ever a real word: あの、 beside あの店.
    **dict.fromkeys(
        ["エー、", "エーエー、", "エート、", "エーット、", "アノー、", "ソノー、", "ウーン、"], 0.1
    ),
    **dict.fromkeys(["イエー、", "エ、", "エット、", "エートー、", "アノ、", "ソノ、", "ンー、"], 0.03),
    **dict.fromkeys(["アー、", "ウン、", "ウー、", "マー、", "ウーウン、", "ヘー、"], 0.01),
    "イエ、": 0.01,  # えー with a hard onset
}
"""Each reading's weight between any two words. Those with 、 take the pause after them at no further cost."""

SPELLINGS = """
    えー えーー えぇ えぇー エー えーと えーとー えーっと えっと えっとー ええと ええっと あのー あのう あのぉ
    そのー そのう あー あーー うー うーん うーむ んー んーと うーんと まー
""".split()  # noqa: SIM905
"""How text writes them. あの, その, ええ and まあ are words of their own too, so they are not here."""


def with_fillers(lexicon: Lexicon, phone_names: set[str]) -> Lexicon:
    """The lexicon with one more word, unspelled, that has every filler that these phones can say."""
    readings = {said: chance for said, chance in FILLERS.items() if set(phones_in(said)) <= phone_names}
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
