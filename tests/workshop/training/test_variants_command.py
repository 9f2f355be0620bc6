"""`captionbox train variants` on the chord language, in which a shout is a higher chord."""

import json
from dataclasses import replace

import pytest
import soundfile
import soxr

from appliance.bundles.bundle import load_bundle, save_bundle
from appliance.workshop.acoustic.quantize import quantize
from appliance.workshop.training.clips import read_clips
from tests import toy
from tests.rigs import captionbox

HEADER = "id\tpath\ttranscript\tkana\n"


@pytest.fixture(scope="module")
def folder(toy_folder, toy_speech, tmp_path_factory):
    """plain.cbx, and match.tsv, in which every other recording is shouted."""
    folder = tmp_path_factory.mktemp("variants")
    inputs = [toy_folder / "train.tsv", "--bundle", toy_folder / "base.cbx", "--mixtures", 2]
    assert captionbox("train", "gmm", *inputs, "-o", folder / "plain.cbx").returncode == 0
    rows = []
    for number, spoken in enumerate(toy_speech):
        shouted = number % 2
        soundfile.write(folder / f"{number}.wav", soxr.resample(spoken.samples, 1 + 0.1 * shouted, 1), 16_000)
        rows.append(f"{number}\t{number}.wav\t\t{'{' * shouted}{spoken.kana}{'}' * shouted}\n")
    (folder / "match.tsv").write_text("".join([HEADER, *rows[:60], "lost\tnone.wav\t\tアサ\n"]), "utf-8")
    (folder / "calm.tsv").write_text(HEADER + rows[0], "utf-8")
    (folder / "lost.tsv").write_text(HEADER + "lost\tnone.wav\t\tアサ\n", "utf-8")
    plain = load_bundle(folder / "plain.cbx")
    tied = replace(plain.front_ends["mfcc"], acoustic=quantize(toy.hmms(dimensions=39, codebooks=5)))
    save_bundle(replace(plain, front_ends={"mfcc": tied}), folder / "tied.cbx")
    return folder


def train(folder, *arguments):
    options = ["--bundle", "plain.cbx", "-o", "varied.cbx"]
    return captionbox("train", "variants", *options, *arguments, text=True, cwd=folder)


def test_a_trained_bundle_says_which_words_of_a_new_recording_were_shouted(folder):
    result = train(
        folder, "match.tsv", "--excited", "--fast", "--skips", "--faster", 2, "--floor", 3, "--rounds", 2
    )
    assert result.returncode == 0, result.stderr
    assert "lost is left out" in result.stderr
    described = captionbox("bundle", "info", folder / "varied.cbx", text=True).stdout
    assert all(
        fact in described for fact in ("mfcc: excited", "for keywords and 6 words", "mfcc: fast", "skips")
    )

    for numbers, least, most in (((60, 62, 64), 0, 2), ((61, 63, 65), 12, 15)):
        files = [folder / f"{number}.wav" for number in numbers]
        lines = captionbox("caption", "--bundle", folder / "varied.cbx", "--format", "jsonl", *files).stdout
        words = [event for event in map(json.loads, lines.splitlines()) if event.get("reading")]
        assert len(words) >= 14
        assert least <= [word.get("variant") for word in words].count("excited") <= most


def test_marked_words_get_only_the_excited_variant_by_default(folder):
    result = train(folder, "match.tsv", "--rounds", 0, "--floor", 3, "-o", "excited.cbx")
    assert result.returncode == 0, result.stderr
    assert [variant.name for variant in load_bundle(folder / "excited.cbx").front_ends["mfcc"].variants] == [
        "excited"
    ]


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["calm.tsv", "--excited"], "needs both calm and shouted words"),
        (["calm.tsv"], "no word is fast 30 times"),
        (["lost.tsv"], "none of the recordings can be used"),
        (["calm.tsv", "--front-end", "neural"], "has no neural front end"),
        (["calm.tsv", "--bundle", "tied.cbx"], "tied mixtures"),
        (["calm.tsv", "-o", "plain.cbx"], "is one of the inputs"),
    ],
)
def test_what_cannot_be_trained_is_refused_in_one_line(folder, arguments, complaint):
    result = train(folder, "-o", "refused.cbx", *arguments)
    assert result.returncode == 2
    assert complaint in result.stderr.splitlines()[-1]
    assert not (folder / "refused.cbx").exists()


def test_braces_mark_words_in_a_transcript_or_in_kana(folder):
    rows = {
        "text": "中村の{シュート}、｛決まった｝\t",
        "kana": "\tナカムラ ノ{シュート}",
        "open": "中村の{シュート\t",
        "lacking": "{シュート}\tシュート",
    }
    (folder / "marks.tsv").write_text(
        HEADER + "".join(f"{k}\t0.wav\t{v}\n" for k, v in rows.items()), "utf-8"
    )
    dropped = {}
    text, kana = read_clips(folder / "marks.tsv", dropped.__setitem__)
    assert (text.shouted, kana.shouted) == (set(range(2, len(text.words))), {2})
    assert text.words[2] == kana.words[2] == [("sh", "u:", "t", "o")]
    assert "do not pair up" in dropped["open"]
    assert "kana lack" in dropped["lacking"]
