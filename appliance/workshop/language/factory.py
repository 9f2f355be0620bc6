"""The recipe of the factory trigram."""

from collections import Counter
from pathlib import Path

import numpy as np

from appliance import factory
from appliance.bundles.language import LanguageModel
from appliance.errors import BoxError
from appliance.files import read_text
from appliance.workshop.language.backoff import Floats, Text
from appliance.workshop.language.builder import combine, estimate_each, word_prior
from appliance.workshop.language.mixing import best_weights
from appliance.workshop.language.screening import overlapping, repeated
from appliance.workshop.language.spelling import respell, usual_spellings
from appliance.workshop.language.styles import casual, is_polite, polite, restyled
from appliance.workshop.language.unseen import add_other_readings, expected_counts
from appliance.workshop.language.vocabulary import Vocabulary, commonest_words, token_shares
from appliance.workshop.manifest import read_manifest
from appliance.workshop.text.corpus import Corpus, analyse, read_corpus
from appliance.workshop.text.documents import text_files
from appliance.workshop.text.sentences import sentences_of
from appliance.workshop.text.tokens import Token
from appliance.workshop.text.unidic import dictionary_words

MAX_BYTES = 33_000_000
SEEN_WORDS = 125_000
UNSEEN_WORDS = 35_000

NEWS = ("wikinews", "news-translated")
# The weights are fitted to this many held-out sentences: news that was written in です・ます style,
# and then the talk and the general matter that is broadcast around it.
HELD_OUT_POLITE = {"wikinews": 100, "news-translated": 150}
HELD_OUT = {"wikinews": 30, "news-translated": 120, "chat": 1000, "wikipedia": 180, "wikipedia-kyoto": 50}
LEAST_WEIGHT = 0.01  # so that no source is lost for want of its kind in the held-out text

# Whose words and spellings count most. The Diet's stenographers have spellings of their own.
_SAY_IN_WORDS = {"wikinews": 4.0, "news-translated": 3.0, "chat": 6.0, "wikipedia": 4.0, "diet": 0.5}
_NAME_FACTOR = 0.5
_BOILERPLATE = 10  # tokens; a sentence this long that comes twice was copied


def build_factory_language(data_folder: Path, work_folder: Path) -> LanguageModel:
    """From every file in the data folder's text/. The work folder keeps the analysed text."""
    files, _ = text_files(data_folder / "text")
    tests = analyse(forbidden_sentences(data_folder))
    sources = {}
    for file in files:
        corpus = read_corpus([file], work_folder)
        unwanted = overlapping(corpus, tests) | repeated(corpus, _BOILERPLATE)
        sources[file.name.partition(".")[0]] = corpus.select(~unwanted)
    return language_of(sources, tests)


def forbidden_sentences(data_folder: Path) -> list[str]:
    """What the trigram must not have read: the dev sets' transcripts and the demo's text."""
    manifests = sorted((data_folder / "speech").glob("dev-*/manifest.tsv"))
    texts = [recording.transcript for manifest in manifests for recording in read_manifest(manifest)]
    texts.append(read_text(Path(factory.__file__).with_name("demo.txt")))
    return [sentence for text in texts for sentence in sentences_of(text)]


def language_of(sources: dict[str, Corpus], tests: Corpus) -> LanguageModel:
    if missing := [name for name in HELD_OUT if name not in sources]:
        raise BoxError(f"the data folder's text/ has no {missing[0]}; see docs/language-models.md")
    sources, held_out = _split(sources)
    dictionary = list(dictionary_words())
    say = [_SAY_IN_WORDS.get(name, 1.0) for name in sources]
    shares = token_shares(list(sources.values()), say)
    unseen = expected_counts(dictionary, _counts(Corpus.joined(sources.values())), shares)

    news = Corpus.joined(sources[name] for name in NEWS)
    for name, corpus in {
        "polite news": restyled(news, polite),
        "casual chat": restyled(sources["chat"], casual),
    }.items():
        sources[name] = corpus.select(~overlapping(corpus, tests))
    changes = usual_spellings(shares)
    corpora = [respell(corpus, changes) for corpus in sources.values()]
    vocabulary = commonest_words(token_shares(corpora, [*say, 1.0, 1.0]), SEEN_WORDS)
    unseen_prior = _add_unseen(vocabulary, unseen)
    add_other_readings(vocabulary, dictionary)

    texts = [vocabulary.encode(corpus) for corpus in corpora]
    models = estimate_each(texts, word_prior(texts, len(vocabulary)) * unseen_prior)
    weights = np.maximum(best_weights(models, vocabulary.encode(respell(held_out, changes))), LEAST_WEIGHT)
    print(
        "Weights:", ", ".join(f"{name} {weight:.2f}" for name, weight in zip(sources, weights, strict=True))
    )
    return combine(
        vocabulary, texts, models, weights.tolist(), MAX_BYTES, _generality(vocabulary, texts[: len(say)])
    )


def _split(sources: dict[str, Corpus]) -> tuple[dict[str, Corpus], Corpus]:
    """Each source's last sentences are held out, so that few of them have a neighbour in training."""
    training, held_out = dict(sources), {}
    for name, count in HELD_OUT.items():
        corpus = sources[name]
        total = len(corpus.ends())
        is_held = np.arange(total) >= max(total - count, total // 2)
        if name in HELD_OUT_POLITE:
            polite_ones = np.flatnonzero([is_polite(sentence) for sentence in corpus.sentences()])
            is_held[polite_ones[len(polite_ones) // 2 :][-HELD_OUT_POLITE[name] :]] = True
        training[name] = corpus.select(~is_held)
        held_out[name] = corpus.select(is_held)
    return training, Corpus.joined([*held_out.values(), restyled(held_out["chat"], casual)])


def _counts(corpus: Corpus) -> Counter[Token]:
    return +Counter(dict(zip(corpus.tokens, corpus.counts().tolist(), strict=True)))


def _add_unseen(vocabulary: Vocabulary, expected: dict[Token, float]) -> Floats:
    """Add the likeliest of the unseen words. Returns a factor on each word's prior."""
    factors = dict.fromkeys(range(len(vocabulary)), 1.0)
    for token in sorted(expected, key=lambda token: -expected[token])[:UNSEEN_WORDS]:
        factors.setdefault(vocabulary.add(token), expected[token])
    return np.array(list(factors.values()))


def _generality(vocabulary: Vocabulary, texts: list[Text]) -> Floats:
    """How much likelier each word is in new matter than its counts say.

    A word that only one source uses, and above all a name, belongs to a topic that may not come again.
    """
    source_counts = np.sum([np.bincount(text, minlength=len(vocabulary)) > 0 for text in texts], axis=0)
    is_name = np.array(["固有名詞" in token.kind for token in vocabulary.tokens])
    factors: Floats = np.sqrt(np.maximum(source_counts, 1)) * np.where(is_name, _NAME_FACTOR, 1.0)
    return factors
