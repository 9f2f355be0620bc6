"""Each fault, on a running box: an alarm that names it, and recovery with nobody present."""

import os
import signal
import subprocess
from contextlib import ExitStack
from pathlib import Path

import pytest

from appliance.errors import BoxError
from tests.box_rig import Terminal
from tests.rigs import Cable, need, wait_until


def airs(box, text):
    box.ask(f"send {text}")
    wait_until(lambda: (text,) in box.screens(), f"{text} on air")


def captions(box, recording):
    before = len(box.screens())
    box.ask(f'sim play "{recording}"')
    wait_until(lambda: any(box.screens()[before:]), "a caption")


def test_faults_of_the_input_and_the_encoder(make_box):
    with make_box("audio.silence_alarm = 0.3\nencoder.flow_control = 'rtscts'") as box:
        box.ask("sim audio silent")
        assert "silent for 0.3 s" in box.wait_for_alarm("silence")
        box.ask("sim audio clipping")
        assert "turn the feed down" in box.wait_for_alarm("clipping")
        box.wait_for_alarm("silence", standing=False)

        box.ask("sim audio unplugged")
        box.wait_for_alarm("audio")
        airs(box, "音声がありません。")
        wait_until(lambda: box.screens()[-1] == (), "the screen to clear with no audio")
        box.ask("sim audio ok")
        box.wait_for_alarm("audio", standing=False)

        box.ask("sim encoder xoff")
        assert "takes no data" in box.wait_for_alarm("encoder")
        decoded = box.ask("status")["seconds"]
        wait_until(lambda: box.ask("status")["seconds"] > decoded, "decoding to go on")
        box.ask("sim encoder ok")
        box.wait_for_alarm("encoder", standing=False)
        airs(box, "戻りました。")


def test_captions_come_back_after_the_decoder_is_killed(make_box, greeting):
    with make_box() as box:
        os.kill(box.ask("status")["decoder_pid"], signal.SIGKILL)
        captions(box, greeting)
        assert "the decoder crashed (Killed)" in box.ask("alarms")["decoder"]


# Python runs this as each process starts. While `hot` exists, decoding takes three times real time.
SLOW_CPU = """
import os, sys, time
if "appliance.box.decoder.child" in sys.orig_argv:
    from appliance.recognizer.stream import Recognizer
    def feed(self, block, feed=Recognizer.feed):
        if os.path.exists(os.path.join(os.path.dirname(__file__), "hot")):
            time.sleep(min(3 * len(block) / 16000, 0.4))
        return feed(self, block)
    Recognizer.feed = feed
"""


def test_a_starved_decoder_narrows_its_search_and_the_delay_stays_bounded(make_box, tmp_path, monkeypatch):
    hooks = tmp_path / "hooks"
    hooks.mkdir()
    (hooks / "sitecustomize.py").write_text(SLOW_CPU)
    monkeypatch.setenv("PYTHONPATH", str(hooks), prepend=os.pathsep)
    with make_box() as box:
        for _ in range(3):
            box.ask("sim play")
        (hooks / "hot").touch()
        wait_until(lambda: box.ask("status")["overruns"], "audio to be dropped")
        status = box.ask("status")
        (hooks / "hot").unlink()
        assert status["backlog"] < 8
        assert "alarm: the CPU is short, so the search is cut" in box.log()
        assert "audio was lost" in box.wait_for_alarm("overrun")
        wait_until(lambda: box.ask("status")["backlog"] < 0.5, "it to catch up")


def test_a_stop_clears_the_screen_and_so_does_the_start_after_a_kill(make_box, tmp_path):
    with Cable(tmp_path) as cable, make_box(f"encoder.port = '{cable.port}'") as box:
        for end in (box.kill, box.stop):
            box.ask("set captions.clear_after 60")
            box.ask("send お知らせです。")
            wait_until(lambda: cable.screens()[-1:] == [("お知らせです。",)])
            decoder = Path(f"/proc/{box.ask('status')['decoder_pid']}/cmdline")
            end()
            wait_until(lambda decoder=decoder: not decoder.exists() or not decoder.read_bytes(), "no orphan")
            if end == box.kill:
                box.start()
            wait_until(lambda: cable.screens()[-1] == ())


def test_off_air_outlasts_a_restart_and_what_was_said_never_airs(make_box, greeting):
    with make_box() as box:
        box.ask("air off")
        box.kill()
        box.start()
        with pytest.raises(BoxError, match="off air"):
            box.ask("test")
        box.ask(f'sim play "{greeting}"')
        wait_until(lambda: not box.ask("sim screen")["playing"])
        box.ask("air on")
        airs(box, "本番です。")
        assert [screen for screen in box.screens() if screen] == [("本番です。",)]
        wait_until(lambda: [record["lines"] for record in box.ask("asrun")] == [["本番です。"]])


