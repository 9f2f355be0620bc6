"""Accuracy with a day's manuscripts: when they hold what is said, nearly hold it, and do not hold it."""

import random
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from appliance.bundles.bundle import load_bundle
from appliance.language.mixture import Mixture, mix
from appliance.workshop.manuscripts.story import Story
from appliance.workshop.scoring import normalized
from appliance.workshop.text.analysis import Analyser
from appliance.workshop.text.sentences import sentences_of
from appliance.workshop.word_packs.builder import Adapter, Recipe
from bench.harness import print_table
from bench.newsroom import Speech, options, wikinews

SETS = ("dev-studio", "dev-crowd")
STORIES = 100
CHANGED_SHARE = 0.1


class Change(NamedTuple):
    sentence: int
    said: str
    written: str


def hidden_among(stories: Sequence[Story], sentences: Sequence[str]) -> list[Story]:
    """Each sentence as a paragraph of some story. All are taken to be today's."""
    rng = random.Random(0)
    paragraphs = [story.text.split("\n") for story in stories]
    for sentence in sentences:
        lines = rng.choice(paragraphs)
        lines.insert(rng.randint(2, len(lines)), sentence)
    return [Story("manuscript", "\n".join(lines)) for lines in paragraphs]


def changed(sentences: Sequence[str], stories: Sequence[Story]) -> tuple[list[str], list[Change]]:
    """One word in ten gives way to another of the same part of speech and inflection, from the stories."""
    rng, analyser = random.Random(0), Analyser()
    cut = [analyser.words(sentence) for sentence in sentences]
    others = [analyser.words(sentence) for story in stories for sentence in sentences_of(story.text)]
    by_kind = defaultdict(list)
    for token in (token for tokens in cut + others for token in tokens if token.readings):
        by_kind[token.kind].append(token)
    places = [
        (row, at) for row, tokens in enumerate(cut) for at, token in enumerate(tokens) if token.readings
    ]
    changes: list[Change] = []
    for row, at in rng.sample(places, len(places)):
        said = cut[row][at]
        if rivals := [token for token in by_kind[said.kind] if token.readings[0] != said.readings[0]]:
            cut[row][at] = rng.choice(rivals)
            changes.append(Change(row, said.text, cut[row][at].text))
        if len(changes) >= CHANGED_SHARE * len(places):
            break
    return ["".join(token.text for token in tokens) for tokens in cut], changes


def outcomes(changes: Sequence[Change], texts: Sequence[str], heard: Sequence[str]) -> tuple[int, int]:
    """How many of the changed words were written as said, and how many as the manuscript has them."""
    as_said = as_written = 0
    for row, said, written in changes:
        text, caption, said, written = map(normalized, (texts[row], heard[row], said, written))
        if caption.count(said) >= text.count(said):
            as_said += 1
        elif caption.count(written) > text.count(written):
            as_written += 1
    return as_said, as_written


def main() -> None:
    args = options(__doc__)
    bundle = load_bundle(args.bundle)
    adapter, stories = Adapter(bundle), wikinews(args.data)[-STORIES:]

    def adapted(sentences: Sequence[str]) -> Mixture:
        return mix(bundle, [adapter.pack("news", adapter.cut(hidden_among(stories, sentences)), Recipe())])

    speeches = [Speech.of_set(args.data, name) for name in SETS]
    edits = [changed(speech.texts, stories) for speech in speeches]
    mixtures = {
        "No pack": mix(bundle),
        "The sentences among the stories": adapted([text for speech in speeches for text in speech.texts]),
        "The same, one word in ten different": adapted([text for texts, _ in edits for text in texts]),
        "The stories alone": adapted([]),
    }
    heard = [[speech.heard(mixture) for speech in speeches] for mixture in mixtures.values()]
    rows = [
        [name, *(f"{speech.cer(texts):.2f}" for speech, texts in zip(speeches, row, strict=True))]
        for name, row in zip(mixtures, heard, strict=True)
    ]
    print_table(f"CER in per cent, with {STORIES} Wikinews stories", ["Manuscripts", *SETS], rows)

    rows = []
    for at, (speech, (_, changes)) in enumerate(zip(speeches, edits, strict=True)):
        counts = (
            *outcomes(changes, speech.texts, heard[2][at]),
            outcomes(changes, speech.texts, heard[0][at])[0],
        )
        rows.append([SETS[at], *map(str, (len(changes), *counts))])
    header = ["Set", "Words changed", "Written as said", "As in the manuscript", "As said, with no pack"]
    print_table("The words in which the manuscripts differ from the speech", header, rows)


if __name__ == "__main__":
    main()
