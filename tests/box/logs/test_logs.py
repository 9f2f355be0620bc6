"""The as-run log: what it keeps, its bounds, and its export."""

import shutil
from pathlib import Path

import pytest

from appliance.box.logs.asrun import AsRunLog, aired_pages
from appliance.box.logs.journal import Journal
from appliance.encoder.charset import widen
from appliance.errors import BoxError
from appliance.events import Screen
from tests.captions.speech import events_of
from tests.rigs import captionbox, ffmpeg, wait_until

VERSION_1 = Path(__file__).with_name("as-run-v1.jsonl")
SEVEN_PM = 1775037600.0  # in Japan, on the fixture's day


def written(folder, most_bytes, numbers):
    journal = Journal(folder, most_bytes)
    for number in numbers:
        journal.append({"n": number, "lines": ["字" * 300]})
    wait_until(lambda: not journal._unwritten)
    journal.close()
    return journal


def size_of(folder):
    return sum(path.stat().st_size for path in folder.iterdir())


def test_version_1_over_a_power_cut_gives_pages_that_never_overlap(tmp_path):
    shutil.copy(VERSION_1, tmp_path / "00000001.jsonl")
    journal = written(tmp_path, 1 << 20, [])
    pages = aired_pages(journal.records(), SEVEN_PM - 1, None, from_first=False)
    assert [(page.lines[0], page.shown, page.cleared) for page in pages] == [
        ("こんばんは。", 1, 4),
        ("明日の天気を", 4, 8),
        ("東京は晴れ。", 11, 15),
        ("失礼しました。", 61, 63),
    ]
    (only,) = aired_pages(journal.records(), SEVEN_PM + 1, SEVEN_PM + 10, from_first=True)
    assert (only.shown, only.cleared) == (0, 4)


def test_it_keeps_what_was_hidden_beside_what_aired(tmp_path):
    log = AsRunLog(tmp_path, 1)
    for event in events_of("政府 は ?体作 ?を ?窓 ?に 送り ます 。", doubt="hide"):
        if isinstance(event, Screen):
            log.screen(event.lines)
        elif event.heard:
            log.correction(event)
    wait_until(lambda: not log.journal._unwritten)
    log.journal.close()
    records = list(log.journal.records())
    assert [record["heard"] for record in records if record.get("hidden")] == ["体作を", "窓に"]
    assert [page.lines for page in aired_pages(records, 0, None, True)] == [("政府は…送ります。",)]


def test_it_keeps_the_newest_records_within_its_limit_even_when_that_is_lowered(tmp_path):
    journal = written(tmp_path, 1 << 20, range(3000))
    kept = [record["n"] for record in journal.records()]
    assert kept == list(range(kept[0], 3000))
    assert 3 << 18 < size_of(tmp_path) <= 1 << 20
    assert [record["n"] for record in journal.latest(400)] == kept[-400:]
    assert [record["n"] for record in journal.latest(2, lambda each: each["n"] % 200 == 0)] == [2600, 2800]

    journal = written(tmp_path, 1 << 18, range(3000, 3100))
    assert size_of(tmp_path) <= 1 << 18
    assert journal.latest(1)[0]["n"] == 3099


def test_a_torn_line_costs_only_itself(tmp_path):
    written(tmp_path, 1 << 20, [1, 2])
    (path,) = tmp_path.iterdir()
    path.write_bytes(path.read_bytes()[:-100] + bytes(50))
    assert [record["n"] for record in written(tmp_path, 1 << 20, [3]).records()] == [1, 3]


def test_all_that_reached_the_encoder_is_exported_as_srt_that_ffmpeg_reads(make_box, greeting, tmp_path):
    with make_box() as box:
        with pytest.raises(BoxError, match="nothing aired"):
            box.ask("asrun srt")
        box.ask(f'sim play "{greeting}"')
        wait_until(lambda: any(box.screens()) and not box.ask("sim screen")["playing"])
        box.ask("send 以上です。")
        wait_until(lambda: "以上です。" in "".join(sum(box.screens(), ())) and box.screens()[-1] == ())
        aired = [line for screen in box.screens() for line in screen]
        box.stop()
        box.start()
        (tmp_path / "aired.srt").write_bytes(captionbox("console", "--state", box.state, "asrun srt").stdout)
        with pytest.raises(BoxError, match="is not a time"):
            box.ask("asrun srt 25:00")
    cues = ffmpeg("-i", tmp_path / "aired.srt", "-f", "webvtt", "-").decode().strip().split("\n\n")[1:]
    read_back = [line for cue in cues for line in cue.splitlines()[1:]]
    assert list(map(widen, read_back)) == list(map(widen, aired))
