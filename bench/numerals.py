"""Numbers in 200 synthetic news sentences: is any that was heard right shown wrong?

A number was heard right if the recognized words hold its sounds, with those on either side of it.
"""

import random
import re
from collections.abc import Callable
from pathlib import Path

import soundfile

from appliance.bundles.kana import phones_of
from appliance.captions.settings import CaptionSettings
from appliance.events import SAMPLE_RATE, Word
from bench.harness import print_table
from bench.newsroom import options
from bench.tapes import Studio

SENTENCES = 200
KANA = "ゼロ イチ ニー サン ヨン ゴー ロク ナナ ハチ キュー".split()  # noqa: SIM905

# Each <...> is checked. A letter in braces is drawn from KINDS, and | parts what is shown from what is said.
TEMPLATES = """
最大震度は<{d}>、<{n}人>がけがをしました。
マグニチュードは<{f}>、<{d}人>が避難しています。
賛成が<{h}>、<{d}つ>の党が反対しました。
きょうの感染者は<{m}人>で、前の週より<{h}人>増えました。
来年度の予算は<{b}円>となる見通しです。
試合は<{s}>で、日本が勝ちました。
打率は<{a}>で、ホームランは<{n}本>です。
電話番号は、<{t}>です。
会場には<{r}人>が集まりました。
<{D}月{n}日>の午前<{D}時{n}分>ごろ、火事がありました。
最高気温は<{f}度>、湿度は<{n}%>でした。
円相場は<1ドル>、<{h}円{n}銭>で取り引きされています。
<1位>は<{h}点>、<2位>は<{h}点>でした。
各組の人数は<{n}>、<{n}>、<{n}>です。
国道<{h}号>で、時速<{n}キロ>の車が事故を起こしました。
<{y}年>の人口は、およそ<{m}人>でした。
<一日も早い>復旧を目指し、<{h}人>が作業しています。
今シーズンの成績は<{D}勝{d}敗>、防御率は<{f}>です。
支持率は<{f}ポイント>下がって、<{n}%>になりました。
中心の気圧は<{h}ヘクトパスカル>、最大風速は<{n}メートル>です。
""".split()  # noqa: SIM905


def _telephone(rng: random.Random) -> str:
    area, *lengths = rng.choice([("0120", 3, 3), ("03", 4, 4), ("090", 4, 4), ("045", 3, 4)])
    groups = [area, *(str(rng.randrange(10 ** (length - 1), 10**length)) for length in lengths)]
    said = rng.choice("、の").join("".join(KANA[int(digit)] for digit in group) for group in groups)
    return f"{'-'.join(groups)}|{said}"


def _average(rng: random.Random) -> str:
    tenths, hundredths, thousandths = rng.randint(2, 3), rng.randint(1, 9), rng.randint(1, 9)
    sounds = "- イチ ニ サン ヨン ゴ ロク ナナ ハチ キュー".split()  # noqa: SIM905
    return (
        f"{tenths}割{hundredths}分{thousandths}厘|{tenths}割{sounds[hundredths]}ブ{sounds[thousandths]}リン"
    )


def _rough(rng: random.Random) -> str:
    low, (place, zeros) = rng.choice([2, 4, 5]), rng.choice([("十", "0"), ("百", "00"), ("千", "000")])
    said = {2: "ニサン", 4: "シゴ", 5: "ゴロク"}[low] + {"十": "ジュー", "百": "ヒャク", "千": "セン"}[place]
    said = said.replace("ンヒャ", "ンビャ").replace("ンセ", "ンゼ").replace("クヒャ", "ッピャ")
    return f"{low}、{low + 1}{zeros}|{said}"


