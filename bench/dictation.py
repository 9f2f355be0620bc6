"""Punctuation, fillers, kana mode and words added by hand."""

import random
import re
import tempfile
import time
from collections.abc import Sequence
from contextlib import closing
from difflib import SequenceMatcher
from pathlib import Path

import numpy as np

from appliance.box.decoder.worker import Worker, process_activity
from appliance.bundles.bundle import Bundle, load_bundle
from appliance.events import SAMPLE_RATE, Block
from appliance.language.choice import ModelChoice
from appliance.language.kana_mode import kana_mixture
from appliance.language.mixture import Mixture, mix
from appliance.language.words import new_word
from appliance.workshop.manifest import read_manifest
from appliance.workshop.scoring import normalized
from appliance.workshop.synthesis.voices import HtsVoices
from appliance.workshop.text.analysis import Analyser
from appliance.workshop.word_packs.builder import Adapter, Recipe
from bench.adaptation import STORIES, hidden_among
from bench.harness import print_table
from bench.newsroom import Speech, options, wikinews
from bench.programmes import LEVEL, MARGIN, PAUSES, speech_span
from tests.box_rig import RunningBox

FILLERS = ("えー", "えー", "あのー", "あのー", "えーと", "えーっと", "そのー", "うーん")
NAMES = """
    東海林:しょうじ 小鳥遊:たかなし 勘解由小路:かでのこうじ 五百旗頭:いおきべ 薬袋:みない 栗花落:つゆり
    四十物:あいもの 御手洗:みたらい 日下部:くさかべ 月見里:やまなし 瑞慶覧:ずけらん 久寿米木:くすめぎ
""".split()  # noqa: SIM905
FRAMES = ("現場から{}記者がお伝えします。", "優勝したのは{}さんでした。")


def joined(speech: Speech) -> Speech:
    """The sentences as one recording, with a reader's pauses between them."""
    rng, margin = np.random.default_rng(0), round(MARGIN * SAMPLE_RATE)
    parts: list[Block] = []
    for clip in speech.clips:
        first, end = speech_span(clip)
        parts.append(np.pad(clip, margin)[first : end + 2 * margin] * (LEVEL / clip[first:end].std()))
        parts.append(np.zeros(round((rng.uniform(*PAUSES) - 2 * MARGIN) * SAMPLE_RATE), np.float32))
    samples = np.concatenate(parts)
    samples += rng.standard_normal(len(samples), np.float32) * LEVEL / 300
    return Speech(["".join(text.rstrip("。？！") + "。" for text in speech.texts)], [samples])


def mark_scores(text: str, heard: str, mark: str) -> list[str]:
    """Precision and recall. A mark is right within a character of its place in the aligned text."""
    plain, places = [], []
    for pieces in ([normalized(piece) for piece in written.split(mark)] for written in (text, heard)):
        plain.append("".join(pieces))
        places.append(np.cumsum([len(piece) for piece in pieces[:-1]]))
    blocks = SequenceMatcher(None, plain[0], plain[1], autojunk=False).get_matching_blocks()
    anchors = [(0, 0), *((a + edge, b + edge) for a, b, size in blocks for edge in (0, size))]
    in_text, in_heard = zip(*anchors, strict=True)
    found = np.interp(places[1], in_heard, in_text)
    right = sum(bool((np.abs(found - place) <= 1).any()) for place in places[0])
    return [f"{100 * right / max(len(marks), 1):.0f}" for marks in (found, places[0])]


def punctuation(bundle: Bundle, data: Path) -> None:
    sentences, adapter = Speech.of_set(data, "dev-studio"), Adapter(bundle)
    manuscripts = hidden_among(wikinews(data)[-STORIES:], sentences.texts)
    pack = adapter.pack("news", adapter.cut(manuscripts), Recipe())
    programme, rows = joined(sentences), []
    for name, packs in (("No pack", []), ("With the manuscripts", [pack])):
        (text,), (heard,) = programme.texts, programme.heard(mix(bundle, packs))
        rows.append([name, *mark_scores(text, heard, "。"), *mark_scores(text, heard, "、")])
    header = ["dev-studio as one recording", "。 precision", "。 recall", "、 precision", "、 recall"]
    print_table("Punctuation, in per cent", header, rows)


