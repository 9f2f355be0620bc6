"""A year of a station's life, after which its spare lacks no word, pack or setting.

The days pass with the box stopped and a quick trial, since each switch on air costs a second. What goes
wrong, and what changes the software, happens on the running box.
"""

import io
import shutil
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from appliance.box.console.client import NotRunning, request
from appliance.box.console.password import password_of
from appliance.bundles.bundle import load_bundle, save_bundle
from appliance.bundles.changes import save_update
from appliance.bundles.container import read_container
from appliance.bundles.pack import load_pack, save_pack
from appliance.bundles.signatures import generate_key, sign_file
from appliance.cli import main
from appliance.errors import BoxError
from appliance.factory.bulletin import RECORDING
from appliance.features.updates.backup import backup_of
from appliance.features.updates.slots import Slots
from appliance.language.opening import assemble
from appliance.language.pack_words import spelled_out
from tests.box_rig import RunningBox
from tests.features.updates.installing import choice_of, install, release
from tests.fuzz.samples import tiny_pack, tiny_voice
from tests.rigs import PATIENCE, wait_until

NEW_EACH_MONTH = ["鮎", "鯛", "鮭", "鰻", "蟹", "鯨", "鹿", "熊", "猿", "狐", "狸", "兎"]
PASSWORD, TOKEN = "第一副調整室です", "a-token-of-the-desk"
SET_UP = [
    "word add 東海林 しょうじ",
    "replace add 子供 子ども",
    "block add 被害",
    "keyword add シュート",
    "set encoder.baud 19200",
    "set updates.confirm_after 86400",
    "checks add 朝.opus おはようございます",
    "save",
]
QUESTIONS = ["word list", "replace list", "block list", "keyword list", "show", "keys", "checks", "pack list"]


def answers(box):
    return {each: box.ask(each) for each in QUESTIONS} | {"voices": box.ask("voice list")["voices"]}


def runs(box, version):
    assert box.process.poll() is None, box.log()
    try:
        return box.ask("version")["captionbox"].startswith(version)
    except (NotRunning, BoxError):  # it is restarting
        return False


