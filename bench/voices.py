"""Voice packs: adapt to every second recording of each real speaker, and score the others."""

import random
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from appliance.bundles.bundle import FACTORY_BUNDLE, Bundle, load_bundle
from appliance.bundles.voice import Voice
from appliance.captions.text import transcript
from appliance.events import SAMPLE_RATE
from appliance.language.mixture import mix
from appliance.recognizer.speakers import SpeakerTracker
from appliance.workshop.manifest import Recording, read_manifest
from appliance.workshop.scoring import Score
from appliance.workshop.training.clips import Clip, clips_of
from appliance.workshop.voice_packs.enrolment import enrol
from bench.harness import arguments, print_table

SETS = ("dev-studio", "dev-short", "dev-crowd")
FEWEST_RECORDINGS = 14
SET_RECORDINGS = 120  # for a male or a female set
CONVERSATIONS, TURNS_EACH = 14, 7


class Speaker(NamedTuple):
    gender: str
    first_half: list[Clip]
    other_half: list[Clip]
    transcripts: list[str]  # of the other half


def _ignore(name: str, reason: str) -> None:
    """A recording that cannot be adapted to only leaves less to adapt to."""


def _by_speaker(rows: list[Recording]) -> dict[str, list[Recording]]:
    grouped = defaultdict(list)
    for row in rows:
        grouped[row.speaker].append(row)
    return grouped


def read_speakers(data: Path) -> dict[str, Speaker]:
    rows = [row for name in SETS for row in read_manifest(data / "speech" / name / "manifest.tsv")]
    speakers = {}
    for name, own in _by_speaker(rows).items():
        if len(own) >= FEWEST_RECORDINGS:
            scored = [replace(row, kana="ア") for row in own[1::2]]  # none is dropped for its text
            halves = clips_of(own[::2], _ignore, name), clips_of(scored, _ignore, name)
            speakers[name] = Speaker(own[0].gender, *halves, [row.transcript for row in scored])
    return speakers


def gender_sets(data: Path, bundle: Bundle) -> dict[str, Voice]:
    """From the training speech, its speakers taken in turn."""
    rows = read_manifest(data / "speech/train-crowd/manifest.tsv")
    voices = {}
    for gender in "FM":
        groups = _by_speaker([row for row in rows if row.gender == gender]).values()
        ranked = sorted(((rank, row) for own in groups for rank, row in enumerate(own)), key=lambda r: r[0])
        clips = clips_of([row for _, row in ranked[:SET_RECORDINGS]], _ignore, gender)
        voices[gender] = enrol(gender, bundle, clips, _ignore)
    return voices


def scores(bundle: Bundle, kind: str, speaker: Speaker, voices: list[Voice | None]) -> list[Score]:
    """One for each voice; None is the plain model."""
    recognizer = mix(bundle, list(filter(None, voices))).recognizer(kind)
    results = [Score() for _ in voices]
    for clip, said in zip(speaker.other_half, speaker.transcripts, strict=True):
        for voice, score in zip(voices, results, strict=True):
            recognizer.voicing.choose(voice.name if voice else "off")
            score.add(said, transcript(recognizer.recognize([clip.samples])))
    return results


def following(speakers: dict[str, Speaker], voices: dict[str, Voice], packs: int) -> list[str]:
    """Conversations of three speakers, of whom `packs` have a voice pack. A turn is one recording."""
    rng, counts = random.Random(0), Counter[str]()
    for _ in range(CONVERSATIONS):
        names = rng.sample(list(speakers), 3)
        turns = [(name, clip) for name in names for clip in rng.sample(speakers[name].other_half, TURNS_EACH)]
        rng.shuffle(turns)
        tracker = SpeakerTracker({name: voices[name].voice_print for name in names[:packs]})
        heard = []
        for name, clip in turns:
            tracker.feed(np.pad(clip.samples, (0, SAMPLE_RATE // 4)))
            heard.append((name, tracker.turns[-1].speaker if tracker.turns else ""))
            kind = "known" if name in names[:packs] else "guest"
            counts[kind] += 1
            counts[f"{kind} right"] += heard[-1][1] == name if kind == "known" else heard[-1][1] not in names
        for (said_before, heard_before), (said, heard_now) in pairwise(heard):
            kind = "same" if said == said_before else "other"
            counts[kind] += 1
            counts[f"{kind} right"] += (heard_now == heard_before) == (kind == "same")
    counts["guest"] *= bool(packs)  # with no pack there is nobody to take a guest for
    kinds = ("known", "guest", "other", "same")
    return [f"{counts[f'{kind} right'] / counts[kind]:.0%}" if counts[kind] else "" for kind in kinds]


def _cells(plain: Score, adapted: Score) -> list[str]:
    return [f"{plain.cer:.1f}", f"{adapted.cer:.1f}", f"{1 - adapted.errors / max(plain.errors, 1):.0%}"]


def _total(parts: list[Score]) -> Score:
    return Score(sum(part.errors for part in parts), sum(part.characters for part in parts))


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--bundle", type=Path, default=FACTORY_BUNDLE)
    parser.add_argument("--sets", action="store_true", help="also try a male and a female set")
    args = parser.parse_args()
    bundle, speakers = load_bundle(args.bundle), read_speakers(args.data)
    voices = {name: enrol(name, bundle, speaker.first_half, _ignore) for name, speaker in speakers.items()}
    sets = gender_sets(args.data, bundle) if args.sets else {}
    results: dict[str, dict[str, list[Score]]] = {kind: {} for kind in bundle.front_ends}
    for kind, by_name in results.items():
        for name, speaker in speakers.items():
            own_set = [sets[speaker.gender]] if speaker.gender in sets else []
            by_name[name] = scores(bundle, kind, speaker, [None, voices[name], *own_set])

    def pooled(names: list[str], column: int) -> list[str]:
        totals = [
            [_total([by_name[n][c] for n in names]) for c in (0, column)] for by_name in results.values()
        ]
        return [cell for pair in totals for cell in _cells(*pair)]

    header = [heading for kind in results for heading in (f"{kind}: plain", "adapted", "errors cut")]
    rows = [[name, f"{voice.seconds:.0f}", *pooled([name], 1)] for name, voice in voices.items()]
    rows.append(["all", "", *pooled(list(voices), 1)])
    print_table("CER (%) on the other half; the aim is to cut 15%", ["Speaker", "Seconds", *header], rows)
    if sets:
        genders = {gender: [name for name in speakers if speakers[name].gender == gender] for gender in sets}
        rows = [[gender, *pooled(names, 2)] for gender, names in genders.items()]
        print_table("CER (%) with the set of the speaker's gender", ["Set", *header], rows)
    print_table(
        "Following three real speakers in made-up conversations",
        ["With a pack", "Named rightly", "Guests taken as guests", "Changes found", "No false change"],
        [[packs, *following(speakers, voices, packs)] for packs in (3, 1, 0)],
    )


if __name__ == "__main__":
    main()
