"""The trigram's perplexity beside KenLM's, and the recognizer's errors by cause."""

from collections import Counter
from collections.abc import Iterator
from difflib import SequenceMatcher
from itertools import accumulate, islice, pairwise, product
from pathlib import Path

import kenlm
import numpy as np

from appliance.audio.files import read_blocks
from appliance.bundles.bundle import FACTORY_BUNDLE, Bundle, load_bundle
from appliance.bundles.kana import phones_of
from appliance.bundles.language import SENTENCE_START, UNKNOWN
from appliance.recognizer.stream import Recognizer
from appliance.workshop.language.julius import arpa_names, export_julius
from appliance.workshop.language.packing import unpack_lexicon, unpack_trigram
from appliance.workshop.language.spelling import same_kanji
from appliance.workshop.language.vocabulary import FIRST_WORD, Vocabulary
from appliance.workshop.manifest import Recording, read_manifest
from appliance.workshop.scoring import best_stretch, edits, normalized
from appliance.workshop.text.analysis import Analyser
from appliance.workshop.text.corpus import analyse
from appliance.workshop.text.sentences import sentences_of
from appliance.workshop.text.tokens import Token
from bench.harness import DEV_SETS, TELEVISION, arguments, print_table

CAUSES = ("acoustics", "homophone", "spelling", "unknown word")
MAX_WAYS = 64  # of reading one stretch of words


def report_perplexity(bundle: Bundle, sets: dict[str, list[Recording]], work: Path) -> None:
    work.mkdir(parents=True, exist_ok=True)
    export_julius(bundle.language, work / "factory.arpa", work / "factory.dict")
    peer = kenlm.Model(str(work / "factory.arpa"))
    entries = unpack_lexicon(bundle.language.lexicon)
    model, vocabulary, names = (
        unpack_trigram(bundle.language.trigram),
        Vocabulary.of(entries),
        arpa_names(entries),
    )
    rows = []
    for name, recordings in sets.items():
        text = vocabulary.encode(analyse([s for one in recordings for s in sentences_of(one.transcript)]))
        log10s = [
            log10
            for words in np.split(text, np.flatnonzero(text == SENTENCE_START)[1:])
            for log10, _, is_unknown in peer.full_scores(" ".join(names[word] for word in words[1:-1]))
            if not is_unknown
        ]
        unknown = np.count_nonzero(text == UNKNOWN) / np.count_nonzero(
            (text == UNKNOWN) | (text >= FIRST_WORD)
        )
        rows.append(
            [name, f"{model.perplexity(text):.2f}", f"{10 ** -np.mean(log10s):.2f}", f"{unknown:.1%}"]
        )
    print_table(
        "Perplexity of the transcripts", ["Set", "captionbox", "KenLM on the export", "Unknown words"], rows
    )


def differences(said: list[Token], heard: list[Token]) -> Iterator[tuple[list[Token], list[Token]]]:
    """The shortest stretches of whole words in which the two differ."""
    said_at, heard_at = (
        {
            offset: count
            for count, offset in enumerate(accumulate((len(word.text) for word in words), initial=0))
        }
        for words in (said, heard)
    )
    cuts = {(0, 0), (len(said), len(heard))}
    for start, heard_start, size in SequenceMatcher(
        None, _text(said), _text(heard), False
    ).get_matching_blocks():
        offsets = [(start + step, heard_start + step) for step in range(size + 1)]
        cuts |= {
            (said_at[one], heard_at[other]) for one, other in offsets if one in said_at and other in heard_at
        }
    for (start, heard_start), (end, heard_end) in pairwise(sorted(cuts)):
        if _text(said[start:end]) != _text(heard[heard_start:heard_end]):
            yield said[start:end], heard[heard_start:heard_end]


def cause_of(said: list[Token], heard: list[Token], spellings: set[str]) -> str:
    """Whatever sounds different counts as acoustics, though a better trigram might have overruled it."""
    ways = islice(product(*(word.readings for word in said)), MAX_WAYS)
    sounds_alike = _sound("".join(word.readings[0] for word in heard)) in {
        _sound("".join(way)) for way in ways
    }
    if sounds_alike and len(said) == len(heard) and same_kanji(_text(said), _text(heard)):
        return "spelling"
    if any(word.text not in spellings for word in said):
        return "unknown word"
    return "homophone" if sounds_alike else "acoustics"


def _text(words: list[Token]) -> str:
    return "".join(word.text for word in words)


def _sound(reading: str) -> str:
    """Long vowels sound the same however they are written: セイ, セー and セエ."""
    phones = "".join(phone[0] * 2 if phone.endswith(":") else phone for phone in phones_of(reading))
    return phones.replace("ei", "ee").replace("ou", "oo")


def without_scraps(heard: list[Token], transcript: str) -> list[Token]:
    """The words that reach into the part which `score --free-ends` counts."""
    texts = [normalized(word.text) for word in heard]
    part = best_stretch(normalized(transcript), "".join(texts))
    spans = pairwise(accumulate(map(len, texts), initial=0))
    return [
        word
        for word, (start, end) in zip(heard, spans, strict=True)
        if end > part.start and start < part.stop
    ]


def report_causes(bundle: Bundle, sets: dict[str, list[Recording]], show_errors: bool) -> None:
    recognizer, analyser = Recognizer(bundle), Analyser()
    spellings = {entry.spelling for entry in unpack_lexicon(bundle.language.lexicon)}
    rows = []
    for name, recordings in sets.items():
        errors: Counter[str] = Counter()
        for recording in recordings:
            words = recognizer.recognize(read_blocks(recording.path))
            heard = [Token(word.text, (word.reading,)) for word in words if word.reading]
            if name == TELEVISION:
                heard = without_scraps(heard, recording.transcript)
            said = [word for word in analyser.words(recording.transcript) if normalized(word.text)]
            for meant, written in differences(said, heard):
                cause = cause_of(meant, written, spellings)
                errors[cause] += edits(normalized(_text(meant)), normalized(_text(written)))[0]
                if show_errors:
                    print(name, cause, _text(meant), _text(written), sep="\t")
        characters = sum(len(normalized(recording.transcript)) for recording in recordings)
        rows.append([name, *(f"{100 * errors[cause] / characters:.1f}" for cause in CAUSES)])
    print_table(f"Points of CER by cause, {recognizer.front_end} front end", ["Set", *CAUSES], rows)


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--bundle", type=Path, default=FACTORY_BUNDLE)
    parser.add_argument("--errors", action="store_true", help="also list every error")
    args = parser.parse_args()
    bundle = load_bundle(args.bundle)
    sets = {name: read_manifest(args.data / "speech" / name / "manifest.tsv") for name in DEV_SETS}
    report_perplexity(bundle, sets, args.work)
    report_causes(bundle, sets, args.errors)


if __name__ == "__main__":
    main()