KINDS: dict[str, Callable[[random.Random], object]] = {
    "d": lambda rng: rng.randint(2, 7),
    "D": lambda rng: rng.randint(1, 12),
    "n": lambda rng: rng.randint(10, 30),
    "h": lambda rng: rng.randint(100, 999),
    "y": lambda rng: rng.randint(1950, 2030),
    "f": lambda rng: f"{rng.randint(1, 9)}.{rng.randint(1, 9)}",
    "m": lambda rng: f"{rng.randint(1, 300)}万{rng.randint(1, 9999)}",
    "b": lambda rng: f"{rng.randint(1, 120)}兆{rng.randint(1, 9999)}億",
    "s": lambda rng: f"{rng.randint(4, 12)}対{rng.randint(1, 3)}",
    "a": _average,
    "t": _telephone,
    "r": _rough,
}


def sentences() -> list[list[tuple[str, str]]]:
    """Each as its parts, shown and said. Every second part is a number."""
    rng = random.Random(0)

    def filled(part: str) -> tuple[str, str]:
        pieces = re.split("{(.)}", part)
        drawn = [str(KINDS[piece](rng)) if index % 2 else piece for index, piece in enumerate(pieces)]
        return "".join(p.split("|")[0] for p in drawn), "".join(p.split("|")[-1] for p in drawn)

    templates = (TEMPLATES[index % len(TEMPLATES)] for index in range(SENTENCES))
    return [[filled(part) for part in re.split("[<>]", template)] for template in templates]


def synthesize(voices: Path, folder: Path) -> Path:
    """The manifest's transcripts are the kana that were spoken, with | between the sentence's parts."""
    manifest = folder / "manifest.tsv"
    if manifest.exists():
        return manifest
    import pyopenjtalk

    from appliance.workshop.synthesis.voices import HtsVoices

    folder.mkdir(parents=True, exist_ok=True)
    rng, speaker = (
        random.Random(0),
        HtsVoices(voices, lambda name: "angry" not in name, (0.95, 1.15), (-2, 1)),
    )
    rows = ["id\tpath\ttranscript"]
    for number, parts in enumerate(sentences()):
        texts = [said for _, said in parts]
        speech = speaker.speak("".join(texts), rng)
        soundfile.write(folder / f"{number}.flac", speech.samples, SAMPLE_RATE)
        kana = speech.kana.replace(" ", "")
        cuts = [0]
        for end in range(1, len(texts)):
            cuts.append(len(re.sub("[^ァ-ヴー]", "", pyopenjtalk.g2p("".join(texts[:end]), kana=True))))
        spoken = "|".join(kana[start:end] for start, end in zip(cuts, [*cuts[1:], None], strict=True))
        rows.append(f"{number}\t{number}.flac\t{spoken}")
    manifest.write_text("\n".join(rows) + "\n", "utf-8")
    return manifest


def sounds(kana: str) -> str:
    """Without the length of vowels, which differs between ニ and ニー and changes no number."""
    kana = kana.lstrip("ーャュョ")
    return "".join(phones_of(kana)).replace(":", "") if kana else ""


def main() -> None:
    args = options(__doc__)
    manifest = synthesize(args.data / "voices", args.work / "numerals")
    tapes = Studio(args.data, args.bundle, args.work).clips("numerals", manifest)
    said = heard = 0
    wrong = []
    for parts, tape in zip(sentences(), tapes, strict=True):
        kana = tape.said[0].text.split("|")
        recognized = sounds("".join(word.reading for step in tape.steps for word in step.settled))
        shown = "".join(event.text for event in tape.events(CaptionSettings()) if isinstance(event, Word))
        for index in range(1, len(parts), 2):
            said += 1
            around = "".join(kana[:index])[-3:] + kana[index] + "".join(kana[index + 1 :])[:3]
            if sounds(around) in recognized:
                heard += 1
                if not re.search(f"(?<![0-9.万億兆]){re.escape(parts[index][0])}(?![0-9.万億兆])", shown):
                    wrong.append((parts[index][0], shown))
    header = ["Sentences", "Numbers", "Heard right", "Of those, shown wrong"]
    print_table("Numbers in synthetic news", header, [[len(tapes), said, heard, len(wrong)]])
    if wrong:
        print_table("Heard right and shown wrong", ["Said", "Shown"], wrong)


if __name__ == "__main__":
    main()
