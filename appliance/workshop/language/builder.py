"""From analysed text to the language half of a bundle."""

from collections.abc import Sequence

import numpy as np
from tqdm import tqdm

from appliance.bundles.language import LanguageModel
from appliance.errors import BoxError
from appliance.workshop.language.backoff import BackoffModel, Floats, Text
from appliance.workshop.language.classes import estimate_classes, with_classes
from appliance.workshop.language.kneser_ney import estimate
from appliance.workshop.language.mixing import interpolate
from appliance.workshop.language.packing import CODES, array_bytes, pack_lexicon, pack_trigram
from appliance.workshop.language.pruning import prune
from appliance.workshop.language.vocabulary import Vocabulary, commonest_words, token_shares
from appliance.workshop.text.corpus import Corpus

_WORD_BYTES = 12  # a unigram's probability, back-off and offset
_FIXED_BYTES = 3 * 4 * CODES + 8  # the three tables and the closing offsets
_PRIOR_POWER = 0.6  # a word that one source lacks is likelier the commoner it is in the others
_UNSEEN_BIGRAMS = 0.8  # offered to pruning, for each one that was seen


def build_language(
    corpora: Sequence[Corpus], weights: Sequence[float], max_words: int, max_bytes: int
) -> LanguageModel:
    """A trigram for each corpus, interpolated by the weights, then pruned and quantized."""
    vocabulary = commonest_words(token_shares(corpora, weights), max_words)
    texts = [vocabulary.encode(corpus) for corpus in corpora]
    models = estimate_each(texts, word_prior(texts, len(vocabulary)))
    return combine(vocabulary, texts, models, weights, max_bytes)


def word_prior(texts: Sequence[Text], size: int) -> Floats:
    """By word id, for `estimate`: 1 for a word seen once or never."""
    counts = np.sum([np.bincount(text, minlength=size) for text in texts], axis=0)
    prior: Floats = np.maximum(counts, 1) ** _PRIOR_POWER
    return prior


def word_frequencies(text: Text, size: int) -> Floats:
    """Each word's share of the text, which is never quite nothing."""
    return (np.bincount(text, minlength=size) + 0.1) / (len(text) + 1)


def estimate_each(texts: Sequence[Text], prior: Floats) -> list[BackoffModel]:
    return [estimate(text, prior) for text in tqdm(texts, "Counting", disable=None)]


def combine(
    vocabulary: Vocabulary,
    texts: Sequence[Text],
    models: Sequence[BackoffModel],
    weights: Sequence[float],
    max_bytes: int,
    bias: Floats | float = 1.0,
) -> LanguageModel:
    """The texts' models as one, whose arrays, with the lexicon's, take at most `max_bytes`.

    `bias` is a factor on each word's probability in contexts where it was not seen.
    """
    lexicon = pack_lexicon(vocabulary.entries())
    needed = array_bytes(lexicon) + _WORD_BYTES * len(vocabulary) + _FIXED_BYTES
    if needed > max_bytes:
        raise BoxError(f"the words alone take {needed / 1e6:.2f} MB; allow a larger size or fewer words")
    own_frequencies = [word_frequencies(text, len(vocabulary)) for text in texts]
    frequencies = np.average(own_frequencies, axis=0, weights=weights)
    with tqdm(desc="Mixing, smoothing and pruning", total=3, disable=None) as progress:
        model = interpolate(models, weights, own_frequencies)
        progress.update()
        classes = estimate_classes(vocabulary, models, weights, frequencies, bias)
        model = with_classes(model, classes, frequencies, int(_UNSEEN_BIGRAMS * len(model.bigrams.keys)))
        progress.update()
        trigram = pack_trigram(prune(model, frequencies, max_bytes - needed))
        progress.update()
    return LanguageModel(lexicon, trigram)
