"""Updates on the running simulator, as an engineer makes them."""

import os
import shutil
import signal
import subprocess
import tty

import numpy as np
import pytest
import soundfile

from appliance.box.console.line import Line
from appliance.bundles.signatures import generate_key, sign_file
from appliance.errors import BoxError
from appliance.features.updates.installer import updating
from appliance.features.updates.slots import Slots
from appliance.features.updates.ymodem import receive
from tests.box_rig import RunningBox, Terminal
from tests.features.updates.installing import install
from tests.fuzz.samples import changed_bundle, tiny_pack
from tests.rigs import PATIENCE, captionbox, need, wait_until

PROMPT = "captionbox# "


def send(laptop, *files):
    port = laptop.descriptor
    subprocess.run(["sb", "-k", *files], stdin=port, stdout=port, stderr=subprocess.DEVNULL, timeout=PATIENCE)


def flash(laptop, *files):
    """What the console says after lrzsz has sent the files."""
    laptop.press("flash\r\n")
    laptop.until("Ctrl-C cancels.\r\n")
    send(laptop, *files)
    return laptop.until(PROMPT)


def running(box):
    return box.ask("status")["model"]


def test_signed_files_by_ymodem_then_confirmation_rollback_and_factory_reset(tmp_path, tiny):
    need("sb")
    key = generate_key(tmp_path / "station.key", tmp_path / "station.pub")
    sign_file(tiny("spring"), tmp_path / "station.key", tmp_path / "misnamed.txt")
    pack = tiny_pack(tmp_path / "ニュース.cbp", tiny("spring"))
    sign_file(pack, tmp_path / "station.key", pack)
    with RunningBox(tmp_path, tiny("factory")) as box:
        laptop = Terminal(box.console)
        tty.setraw(laptop.descriptor)
        laptop.press(f"keys add {key.line}\r")
        laptop.until("must be signed")
        laptop.until(PROMPT)
        assert "error: spring.cbx is not signed" in flash(laptop, tiny("spring"))
        with pytest.raises(BoxError, match="is not signed"):
            box.ask(f"set model.bundle {tiny('spring')}")
        said = flash(laptop, tmp_path / "misnamed.txt")
        assert "signed with station" in said and "spring is running from slot A" in said
        box.ask("confirm")
        assert "spring + ニュース is running from slot B" in flash(laptop, pack)
        laptop.press("flash\r")
        laptop.until("Ctrl-C cancels.")
        laptop.press("\x03")
        assert "cancelled" in laptop.until(PROMPT)
        (tmp_path / "原稿.txt").write_bytes("今日は雨。\r\n".encode("cp932"))
        assert "following the script 原稿.txt" in flash(laptop, tmp_path / "原稿.txt")

        assert box.ask("rollback") == {"model": "spring", "slot": "A", "state": "good"}
        assert box.ask("slots use b")["model"] == "spring + ニュース"
        assert box.ask("pack remove ニュース")["model"] == "spring"
        laptop.press("factory-reset\ryes\r")
        wait_until(lambda: not [*box.state.rglob("*.cb?"), *box.state.rglob("*.pub")], "the reset")
        laptop.close()


def test_a_model_that_fails_is_rolled_back_with_nobody_present(tmp_path, tiny):
    slots = Slots(tmp_path / "state")
    install(slots, tiny("proven"), confirm=True)
    rotten = install(slots, tiny("rotten"), confirm=True).model.bundle
    rotten.write_bytes(rotten.read_bytes()[:-1])
    with RunningBox(tmp_path, tiny("factory")) as box:
        assert "would not load" in box.wait_for_alarm("slots")
        wait_until(lambda: running(box) == "proven")

        (box.state / "usb").mkdir(exist_ok=True)
        shutil.copy(tiny("fragile"), box.state / "usb/NEW.CBX")
        assert [file["name"] for file in box.ask("usb")] == ["NEW.CBX"]
        assert box.ask("usb install 1") == {"model": "fragile", "slot": "B", "changed": True}
        assert running(box) == "fragile" and "slots" not in box.ask("alarms")
        os.kill(box.ask("status")["decoder_pid"], signal.SIGKILL)
        assert "crashed or hung during its trial" in box.wait_for_alarm("slots")
        wait_until(lambda: running(box) == "proven")
        box.ask("confirm")
        box.wait_for_alarm("slots", standing=False)


