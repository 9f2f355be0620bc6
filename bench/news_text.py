"""What earlier stories tell of later ones, and how the cost of a pack grows with its manuscripts."""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from appliance.bundles.bundle import Bundle, load_bundle, save_bundle
from appliance.bundles.language import SENTENCE_END, UNKNOWN
from appliance.language.mixture import mix
from appliance.recognizer.models import Language
from appliance.workshop.language.backoff import Text, events_of
from appliance.workshop.language.builder import build_language
from appliance.workshop.manuscripts.story import Story
from appliance.workshop.text.corpus import read_corpus
from appliance.workshop.text.tokens import Token
from appliance.workshop.word_packs.builder import Adapter, Recipe, log_probs
from appliance.workshop.word_packs.counting import Smoothing
from appliance.workshop.word_packs.cutting import NAME_DOT
from appliance.workshop.word_packs.vocabulary import Union
from bench.harness import CAPTIONBOX, measure, print_table
from bench.newsroom import options, wikinews

BASE_TEXTS = ("news-translated", "wikipedia")  # the factory's has read all of Wikinews
BASE_WORDS, BASE_BYTES = 100_000, 33_000_000
DAY = 86_400.0
TEST_DAYS, DAYS_BEFORE = 14, 14
A_DAY = 150  # stories

RECIPES = {
    "verbatim (the default)": Recipe(),
    "kneser-ney, weight estimated (`--topic`)": Recipe(Smoothing("kneser-ney"), weight=None),
    "good-turing, cut-offs 1,2 (the paper's)": Recipe(Smoothing("good-turing", (1, 2))),
}


def base_without_wikinews(data: Path, work: Path) -> Bundle:
    path = work / "without-wikinews.cbx"
    if not path.exists():
        corpora = [read_corpus([data / "text" / f"{name}.txt.xz"], work) for name in BASE_TEXTS]
        save_bundle(Bundle(path.stem, {}, build_language(corpora, [1.0, 1.0], BASE_WORDS, BASE_BYTES)), path)
    return load_bundle(path)


def busiest_days(stories: Sequence[Story]) -> list[float]:
    """The days of the fortnight that has most stories in it and before it."""
    days = np.array([story.time or 0.0 for story in stories])
    around = np.searchsorted(days, days + TEST_DAYS * DAY) - np.searchsorted(days, days - DAYS_BEFORE * DAY)
    first = days[np.argmax(around)]
    return sorted({day for day in days.tolist() if first <= day < first + TEST_DAYS * DAY})


def later_stories(bundle: Bundle, stories: Sequence[Story]) -> None:
    """Perplexity is over the words that the base knows, so that every row has the same words.

    Emphasis is left out, since only probabilities that add up to 1 have a perplexity.
    """
    adapter, phones = Adapter(bundle), bundle.language.lexicon.phone_names
    logs: dict[str, list[float]] = {name: [] for name in ["No pack", *RECIPES]}
    tested = words = unknown_alone = unknown_with_pack = 0
    for day in busiest_days(stories):
        earlier = adapter.cut([s for s in stories if day - DAYS_BEFORE * DAY <= (s.time or 0) < day])
        later = adapter.cut([story for story in stories if story.time == day])
        # The dot of a foreign name is for display, and must not make a known word unknown.
        sentences = [
            [token._replace(text=token.text.removesuffix(NAME_DOT)) for token in sentence.tokens]
            for sentence in later.sentences
        ]

        def encoded(union: Union, sentences: Sequence[list[Token]] = sentences) -> Text:
            return np.array([word for tokens in sentences for word in union.encode(tokens, True)], np.int32)

        alone, adapted = encoded(adapter.union([])), encoded(adapter.union(earlier.sentences))
        known = events_of(alone)[2] != UNKNOWN
        logs["No pack"] += log_probs(Language(bundle.language, phones), alone)[known].tolist()
        for name, recipe in RECIPES.items():
            mixture = mix(bundle, [replace(adapter.pack("earlier", earlier, recipe), emphasis=1.0)])
            language = Language(mixture.bundle.language, phones, mixture.mixed_in)
            logs[name] += log_probs(language, adapted)[known].tolist()
        tested += later.stories
        words += np.count_nonzero(alone > SENTENCE_END)
        unknown_alone += np.count_nonzero(alone == UNKNOWN)
        unknown_with_pack += np.count_nonzero(adapted == UNKNOWN)
    rows = [
        [name, f"{np.exp(-np.mean(own)):.1f}", f"{100 * unknown / words:.2f}"]
        for (name, own), unknown in zip(logs.items(), [unknown_alone, *[unknown_with_pack] * 3], strict=True)
    ]
    title = f"{tested} later stories ({words:,} words), each with a pack of the {DAYS_BEFORE} days before it"
    print_table(title, ["Pack", "Perplexity", "Unknown words, %"], rows)


def growth(bundle: Path, stories: Sequence[Story], work: Path) -> None:
    rows, runs = [], []
    for count in (A_DAY, 10 * A_DAY):
        manuscripts, pack = work / f"stories-{count}.jsonl", work / f"stories-{count}.cbp"
        texts = [story.text for story in stories[-count:]]
        manuscripts.write_text("".join(json.dumps({"text": text}) + "\n" for text in texts))
        adapt = ["bundle", "adapt", "--bundle", bundle, "--manuscripts", manuscripts, "-o", pack]
        run = measure([*CAPTIONBOX, *adapt])
        runs.append(
            np.array([count, sum(map(len, texts)), pack.stat().st_size / 1e3, run.cpu_seconds, run.megabytes])
        )
        rows.append([f"{value:,.{places}f}" for value, places in zip(runs[-1], (0, 0, 0, 1, 0), strict=True)])
    rows.append([f"× {ratio:.1f}" for ratio in runs[1] / runs[0]])
    print_table("`bundle adapt`, whole process", ["Stories", "Characters", "Pack, kB", "CPU s", "MB"], rows)


def main() -> None:
    args = options(__doc__)
    stories = wikinews(args.data)
    growth(args.bundle, stories, args.work)
    later_stories(base_without_wikinews(args.data, args.work), stories)


if __name__ == "__main__":
    main()
