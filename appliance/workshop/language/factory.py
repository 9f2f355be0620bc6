"""The recipe of the factory trigram. docs/training.md lists its steps."""

import hashlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from appliance import factory
from appliance.bundles.bundle import Bundle, load_bundle, save_bundle
from appliance.bundles.language import LanguageModel
from appliance.errors import BoxError
from appliance.files import read_text
from appliance.workshop.language import sudachi
from appliance.workshop.language.backoff import Floats, Text
from appliance.workshop.language.builder import combine, estimate_each, word_frequencies, word_prior
from appliance.workshop.language.codes import with_codes
from appliance.workshop.language.contractions import contracted, run_on
from appliance.workshop.language.likeness import Guide, sentences_where
from appliance.workshop.language.mixing import best_weights
from appliance.workshop.language.names import in_sentences, read_names
from appliance.workshop.language.screening import overlapping, repeated
from appliance.workshop.language.spelling import HouseStyle, respell
from appliance.workshop.language.styles import casual, is_polite, polite, restyled
from appliance.workshop.language.unseen import add_other_readings, unseen_words
from appliance.workshop.language.vocabulary import Vocabulary, commonest_words, token_shares
from appliance.workshop.manifest import read_manifest
from appliance.workshop.text.corpus import Corpus, analyse, load_corpus, read_corpus, save_corpus
from appliance.workshop.text.documents import text_files
from appliance.workshop.text.sentences import sentences_of
from appliance.workshop.text.tokens import Token
from appliance.workshop.text.unidic import dictionary_words

MAX_BYTES = 42_000_000
SEEN_WORDS = 165_000
UNSEEN_WORDS = 30_000

TELEVISION = "tv-captions"
NEWS = ("wikinews", "news-translated", "news-ntrex")
# The weights are fitted to this many held-out sentences: television, news that was written in です・ます
# style, and the talk and general matter around it.
HELD_OUT_POLITE = {"wikinews": 30, "news-translated": 30}
HELD_OUT = {TELEVISION: 700, "chat": 400, "wikinews": 10, "news-translated": 20}
HELD_OUT |= {"wikipedia": 70, "wikipedia-kyoto": 20}
LEAST_WEIGHT = 0.01  # so that no source is lost for want of its kind in the held-out text

# Files that are counted as one text, by the beginning of their names.
_FAMILIES = {name.partition("-")[0]: "news" for name in NEWS} | {"diet": "speeches", "government": "speeches"}
_FAMILIES |= {"economy": "reports", "whitepapers": "reports"}
# Whose words and spellings count most. The Diet's stenographers have spellings of their own.
_SAY_IN_WORDS = {"news": 7.0, "chat": 6.0, "wikipedia": 4.0, "speeches": 0.5, "reports": 1.0, "weather": 0.2}
_READ_OUT = ("news", "weather", "wikipedia", "wikipedia-kyoto")  # as prose is, and so not leaned toward talk
_TIDIED = ("speeches", "chat", "casual chat")  # speech, as it was typed
_LIKE_TELEVISION = 0.12  # the share of the sentences that is counted once more, as a text of its own
_UNLIKE_TELEVISION = {"speeches": 0.4, "reports": 0.4, "wikipedia-kyoto": 0.3}  # the share that is left out
_RUN_ON = 0.15  # the share of spoken sentences that the next one follows without a pause
_NAMES = "names"
_NAME_FACTOR = 0.7
_BOILERPLATE = 10  # tokens; a sentence this long that comes twice was copied


@dataclass(frozen=True)
class _Texts:
    vocabulary: Vocabulary
    prior: Floats  # by word id, for `estimate`
    sources: dict[str, Text]
    held_out: dict[str, Text]


def build_factory_language(data_folder: Path, work_folder: Path) -> LanguageModel:
    """From the data folder's text/ and lexicons/. The work folder keeps the analysed text and the result."""
    files, _ = text_files(data_folder / "text")
    forbidden, lexicons = forbidden_sentences(data_folder), data_folder / "lexicons"
    inputs = [file.read_bytes() for file in (*files, *sorted(lexicons.glob("*.tsv*")), Path(__file__))]
    result = work_folder / f"{_digest([*inputs, *map(str.encode, forbidden)])}.cbx"
    with suppress(OSError, BoxError):
        return load_bundle(result).language
    tests = analyse(forbidden)
    language = language_of(_screened(files, tests, work_folder), tests, lexicons, work_folder)
    save_bundle(Bundle("language", {}, language), result)
    return language


