"""The console of a running box, on its serial port and on its socket."""

import json
import os
import subprocess
import tomllib

import pytest

from appliance.box.console.command import all_commands
from appliance.encoder.terminal import WRAP
from appliance.errors import BoxError
from appliance.features.fitted import FEATURES
from tests.box_rig import RunningBox, Terminal
from tests.rigs import CAPTIONBOX, PATIENCE, Cable, captionbox, wait_until

OPEN, LOCKED = "\ncaptionbox# ", "\ncaptionbox> "


@pytest.fixture(scope="module")
def box(tmp_path_factory, bundle_path):
    settings = "captions.min_display = 0.5"
    folder = tmp_path_factory.mktemp("a box whose path is too long for a socket" * 2)
    with RunningBox(folder, bundle_path, settings) as box:
        yield box


@pytest.fixture
def laptop(box):
    terminal = Terminal(box.console)
    terminal.press("\x03# ready\r")
    terminal.until("# ready\r" + OPEN)
    yield terminal
    terminal.close()
    box.ask("revert")
    box.ask("clear")


def say(laptop, line, prompt=OPEN):
    laptop.press(line + "\r")
    return laptop.until(prompt)


def shows(box, *lines):
    wait_until(lambda: box.screens()[-1:] == [lines], f"{lines} on air")


def test_editing_history_and_completion(laptop):
    assert "ON AIR" in say(laptop, "stxx\x08\x7fatus")
    assert "ON AIR" in say(laptop, "\x1b[A")
    assert 'encoder.parity = "none"' in say(laptop, "sho\tencoder.pa\t")
    laptop.press("set encoder.parity \t")
    laptop.until("even  none  odd")
    laptop.until(OPEN)
    assert "did you mean status?" in say(laptop, "\x15stauts")
    assert "ON AIR" in say(laptop, "ＳＴＡＴＵＳ")
    assert "air off, air on" in say(laptop, "air")
    assert "type: send TEXT" in say(laptop, "send")
    assert "longer than 1000" in say(laptop, "send " + "a" * 1200)


@pytest.mark.parametrize(("encoding", "ending"), [("cp932", b"\r\n"), ("utf-8", b"\n")])
def test_typed_text_airs_and_is_echoed_in_the_terminals_encoding(box, laptop, encoding, ending):
    laptop.press("send 表示は正常です。".encode(encoding) + ending)
    assert "表示は正常です。".encode(encoding) in laptop.until(b"Sent.")
    shows(box, "表示は正常です。")
    laptop.press("monitor\r")
    laptop.until("表示は正常です。".encode(encoding))
    laptop.press("q")
    laptop.until(OPEN)


def test_every_harmless_command_answers_in_json_too(laptop):
    for name in ["status", "alarms", "log", "show", "help", "help set", "ports", "asrun", "sim screen"]:
        answer = json.loads(say(laptop, f"json {name}").splitlines()[-2], parse_constant=pytest.fail)
        assert answer["ok"] and answer["data"] is not None, name
    assert json.loads(say(laptop, "json nonsense").splitlines()[-2])["ok"] is False


def test_help_fits_one_screen_and_leads_to_every_command(laptop):
    rows = say(laptop, "help").splitlines()
    assert len(rows) <= 24 and max(map(len, rows)) < 80
    assert {name.split()[0] for name in all_commands(FEATURES)} <= set(" ".join(rows).split())
    assert "selftest" in say(laptop, "help hardware")
    rows = say(laptop, "help all").replace(WRAP, "").splitlines()
    assert all(any(row.startswith(f"{name} ") for row in rows) for name in all_commands(FEATURES))


def test_a_long_answer_turns_wrapping_on_for_minicom(laptop):
    assert WRAP in say(laptop, "help asrun srt")
    assert "\x1b" not in say(laptop, "show encoder.baud")


def test_settings_apply_at_once_and_are_kept_only_when_saved(box, laptop, tmp_path):
    assert "did you mean encoder.baud?" in say(laptop, "set encoder.buad 1200")
    assert "choose from page, roll" in say(laptop, "set captions.mode scroll")
    assert "a whole number" in say(laptop, "set encoder.baud fast")
    assert "needs a value" in say(laptop, "set encoder.port")
    assert "cannot read" in say(laptop, "set model.bundle /no/such.cbx")
    assert box.ask("status")["unsaved"] == []

    with Cable(tmp_path) as cable:
        say(laptop, f'set encoder.port = "{cable.port}"')
        say(laptop, "test")
        wait_until(
            lambda: ("字幕のテストです。１２３４５６", "あいうえおアイウエオ漢字ＡＢＣ") in cable.screens()
        )
        assert "Reverted encoder.port" in say(laptop, "revert")
        assert cable.screens()[-1] == (), "an encoder that is left is cleared"

    say(laptop, "set captions.max_delay ７．５")
    assert "max_delay" not in box.settings_file.read_text()
    say(laptop, "save")
    assert tomllib.loads(box.settings_file.read_text())["captions"]["max_delay"] == 7.5