def test_a_year(tmp_path, tiny):
    def signed(path):
        sign_file(path, key, path)
        return path

    def word_pack(name, word):
        path = tiny_pack(tmp_path / f"{name}.cbp", factory, word, "ア")
        save_pack(spelled_out(load_pack(path), base.language.lexicon), path)
        return signed(path)

    def from_stick(path):
        shutil.copy(path, stick)
        return box.ask(f"usb install {path.name}", yes=True)

    factory, key = tiny("factory"), tmp_path / "station.key"
    base, public = load_bundle(factory), generate_key(key, tmp_path / "station.pub")
    (tmp_path / "main").mkdir()
    box = RunningBox(tmp_path / "main", factory)
    (stick := box.state / "usb").mkdir()
    shutil.copy(RECORDING, stick / "朝.opus")
    with box:
        for typed in [f"keys add {public.line}", *SET_UP]:
            box.ask(typed)
    slots = Slots(box.state, factory)
    install(slots, word_pack("相撲", "横綱"), confirm=True)
    install(slots, signed(tiny_voice(tmp_path / "田中.cbp", base)), confirm=True)

    archive = tmp_path / "archive.txt"
    for month, word in enumerate(NEW_EACH_MONTH, 1):
        with archive.open("a", encoding="utf-8") as text:
            text.write(f"今日は{word}です。\n" * 12)
        built = tmp_path / f"month{month}.cbx"
        assert (
            main(["bundle", "build", "--base", str(factory), "--text", str(archive), "-o", str(built)]) == 0
        )
        install(slots, signed(built.with_suffix(".cbu")), confirm=True)
        for day in range(1, 31):
            install(slots, word_pack("news", f"{month}月{day}日"), trial=str, confirm=True)
    assert slots.table().slots["C"].title == "month11 + 相撲 + 田中 + news"
    assert len(list(slots.folder.glob("*.cbx"))) == 2 and len(list(slots.folder.glob("*.cbp"))) == 5

    with box:
        before = answers(box)
        torn = word_pack("news", "誤報")
        torn.write_bytes(torn.read_bytes()[:-200])
        with pytest.raises(BoxError, match="damaged"):
            from_stick(torn)
        trigram = base.language.trigram
        unsorted = replace(
            base.language, trigram=replace(trigram, bigrams=trigram.bigrams | np.uint32(1 << 30))
        )
        save_bundle(replace(base, language=unsorted), tmp_path / "bad.cbx")
        save_update(factory, tmp_path / "bad.cbx", tmp_path / "bad.cbu")
        with pytest.raises(BoxError, match="failed its trial"):
            from_stick(signed(tmp_path / "bad.cbu"))

        assert from_stick(release(tmp_path / "good.cbr", key, "7.0"))["changed"]
        wait_until(lambda: runs(box, "7.0"), "the new software")
        box.ask("software confirm")
        crashes = "'run' in sys.orig_argv and os._exit(1)"
        assert from_stick(release(tmp_path / "bad.cbr", key, "8.0", crashes))["changed"]
        assert box.process.wait(PATIENCE) == 1
        box.launch()  # as systemd does
        assert box.process.wait(PATIENCE) == 1
        box.start()
        assert runs(box, "7.0") and "8.0" in box.wait_for_alarm("software")
        assert from_stick(word_pack("news", "大晦日"))["model"] == "month12 + 相撲 + 田中 + news"
        assert answers(box) == before and before["voices"] == ["田中"] and len(before["pack list"]) == 2

        box.kill()
        (box.state / "desk-token").write_text(TOKEN)
        password_of(box.state).change(PASSWORD)
        box.start()
        backup, support = (
            box.ask(f"{each} usb", password=PASSWORD)["name"] for each in ("backup", "support")
        )

    with zipfile.ZipFile(io.BytesIO((stick / support).read_bytes())) as files:
        texts = {name: files.read(name).decode() for name in files.namelist()}
    assert "7.0" in texts["version.txt"] and "encoder.baud = 19200" in texts["show.txt"]
    assert texts["log.txt"].count("unclean stop") == 1 and "starting captionbox 7.0" in texts["log.txt"]
    assert not [text for text in texts.values() if text.startswith("error")]
    for secret in (TOKEN, PASSWORD, (box.state / "password").read_text().split()[-1]):
        assert secret not in "".join(texts.values())

    (tmp_path / "spare").mkdir()
    with RunningBox(tmp_path / "spare", factory) as spare:
        spare.ask("word add 予備 よび")
        shutil.copytree(stick, spare.state / "usb", dirs_exist_ok=True)
        assert spare.ask(f"restore {backup}", yes=True)["restored"]
        wait_until(lambda: answers(spare) == before, "the lists to be read")
        with pytest.raises(BoxError, match="needs the password"):
            request(spare.state, "save")
        spare.ask("reboot", password=PASSWORD, yes=True)
        wait_until(lambda: spare.log().count("started with") == 2 and runs(spare, ""), "the restart")
        assert answers(spare) == before and spare.ask("slots")["slots"]["A"]["state"] == "good"
    words = set(assemble(choice_of(Slots(spare.state, factory).wanted())).bundle.language.lexicon.spellings)
    assert {*NEW_EACH_MONTH, "横綱", "大晦日"} <= words and "誤報" not in words


def test_a_backup_of_version_1_is_read_and_may_name_only_what_a_box_keeps():
    container = read_container(Path(__file__).with_name("backup-v1.cbk"))
    backup = backup_of(container, "x")
    assert (
        "baud = 19200" in backup.settings and backup.files["lists/block.csv"].tobytes().decode() == "被害\n"
    )
    for name in ("../password", "lists/../../x", "lists/..", "/etc/passwd", "software/releases.json"):
        with pytest.raises(BoxError, match="what no box keeps"):
            backup_of(replace(container, contents=container.contents | {"files": {name: backup.bundle}}), "x")