def forbidden_sentences(data_folder: Path) -> list[str]:
    """What the trigram must not have read: the dev sets' transcripts and the demo's text."""
    manifests = sorted((data_folder / "speech").glob("dev-*/manifest.tsv"))
    texts = [recording.transcript for manifest in manifests for recording in read_manifest(manifest)]
    texts.append(read_text(Path(factory.__file__).with_name("demo.txt")))
    return [sentence for text in texts for sentence in sentences_of(text)]


def language_of(
    sources: dict[str, Corpus], tests: Corpus, lexicons: Path | None = None, work_folder: Path | None = None
) -> LanguageModel:
    if missing := [name for name in HELD_OUT if name not in sources]:
        raise BoxError(f"the data folder's text/ has no {missing[0]}; see docs/training.md")
    corpora, held_out = _as_spoken(*_split(sources), tests, work_folder)
    return _mixed(_encoded(corpora, held_out, lexicons))


def _digest(parts: Iterable[bytes]) -> str:
    return hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in parts)).hexdigest()[:20]


def _screened(files: list[Path], tests: Corpus, work_folder: Path) -> dict[str, Corpus]:
    sources = {}
    for file in files:
        corpus = read_corpus([file], work_folder)
        unwanted = overlapping(corpus, tests) | repeated(corpus, _BOILERPLATE)
        sources[file.name.partition(".")[0]] = corpus.select(~unwanted)
    return sources


def _split(sources: dict[str, Corpus]) -> tuple[dict[str, Corpus], dict[str, Corpus]]:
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
        held_out[name] = Corpus.of(corpus.select(is_held).sentences())
    return training, held_out


def _as_spoken(
    sources: dict[str, Corpus], held_out: dict[str, Corpus], tests: Corpus, work_folder: Path | None
) -> tuple[dict[str, Corpus], dict[str, Corpus]]:
    """The sources by family, in television's styles and spellings; and the held-out text in its spellings."""
    families: dict[str, list[Corpus]] = {}
    for name, corpus in sources.items():
        families.setdefault(_FAMILIES.get(name.partition("-")[0], name), []).append(corpus)
    corpora = {name: Corpus.joined(parts) for name, parts in families.items()}
    television = Corpus.joined([corpora[TELEVISION], held_out[TELEVISION]])
    others = [name for name in corpora if name != TELEVISION]
    house = HouseStyle(television, [corpora[name] for name in others], _says(others))
    for name, style in (("news", polite), ("chat", casual)):
        corpus = _restyled(corpora[name], style, work_folder)
        corpora[f"{style.__name__} {name}"] = corpus.select(~overlapping(corpus, tests))
    for name in _TIDIED:
        if name in corpora:
            corpus = contracted(corpora[name], television)
            corpora[name] = corpus.select(~overlapping(corpus, tests))

    def spelled(texts: dict[str, Corpus]) -> dict[str, Corpus]:
        return {
            # Forecasts go on air in the agency's own spelling.
            name: corpus
            if name == "weather"
            else house.applied(with_codes(respell(corpus, sudachi.readings_for(corpus.tokens))))
            for name, corpus in texts.items()
        }

    return spelled(corpora), spelled(held_out | {"casual chat": restyled(held_out["chat"], casual)})


def _says(names: Iterable[str]) -> list[float]:
    return [_SAY_IN_WORDS.get(name, 1.0) for name in names]


def _restyled(corpus: Corpus, style: Callable[[list[Token]], str | None], work_folder: Path | None) -> Corpus:
    if work_folder is None:
        return restyled(corpus, style)
    code = Path(style.__code__.co_filename).read_bytes()
    path = (
        work_folder
        / f"{style.__name__}-{_digest([code, repr(corpus.tokens).encode(), corpus.ids.tobytes()])}.npz"
    )
    if not path.exists():
        save_corpus(restyled(corpus, style), path)
    return load_corpus(path)


