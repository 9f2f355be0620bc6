"""What variation models gain on fast and on excited speech, and what they cost clean speech."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from statistics import median

from appliance.bundles.acoustic import FrontEnd
from appliance.bundles.bundle import FACTORY_BUNDLE, Bundle, load_bundle
from appliance.events import EXCITED, FAST, Word
from appliance.language.favouring import with_keywords
from appliance.language.mixture import Mixture, mix
from appliance.recognizer.alignment import Aligner
from appliance.recognizer.decoder import Decoder
from appliance.recognizer.models import Language
from appliance.recognizer.shouts import ShoutJudge
from appliance.workshop.manifest import read_manifest
from appliance.workshop.training.clips import read_clips
from appliance.workshop.training.gmm import Example
from appliance.workshop.training.station import examples_of
from appliance.workshop.variation.factory import (
    SPEAKERS,
    calm_voices,
    excited_voices,
    moody_clips,
    real_clips,
)
from appliance.workshop.variation.inventory import TRIPHONE, WORD, Choice
from appliance.workshop.variation.tokens import align_tokens
from appliance.workshop.variation.training import Recipe, train_variant
from appliance.workshop.variation.transitions import with_skips
from bench.harness import TELEVISION, arguments, print_table
from bench.styles import (
    KEYWORDS,
    Heard,
    Utterance,
    commentary,
    decode,
    heard_by,
    real_speech,
    score,
)

FAST_CLIPS, FAST_PACES, FAST_FLOOR = 300, (1.0, 1.3, 1.5), 5
MOODY_CLIPS, EXCITED_FLOOR = 40, 10
EXCITED_CALLS, CALM_CALLS = 24, 12  # of each speaker
SPELLINGS = [keyword.spelling for keyword in KEYWORDS]


def fast_models(plain: FrontEnd, examples: list[Example]) -> Iterator[tuple[str, FrontEnd]]:
    yield "None", plain
    tokens = align_tokens(plain.acoustic, examples)
    for unit in (TRIPHONE, WORD):
        for tied in (True, False):
            recipe = Recipe(FAST, Choice(unit, tied, FAST_FLOOR))
            name = f"{unit.capitalize()}, {'tied' if tied else 'untied'}"
            yield name, train_variant(plain, examples, tokens, recipe).front_end
    yield "Skips", replace(plain, acoustic=with_skips(plain.acoustic, examples))


def hurried_television(data: Path, aligning: FrontEnd) -> list[Utterance]:
    """The half of dev-tv with the most phones a second, where the captions' words can be aligned."""
    paced = []
    for example in examples_of(
        aligning.features,
        read_clips(data / "speech" / TELEVISION / "manifest.tsv", lambda _name, _reason: None),
    ):
        if (found := Aligner(aligning.acoustic).align(example.frames, example.clip.words)) is not None:
            lengths = [
                (end - start) / len(word[choice])
                for word, choice, (start, end) in zip(
                    example.clip.words, found.choices, found.spans, strict=True
                )
            ]
            paced.append((median(lengths), example.clip))
    texts = {row.id: row.transcript for row in read_manifest(data / "speech" / TELEVISION / "manifest.tsv")}
    paced.sort(key=lambda pair: pair[0])
    return [Utterance(texts[clip.name], clip.samples) for _, clip in paced[: len(paced) // 2]]


def fast_table(bundle: Bundle, data: Path, clean: dict[str, list[Heard]]) -> None:
    clips, rows = real_clips(data, FAST_CLIPS, FAST_PACES), []
    hurried = hurried_television(data, bundle.front_ends["neural"])
    for name, plain in bundle.front_ends.items():
        fast, first = heard_by(plain, hurried), 0.0
        for model, front_end in fast_models(plain, examples_of(plain.features, clips)):
            decoder = Decoder(front_end, bundle.language)
            on_clean = score(clean[name], decode(decoder, clean[name])).cer
            on_fast = score(fast, decode(decoder, fast), free_ends=True).cer
            first = first or on_fast
            states = sum(len(variant.parents) for variant in front_end.variants)
            rates = [f"{on_clean:.1f}%", f"{on_fast:.1f}%", f"{on_fast / first - 1:+.0%}"]
            rows.append([name, model, f"{states:,}", *rates])
    header = ["Front end", "Model", "Added states", "CER, read speech", "CER, fast television", "Its errors"]
    print_table(f"Fast speech: the {len(hurried)} fastest clips of {TELEVISION}", header, rows)


def keyword_errors(text: str, words: list[Word]) -> int:
    """Missed and false ones."""
    written = "".join(word.text for word in words)
    said, found = (Counter(re.findall("|".join(SPELLINGS), either)) for either in (text, written))
    return (said - found).total() + (found - said).total()


def shouted_share(sentences: list[list[Word]]) -> str:
    verdicts = [word.variant == EXCITED for words in sentences for word in words if word.text in SPELLINGS]
    return f"{sum(verdicts) / max(len(verdicts), 1):.0%}"


def judged(judge: ShoutJudge, speech: list[Utterance], sentences: list[list[Word]]) -> Iterator[list[Word]]:
    for (_, samples), words in zip(speech, sentences, strict=True):
        judge.reset()
        judge.hear(samples)
        judge.finish()
        yield judge.judged(words)


class Commentary:
    """Each speaker's excited and calm calls, as one front end hears them."""

    def __init__(self, mixture: Mixture, plain: FrontEnd, calls: list[dict[str, list[Utterance]]]) -> None:
        self._mixture = mixture
        self._moods = [
            {speaker: heard_by(plain, speech) for speaker, speech in mood.items()} for mood in calls
        ]

    def decoded(self, front_ends: dict[str, FrontEnd]) -> list[list[list[Word]]]:
        """By mood and sentence. Each speaker may have a front end of their own."""
        mixture, results = self._mixture, [list[list[Word]]() for _ in self._moods]
        for speaker, front_end in front_ends.items():
            phones, variants = front_end.acoustic.phone_names, front_end.variants
            language = Language(mixture.bundle.language, phones, mixture.mixed_in, variants, mixture.keywords)
            decoder = Decoder(front_end, language)
            for sentences, mood in zip(results, self._moods, strict=True):
                sentences += decode(decoder, mood[speaker])
        return results


def excited_models(
    plain: FrontEnd, examples: dict[str, list[Example]]
) -> Iterator[tuple[str, dict[str, FrontEnd]]]:
    def trained(rounds: int, left_out: str = "") -> FrontEnd:
        chosen = [example for speaker, own in examples.items() if speaker != left_out for example in own]
        recipe = Recipe(EXCITED, Choice(WORD, True, EXCITED_FLOOR), rounds)
        return train_variant(plain, chosen, align_tokens(plain.acoustic, chosen), recipe).front_end

    yield "None", dict.fromkeys(SPEAKERS, plain)
    yield "From the marks", dict.fromkeys(SPEAKERS, trained(0))
    yield "Re-clustered", dict.fromkeys(SPEAKERS, trained(Recipe.rounds))
    yield "From the marks, speaker held out", {speaker: trained(0, speaker) for speaker in SPEAKERS}


def excited_table(bundle: Bundle, shipped: Bundle, data: Path, clean: dict[str, list[Heard]]) -> None:
    clips = {speaker: moody_clips(data, speaker, MOODY_CLIPS) for speaker in SPEAKERS}
    calls = [
        {speaker: commentary(mood(data / "voices", (speaker,)), count, speaker) for speaker in SPEAKERS}
        for mood, count in ((excited_voices, EXCITED_CALLS), (calm_voices, CALM_CALLS))
    ]
    moods = [[call for speech in mood.values() for call in speech] for mood in calls]
    mixture = with_keywords(mix(bundle), KEYWORDS, print)
    judge, rows = ShoutJudge.of(shipped, mixture.keywords), []
    for name, plain in bundle.front_ends.items():
        match = Commentary(mixture, plain, calls)
        examples = {speaker: examples_of(plain.features, own) for speaker, own in clips.items()}
        for model, front_ends in excited_models(plain, examples):
            results = match.decoded(front_ends)
            errors = sum(map(keyword_errors, (call.text for call in moods[0]), results[0]))
            decoder = Decoder(front_ends[SPEAKERS[0]], bundle.language)
            cer = f"{score(clean[name], decode(decoder, clean[name])).cer:.1f}%"
            rows.append([name, model, errors, *map(shouted_share, results), cer])
            if judge and (name, model) == ("neural", "None"):
                shares = (
                    shouted_share(list(judged(judge, *pair))) for pair in zip(moods, results, strict=True)
                )
                rows.append([name, "The bundle's own, judged on MFCC", errors, *shares, cer])
    spoken = sum(keyword_errors(call.text, []) for call in moods[0])
    header = [f"Errors in {spoken} excited keywords", "Excited taken as shouted", "Calm taken as shouted"]
    print_table("Excited speech (synthetic)", ["Front end", "Model", *header, "CER, real clean"], rows)


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--bundle", type=Path, default=FACTORY_BUNDLE)
    parser.add_argument("--only", choices=(FAST, EXCITED))
    args = parser.parse_args()
    shipped = load_bundle(args.bundle)
    bundle = replace(shipped, front_ends={n: replace(f, variants=[]) for n, f in shipped.front_ends.items()})
    speech = real_speech(args.data, ["dev-studio"]) + real_speech(args.data, ["dev-short"])[1::3]
    clean = {name: heard_by(front_end, speech) for name, front_end in bundle.front_ends.items()}
    if args.only != EXCITED:
        fast_table(bundle, args.data, clean)
    if args.only != FAST:
        excited_table(bundle, shipped, args.data, clean)


if __name__ == "__main__":
    main()