def test_the_console_moves_to_a_real_port_and_finds_it_again(box, tmp_path):
    with Cable(tmp_path) as cable:
        box.ask(f"set console.port {cable.port}")
        for _ in range(2):
            wait_until(lambda: os.write(cable.far_end, b"alarms\r") and b"No alarms" in cable.read())
            cable.pull()
            assert "check the cable" in box.wait_for_alarm("console")
            cable.plug()
            box.wait_for_alarm("console", standing=False)
        box.ask("revert")


def test_the_password_guards_changes_backs_off_and_lapses(box, laptop):
    laptop.press("password\rstudio-5\rstudio-5\r")
    assert "studio-5" not in laptop.until("The password is set")
    say(laptop, "logout", LOCKED)
    assert "studio-5" not in (box.state / "password").read_text()
    for name, command in all_commands(FEATURES).items():
        if command.changes:
            required = ["x" for word in command.usage.removeprefix(name).split() if word[0] != "["]
            with pytest.raises(BoxError, match="needs the password"):
                box.ask(" ".join([name, *required]))
    assert "ON AIR" in say(laptop, "status", LOCKED)

    assert "Logged in" in say(laptop, "login\rstudio-5")
    laptop.press("set console.idle_logout 1\r")
    laptop.until("Logged out, as no key was pressed")
    laptop.until(LOCKED)
    assert "type login" in say(laptop, "air off", LOCKED)

    for advice in ["try again", "try again", "wait 2 s"]:
        with pytest.raises(BoxError, match=f"wrong password; {advice}"):
            box.ask("air off", password="guess")

    def removes_it():
        try:
            return box.ask("password off", password="studio-5") is None
        except BoxError as error:
            assert "too many wrong passwords" in str(error)

    wait_until(removes_it)
    assert "studio-5" not in box.log()


def test_the_console_command_takes_arguments_a_script_or_a_terminal(box):
    done = captionbox("console", "--state", box.state, "--json", "show", "encoder.baud")
    assert json.loads(done.stdout)["data"] == {"encoder.baud": 9600}
    script = "# 点検\r\nshow encoder.baud\r\nsend \r\nstatus\r\n".encode("cp932")
    done = captionbox("console", "--state", box.state, input=script)
    assert (done.returncode, done.stderr.count(b"\n")) == (2, 1)
    assert b"9600" in done.stdout and b"ON AIR" not in done.stdout

    ours, theirs = os.openpty()
    with subprocess.Popen(
        [*CAPTIONBOX, "console", "--state", box.state], stdin=theirs, stdout=theirs
    ) as client:
        terminal = Terminal(ours)
        terminal.until("captionbox# ")
        assert "ON AIR" in say(terminal, "stat\t")
        terminal.press("exit\r")
        assert client.wait(PATIENCE) == 0
    terminal.close()
    os.close(theirs)


def test_the_self_test_names_what_is_wrong(box):
    box.ask("sim encoder unplugged")
    box.wait_for_alarm("encoder")
    result = box.ask("selftest")
    box.ask("sim encoder ok")
    box.wait_for_alarm("encoder", standing=False)
    assert not result["passed"]
    assert [result["checks"][name]["passed"] for name in ("audio", "encoder", "disk")] == [True, False, True]
    assert "of a synthetic bulletin" in result["checks"]["model"]["detail"]


def test_no_box_and_a_second_box_are_explained(box, tmp_path):
    assert b"no box is running" in captionbox("console", "--state", tmp_path, "status").stderr
    assert b"already running" in captionbox("run", "--state", box.state).stderr


def test_a_factory_reset_asks_first_and_keeps_only_the_logs(make_box):
    with make_box("encoder.baud = 1200") as box:
        laptop = Terminal(box.console)
        laptop.press("password\rstudio-5\rstudio-5\rair off\rfactory-reset\rno\r")
        laptop.until("Nothing was changed")
        with pytest.raises(BoxError, match="add --yes"):
            box.ask("factory-reset", password="studio-5")
        laptop.press("factory-reset\ryes\r")
        laptop.until("as it was when installed")
        laptop.close()
        assert box.ask("show encoder.baud") == {"encoder.baud": 9600}
        assert tomllib.loads(box.settings_file.read_text()) == {"version": 1}
        assert box.ask("status")["on_air"]
        box.ask("test")
        assert "off air" in [record["text"] for record in box.ask("log")]