def _encoded(corpora: dict[str, Corpus], held_out: dict[str, Corpus], lexicons: Path | None) -> _Texts:
    dictionary = list(dictionary_words())
    originals = {name: corpus for name, corpus in corpora.items() if " " not in name}
    unseen = unseen_words([dictionary, list(sudachi.loanwords())], list(originals.values()), _says(originals))
    if lexicons and (
        names := read_names(lexicons, [*(token for token, _ in dictionary), *sudachi.surnames()])
    ):
        corpora = corpora | {_NAMES: in_sentences(names, [corpora[TELEVISION], corpora["polite news"]])}
    shares = token_shares([*corpora.values(), held_out[TELEVISION]], [*_says(corpora), 0.1])
    vocabulary = commonest_words(shares, SEEN_WORDS)
    factors = dict.fromkeys(range(len(vocabulary)), 1.0)
    for token in sorted(unseen, key=lambda token: -unseen[token])[:UNSEEN_WORDS]:
        factors.setdefault(vocabulary.add(token), unseen[token])

    def encoded(texts: dict[str, Corpus]) -> dict[str, Text]:
        # Captions have a comma only where the speaker paused.
        return {
            name: vocabulary.encode(corpus, 1.0) if name == TELEVISION else vocabulary.encode(corpus)
            for name, corpus in texts.items()
        }

    sources = encoded(corpora)
    counted = [text for name, text in sources.items() if name != _NAMES]
    frequencies = np.mean([word_frequencies(text, len(vocabulary)) for text in counted], axis=0)
    add_other_readings(vocabulary, dictionary, frequencies)
    prior = word_prior(counted, len(vocabulary)) * np.array(list(factors.values()))
    return _Texts(vocabulary, prior, sources, encoded(held_out))


def _selected(sources: dict[str, Text], guide: Guide) -> dict[str, Text]:
    """The sources less their least useful sentences, and a text of those that are most like television."""
    large = [name for name in sources if name not in (TELEVISION, _NAMES) and " " not in name]
    scores = dict(zip(large, guide.likeness([sources[name] for name in large]), strict=True))
    bar = np.quantile(np.concatenate(list(scores.values())), 1 - _LIKE_TELEVISION)
    alike = np.concatenate([sentences_where(sources[name], own >= bar) for name, own in scores.items()])
    trimmed = {
        name: sentences_where(sources[name], own >= np.quantile(own, _UNLIKE_TELEVISION.get(name, 0)))
        for name, own in scores.items()
    }
    return sources | trimmed | {"like television": alike}


def _mixed(texts: _Texts) -> LanguageModel:
    vocabulary, size = texts.vocabulary, len(texts.vocabulary)
    guide = Guide(vocabulary, texts.sources[TELEVISION])
    sources = _selected(texts.sources, guide)
    sources |= {name: run_on(sources[name], _RUN_ON) for name in _TIDIED if name in sources}
    models = dict(zip(sources, estimate_each(list(sources.values()), texts.prior), strict=True))
    for name in models.keys() - {TELEVISION, _NAMES, *_READ_OUT}:
        models[name] = guide.leaned(models[name])
    frequencies = [word_frequencies(text, size) for text in sources.values()]
    held_out = np.concatenate(list(texts.held_out.values()))
    weights = np.maximum(best_weights(list(models.values()), held_out, frequencies), LEAST_WEIGHT).tolist()
    print("Weights:", ", ".join(f"{name} {own:.2f}" for name, own in zip(sources, weights, strict=True)))
    # Television's text is too scarce to do without the part that was held out.
    sources[TELEVISION] = np.concatenate([sources[TELEVISION], texts.held_out[TELEVISION]])
    (models[TELEVISION],) = estimate_each([sources[TELEVISION]], texts.prior)
    bias = _generality(vocabulary, [text for name, text in texts.sources.items() if " " not in name])
    return combine(vocabulary, list(sources.values()), list(models.values()), weights, MAX_BYTES, bias)


def _generality(vocabulary: Vocabulary, texts: list[Text]) -> Floats:
    """How much likelier each word is in new matter than its counts say.

    A word that only one source uses, and above all a name, belongs to a topic that may not come again.
    """
    source_counts = np.sum([np.bincount(text, minlength=len(vocabulary)) > 0 for text in texts], axis=0)
    is_name = np.array(["固有名詞" in token.kind for token in vocabulary.tokens])
    factors: Floats = np.sqrt(np.maximum(source_counts, 1)) * np.where(is_name, _NAME_FACTOR, 1.0)
    return factors