def test_bundle_install_reaches_a_running_box_and_outlives_it(tmp_path, tiny):
    with RunningBox(tmp_path, tiny("factory")) as box:
        for file in (tiny_pack(tmp_path / "news.cbp", tiny("factory")), tiny("summer")):
            done = captionbox("bundle", "install", "--state", box.state, file)
            assert done.returncode == 0, done.stderr
        wait_until(lambda: running(box) == "summer")
        box.kill()
        box.start()
        assert running(box) == "summer"
        box.ask("set model.front_end mfcc")
        assert box.ask("slots")["slots"]["B"]["starts"] == 1
        assert [box.ask("rollback")["model"] for _ in range(2)] == ["factory + news", "factory"]
        with pytest.raises(BoxError, match="nothing before it"):
            box.ask("rollback")

        with updating(slots := Slots(box.state)) as installer:  # as a software update does
            slots.keep_factory(installer.store(shutil.copyfile(tiny("winter"), installer.folder / "copy")))
        assert box.ask("slots use earlier")["model"] == running(box) == "winter"


def test_only_recognized_speech_confirms_a_model(tmp_path, bundle_path):
    def state():
        return box.ask("slots")["slots"]["A"]["state"]

    install(Slots(tmp_path / "state"), changed_bundle(bundle_path, tmp_path / "new.cbx"), trial=str)
    soundfile.write(tmp_path / "hiss.wav", np.random.default_rng(0).normal(0, 0.05, 40_000), 16_000)
    with RunningBox(tmp_path, bundle_path, "updates.confirm_after = 1") as box:
        box.ask(f"sim play {tmp_path / 'hiss.wav'}")
        started = box.ask("status")["seconds"]
        wait_until(lambda: box.ask("status")["seconds"] > started + 4)
        assert state() == "trial"
        box.ask("sim play")
        wait_until(lambda: state() == "good", "the end of the trial")


def test_each_file_is_known_by_its_contents_and_no_pasted_line_is_lost(tmp_path, tiny):
    need("sb")
    files = {
        "a.txt": "spelling,reading\r\n東海林,しょうじ\r\n".encode("utf-8-sig"),
        "b.txt": "禁止語\r\n被害\r\n".encode("cp932"),
        "c.txt": "キーワード\nシュート\n".encode(),
        "d.txt": b"[encoder]\nbaud = 19200\n",
        "e.txt": b"[encoder]\nbuad = 1200\n",
    }
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    with RunningBox(tmp_path, tiny("factory")) as box:
        laptop = Terminal(box.console)
        tty.setraw(laptop.descriptor)
        laptop.press("\r")
        laptop.until(PROMPT + "\r\n" + PROMPT)
        said = flash(laptop, *(tmp_path / name for name in files))
        assert "error: e.txt: unknown setting encoder.buad" in said and "script" not in said
        assert box.ask("word list")[0]["spelling"] == "東海林" and box.ask("block list") == ["被害"]
        assert box.ask("show encoder.baud") == {"encoder.baud": 19200}

        laptop.press("keyword clear\rset captions.clear_after 6\rmonitor\rshow captions.clear_after\r")
        assert "counts as no" in laptop.until("captions.clear_after = 6.0  (not saved)")
        assert list(box.ask("keyword list")) == ["シュート"]
        for port in (box.console, box.console.resolve()):
            with pytest.raises(BoxError, match=r"both console\.port and encoder\.port"):
                box.ask(f"set encoder.port {port}")

        box.ask("word remove 東海林")
        log = "\n".join(record["text"] for record in box.ask("log 99"))
        for line in (
            "words: added 東海林 (ショージ",
            "words: removed 東海林",
            "block list: added 被害",
            "keywords: added",
        ):
            assert line in log

        laptop.press("backup\r")
        laptop.until("Ctrl-C cancels.\r\n")
        (backup,) = receive(Line(laptop.descriptor), tmp_path, 1 << 20)
        os.set_blocking(laptop.descriptor, True)
        box.ask("block remove 被害")
        laptop.press("\rrestore\r")
        laptop.until("Ctrl-C cancels.\r\n")
        send(laptop, backup.path)
        laptop.until("Type yes")
        laptop.press("yes\r")
        laptop.until("Restored and saved")
        assert box.ask("block list") == ["被害"] and "19200" in box.settings_file.read_text()
        laptop.close()
