"""Voice packs in use: on the command line, and on the box."""

import json
from itertools import groupby

import pytest

from appliance.bundles.bundle import load_bundle
from appliance.bundles.voice import load_any_pack
from appliance.cli import main
from appliance.encoder.b24 import statement_packet
from appliance.errors import BoxError
from appliance.factory import bulletin
from appliance.language.mixture import mix
from tests.box_rig import RunningBox
from tests.rigs import Cable, wait_until


def run(*arguments):
    return main(list(map(str, arguments)))


def turns(events, *fields):
    pages = [event for event in events if event["type"] == "page"]
    return [key for key, _ in groupby(tuple(page.get(field) for field in fields) for page in pages)]


def test_caption_follows_the_speakers_and_colours_their_pages(packs, dialogue, bundle_path, capfd):
    options = [
        "--pack",
        packs["high"],
        "--pack",
        packs["deep"],
        "--colours",
        "佐藤=cyan",
        "--format",
        "jsonl",
    ]
    assert run("caption", "--bundle", bundle_path, *options, dialogue) == 0
    events = [json.loads(line) for line in capfd.readouterr().out.splitlines()]
    assert turns(events, "speaker", "colour") == [("田中", None), ("佐藤", "cyan")]
    words = [event for event in events if event.get("reading")]
    assert all(word["speaker"] == ("田中" if word["start"] < 4 else "佐藤") for word in words)


@pytest.mark.parametrize("front_end", ["mfcc", "neural"])
def test_a_voice_is_used_when_chosen_or_found_and_off_is_the_plain_model(
    packs, speakers, bundle_path, front_end
):
    bundle, samples = load_bundle(bundle_path), speakers["deep"][: 6 * 16_000]
    recognizer = mix(bundle, list(map(load_any_pack, packs.values()))).recognizer(front_end)

    def heard(recognizer, voice):
        recognizer.voicing.choose(voice)
        words = [word for word in recognizer.recognize([samples]) if word.reading]
        return [(word.text, word.end, word.confidence) for word in words]

    adapted, plain = heard(recognizer, "佐藤"), heard(recognizer, "off")
    assert adapted != plain == heard(mix(bundle).recognizer(front_end), "")
    assert bulletin.likeness("".join(word[0] for word in adapted)) > 0.1
    # The silence before the first word is heard with the plain model, which may move it a little.
    assert len(set(heard(recognizer, "auto")) & (set(adapted) - set(plain))) > 0


def test_a_voice_pack_is_described_and_verified(packs, capfd):
    assert run("bundle", "info", packs["high"]) == run("bundle", "verify", packs["high"]) == 0
    out = capfd.readouterr().out
    assert "voice      田中" in out and "mfcc: a transform" in out and "neural: a transform" in out


def test_refusals_are_one_line_and_write_nothing(packs, dialogue, bundle_path, tmp_path, capfd):
    (tmp_path / "wrong.csv").write_text(
        f"path,transcript\n{packs['high'].with_name('high.wav')},吾輩は猫である。名前はまだ無い。", "utf-8"
    )
    manifest, output = packs["high"].with_name("manifest.csv"), ["-o", tmp_path / "x.cbp"]
    for arguments, message in [
        (["train", "adapt", manifest, "--speaker", "low", *output], "holds high, deep"),
        (["train", "adapt", manifest, "--name", "off", *output], "cannot be called"),
        (["train", "adapt", manifest, "-o", manifest], "one of the inputs"),
        (["train", "adapt", tmp_path / "wrong.csv", *output], "does not match the text"),
        (["caption", dialogue, "--pack", packs["high"], "--voice", "鈴木"], "choose from 田中, auto, off"),
        (["caption", dialogue, "--pack", packs["high"], "--pack", packs["high"]], "the same name"),
    ]:
        assert run(*arguments, "--bundle", bundle_path) == 2
        out, err = capfd.readouterr()
        assert out == "" and message in err.splitlines()[-1]
    assert not (tmp_path / "x.cbp").exists()


def test_the_box_takes_a_voice_and_the_console_picks_it(packs, dialogue, bundle_path, tmp_path):
    with Cable(tmp_path) as cable:
        settings = f"captions.clear_after = 1\nencoder.port = '{cable.port}'"
        with RunningBox(tmp_path, bundle_path, settings) as box:
            assert box.ask("voice list")["use"] == "off"
            assert run("bundle", "install", packs["deep"], "--state", box.state) == 0
            wait_until(lambda: box.ask("voice list")["voices"] == ["佐藤"], "the voice to be loaded")
            assert box.ask("voice colours 佐藤=yellow")["use"] == "auto"
            box.ask(f"sim play {dialogue}")
            wait_until(
                lambda: ("佐藤", "yellow") in turns(box.events(), "speaker", "colour"), "a yellow page"
            )
            assert turns(box.events(), "speaker", "colour")[0] == ("guest 1", None)
            page = next(event for event in box.events() if event.get("colour"))
            assert statement_packet(page["lines"], "yellow") in cable.read()

            decoder = box.ask("status")["decoder_pid"]
            with pytest.raises(BoxError, match="choose from 佐藤"):
                box.ask("voice use 鈴木")
            assert box.ask("voice use 佐藤")["use"] == box.ask("status")["notes"]["voice"] == "佐藤"
            assert box.ask("status")["decoder_pid"] == decoder
            box.ask("set voices.use 鈴木")
            assert "鈴木 is not running" in box.wait_for_alarm("voice")
