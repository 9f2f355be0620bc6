"""Keywords in real, calm speech: how many are found, with and without being favoured."""

import random
import re
from collections import Counter
from pathlib import Path

from appliance.audio.files import read_blocks
from appliance.bundles.bundle import FACTORY_BUNDLE, load_bundle
from appliance.bundles.pack import NewWord
from appliance.captions.pipeline import Pipeline
from appliance.captions.playout import play
from appliance.captions.settings import CaptionSettings
from appliance.events import Keyword, Mark, Word
from appliance.features.keywords.spotting import Spotter
from appliance.language.favouring import with_keywords
from appliance.language.mixture import Mixture, mix
from appliance.workshop.manifest import Recording, read_manifest
from appliance.workshop.scoring import Score
from appliance.workshop.text.analysis import Analyser
from bench.harness import arguments, print_table

EACH = 100  # keywords that are spoken, and as many that are not
NOUN = re.compile("[一-鿿]{2,}|[ァ-ヶー]{3,}")


def _nouns(recordings: list[Recording]) -> dict[str, NewWord]:
    analyser = Analyser()
    tokens = (token for recording in recordings for token in analyser.words(recording.transcript))
    nouns = (token for token in tokens if token.readings and NOUN.fullmatch(token.text))
    return {token.text: NewWord(token.text, tuple(token.readings[:1])) for token in nouns}


def spotted(mixture: Mixture, recordings: list[Recording], spellings: list[str]) -> list[object]:
    recognizer, score, counts = mixture.recognizer(), Score(), Counter[str]()
    longest_first = re.compile("|".join(sorted(spellings, key=len, reverse=True)))
    for recording in recordings:
        marks: list[Mark] = []
        pipeline = Pipeline(recognizer, CaptionSettings())
        pipeline.spotter = Spotter(spellings, marks.append)
        events = play(pipeline, read_blocks(recording.path))
        score.add(recording.transcript, "".join(event.text for event in events if isinstance(event, Word)))
        keywords = [mark for mark in marks if isinstance(mark, Keyword)]
        said, found = Counter(longest_first.findall(recording.transcript)), Counter(k.text for k in keywords)
        counts.update(said=said.total(), found=(said & found).total(), false=(found - said).total())
        counts["shouted"] += sum(keyword.shouted for keyword in keywords)
    return [f"{counts['found']} of {counts['said']}", counts["false"], counts["shouted"], f"{score.cer:.1f}"]


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--bundle", type=Path, default=FACTORY_BUNDLE)
    args = parser.parse_args()
    heard, others = (
        read_manifest(args.data / f"speech/{s}/manifest.tsv") for s in ("dev-studio", "dev-crowd")
    )
    text, rng = "".join(recording.transcript for recording in heard), random.Random(0)
    spoken = [word for spelling, word in _nouns(heard).items() if spelling in text]
    unspoken = [word for spelling, word in _nouns(others).items() if spelling not in text]
    keywords = rng.sample(spoken, EACH) + rng.sample(unspoken, EACH)
    spellings, plain = [keyword.spelling for keyword in keywords], mix(load_bundle(args.bundle))
    print_table(
        f"{EACH} nouns of dev-studio as keywords, with {EACH} that are never spoken",
        ["Keywords", "Found", "False", "Marked as shouted", "CER (%)"],
        [
            ["only looked for", *spotted(plain, heard, spellings)],
            ["favoured", *spotted(with_keywords(plain, keywords, print), heard, spellings)],
        ],
    )


if __name__ == "__main__":
    main()