def test_corrupt_settings_give_way_to_the_last_good_ones_until_they_are_saved(make_box):
    with make_box("encoder.baud = 1200") as box:
        box.kill()
        box.settings_file.write_bytes(bytes(200))
        box.start()
        assert "running on the last good settings" in box.ask("alarms")["settings"]
        assert box.ask("show encoder.baud") == {"encoder.baud": 1200}
        box.ask("save")
        assert "settings" not in box.ask("alarms")
        assert "baud = 1200" in box.settings_file.read_text()


def test_a_full_or_read_only_disk_stops_no_caption(make_box):
    need("unshare", "nsenter")
    mount = 'cp "$0/settings.toml" "$0.toml" && mount -t tmpfs -o size=4m none "$0"'
    mount += ' && cp "$0.toml" "$0/settings.toml"'
    box = make_box()
    box.command = ["unshare", "-rm", "sh", "-c", f'{mount} && exec "$@"', box.state, *box.command]
    if subprocess.run(
        ["unshare", "-rm", "mount", "-t", "tmpfs", "none", box.state], capture_output=True
    ).returncode:
        pytest.skip("needs user namespaces, to mount a small disk")

    def remount(mode):
        inside = ["nsenter", "-t", str(box.process.pid), "-U", "-m", "--preserve-credentials"]
        return not subprocess.run([*inside, "mount", "-o", f"remount,bind,{mode}", state]).returncode

    state = box.state
    with ExitStack() as running:
        box.launch()
        running.push(box)
        box.state = Path(f"/proc/{box.process.pid}/root{state}")  # the folder as the box sees it
        wait_until(box.answers)
        with pytest.raises(OSError, match="No space"):
            (box.state / "ballast").write_bytes(bytes(5 << 20))
        assert "the disk is full" in box.wait_for_alarm("disk")
        airs(box, "満杯です。")
        box.ask("set encoder.baud 1200")
        with pytest.raises(BoxError, match="No space left"):
            box.ask("save")
        assert "clear_after" in (box.state / "settings.toml").read_text()
        (box.state / "ballast").unlink()
        box.wait_for_alarm("disk", standing=False)
        assert "満杯です。" in "".join(path.read_text("utf-8") for path in box.state.glob("as-run/*"))

        wait_until(lambda: remount("ro"))
        assert "read-only" in box.wait_for_alarm("disk")
        airs(box, "書けません。")
        with pytest.raises(BoxError, match="is off air, but a restart would put it ON air: Read-only"):
            box.ask("air off")
        assert not box.ask("status")["on_air"] and "air" in box.ask("alarms")
        assert remount("rw")
        box.wait_for_alarm("air", standing=False)
        assert (box.state / "off-air").exists()
        box.wait_for_alarm("disk", standing=False)
        box.ask("save")


def test_a_state_folder_that_cannot_be_made_leaves_captions_and_the_serial_console(make_box, tmp_path):
    with Cable(tmp_path) as cable:
        (tmp_path / "box.toml").write_text(f"console.port = '{cable.port}'")
        box = make_box()
        box.command += ["--config", tmp_path / "box.toml", "--state", tmp_path / "box.toml/state"]
        box.launch()
        try:
            wait_until(lambda: "alarm: cannot write in" in box.log() and "ready for audio" in box.log())
            wait_until(lambda: os.write(cable.far_end, b"\r") and b"captionbox# " in cable.read())
            laptop = Terminal(cable.far_end)
            laptop.press("send 非常です。\r")
            wait_until(lambda: ["非常です。"] in [event.get("lines") for event in box.events()])
            box.stop()
        finally:
            box.kill()


def test_a_clock_that_steps_back_a_year_changes_no_timing(make_box, tmp_path):
    need("cc")
    library, step = tmp_path / "clock.so", tmp_path / "step"
    subprocess.run(["cc", "-shared", "-fPIC", "-o", library, Path(__file__).with_name("clock.c")], check=True)
    preloaded = f"{os.environ.get('LD_PRELOAD', '')} {library}"
    with make_box(env=os.environ | {"LD_PRELOAD": preloaded, "CLOCK_STEP_FILE": str(step)}) as box:
        airs(box, "一つ目。")
        step.touch()
        assert "the clock stepped by -315360" in box.wait_for_alarm("clock")
        airs(box, "二つ目。")
        wait_until(lambda: box.screens()[-1] == ())
        first, second = box.ask("asrun srt 2000-01-01T00:00")
        assert 0 < first["cleared"] - first["shown"] <= second["shown"] - first["shown"] < 60