def with_fillers(sentences: Sequence[str]) -> list[str]:
    """Two in each: at the start, or after a particle that ends a phrase."""
    rng, analyser, filled = random.Random(0), Analyser(), []
    for sentence in sentences:
        words = analyser.words(sentence)
        particles = {word.text for word in words if word.kind.startswith(("助詞,格助詞", "助詞,係助詞"))}
        ends = re.finditer(
            f"(?<=[^ぁ-ん])(?:{'|'.join(sorted(particles)) or '、'})、?(?=[^ぁ-ん、。])", sentence
        )
        places = [0, *(end.end() for end in ends)]
        for at in sorted(rng.sample(places, min(2, len(places))), reverse=True):
            before = sentence[:at].rstrip("、") + "、" * bool(at)
            sentence = f"{before}{rng.choice(FILLERS)}、{sentence[at:]}"
        filled.append(sentence)
    return filled


def spoken(sentences: Sequence[str], data: Path) -> list[Block]:
    """The nth sentence of any list gets the same voice."""
    voices, rng = HtsVoices(data / "voices"), random.Random(0)
    return [voices.speak(sentence, rng).samples for sentence in sentences]


def fillers(mixture: Mixture, data: Path) -> None:
    texts = Speech.of_set(data, "dev-studio").texts + Speech.of_set(data, "dev-crowd").texts[::3]
    filled, rows = with_fillers(texts), []
    for sentences in (texts, filled):
        speech = Speech(texts, spoken(sentences, data))
        heard = speech.heard(mixture)
        said, shown = (len(re.findall("|".join(FILLERS), "".join(lines))) for lines in (sentences, heard))
        rows.append([said, shown, f"{speech.cer(heard):.2f}"])
    print_table(f"{len(texts)} sentences of synthetic speech", ["Fillers said", "Shown", "CER, %"], rows)


def kana(bundle: Bundle, data: Path) -> None:
    recordings = read_manifest(data / "speech/dev-studio/manifest.tsv")
    readings = [recording.kana.replace("ヲ", "オ") for recording in recordings]
    speech = Speech(readings, Speech.of_set(data, "dev-studio").clips)
    rows = [["dev-studio", f"{speech.cer(speech.heard(kana_mixture(bundle))):.1f}"]]
    print_table("Kana mode", ["Speech", "Kana in error, %"], rows)


def load_seconds(path: Path) -> float:
    """The CPU time of a new decoder with an added word, which is most of the wait on an idle core."""
    with closing(Worker()) as worker:
        worker.load(ModelChoice(str(path), words=(("東海林", ("ショージ",)),)))
        return process_activity(worker.pid)[1]


def added_words(bundle: Bundle, path: Path, data: Path) -> None:
    names = [name.split(":") for name in NAMES]
    cases = [(frame, spelling, said) for spelling, said in names for frame in FRAMES]
    speech = Speech([], spoken([frame.format(new_word(*name).readings[0]) for frame, *name in cases], data))
    counts = [
        sum(spelling in text for (_, spelling, _), text in zip(cases, speech.heard(mixture), strict=True))
        for mixture in (mix(bundle), mix(bundle, words=[new_word(*name) for name in names]))
    ]
    waits = []
    with tempfile.TemporaryDirectory() as folder, RunningBox(folder, path, "panel.display = 'none'") as box:
        box.ask("sim play")
        for spelling, said in names[:5]:
            began = time.monotonic()
            box.ask(f"word add {spelling} {said}")
            waits.append(time.monotonic() - began)
    header = [
        "Names said",
        "Written before",
        "Written after",
        "Longest wait for `word add`, s",
        "Its load, CPU s",
    ]
    print_table(
        "Rare names added by hand, synthetic speech",
        header,
        [[len(cases), *counts, f"{max(waits):.1f}", f"{load_seconds(path):.2f}"]],
    )


def main() -> None:
    args = options(__doc__)
    bundle = load_bundle(args.bundle)
    punctuation(bundle, args.data)
    fillers(mix(bundle), args.data)
    kana(bundle, args.data)
    added_words(bundle, args.bundle, args.data)


if __name__ == "__main__":
    main()
