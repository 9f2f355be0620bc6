"""From analysed text to the language half of a bundle."""

from collections.abc import Sequence

import numpy as np

from appliance.bundles.language import LanguageModel
from appliance.errors import BoxError
from appliance.workshop.language.backoff import BackoffModel, Floats, Text
from appliance.workshop.language.kneser_ney import estimate
from appliance.workshop.language.mixing import interpolate
from appliance.workshop.language.packing import CODES, array_bytes, pack_lexicon, pack_trigram
from appliance.workshop.language.pruning import prune
from appliance.workshop.language.vocabulary import FIRST_WORD, Vocabulary, commonest_words, token_shares
from appliance.workshop.text.corpus import Corpus

_WORD_BYTES = 12  # a unigram's probability, back-off and offset
_FIXED_BYTES = 3 * 4 * CODES + 8  # the three tables and the closing offsets


def build_language(
    corpora: Sequence[Corpus], weights: Sequence[float], max_words: int, max_bytes: int
) -> LanguageModel:
    """A trigram for each corpus, interpolated by the weights, then pruned and quantized."""
    vocabulary = commonest_words(token_shares(corpora, weights), max_words)
    if len(vocabulary) == FIRST_WORD:
        raise BoxError("the text holds no Japanese words; check that these are the right files")
    texts = [vocabulary.encode(corpus) for corpus in corpora]
    model = interpolate([estimate(text, np.ones(len(vocabulary))) for text in texts], weights)
    return fit_into(max_bytes, vocabulary, model, word_frequencies(texts, weights, len(vocabulary)))


def word_frequencies(texts: Sequence[Text], weights: Sequence[float], size: int) -> Floats:
    shares = [np.bincount(text, minlength=size) / max(len(text), 1) for text in texts]
    frequencies: Floats = np.average(shares, axis=0, weights=weights)
    return frequencies


def fit_into(
    max_bytes: int, vocabulary: Vocabulary, model: BackoffModel, frequencies: Floats
) -> LanguageModel:
    """Prune and quantize, so that all the arrays, with the lexicon's, take at most `max_bytes`."""
    lexicon = pack_lexicon(vocabulary.entries())
    needed = array_bytes(lexicon) + _WORD_BYTES * len(vocabulary) + _FIXED_BYTES
    if needed > max_bytes:
        raise BoxError(f"the words alone take {needed / 1e6:.2f} MB; allow a larger size or fewer words")
    return LanguageModel(lexicon, pack_trigram(prune(model, frequencies, max_bytes - needed)))
