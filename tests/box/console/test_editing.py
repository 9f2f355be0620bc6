"""Keys as terminals send them, and the line as a terminal emulator shows it."""

import socket

import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.box.console.command import cells, split
from appliance.box.console.editor import WIDTH, LineEditor
from appliance.box.console.keys import Keyboard
from appliance.box.console.line import Hangup, Line


def keys_of(data, encoding="auto"):
    ours, theirs = socket.socketpair()
    with ours, theirs:
        theirs.sendall(data)
        keyboard, keys = Keyboard(Line(ours.fileno()), encoding), []
        while (key := keyboard.read(0)) is not None:
            keys.append(key)
        theirs.close()
        with pytest.raises(Hangup):
            keyboard.read(1)
    return keys


@pytest.mark.parametrize("ending", [b"\r", b"\n", b"\r\n", b"\r\0"])
def test_any_line_ending_is_one_enter(ending):
    assert keys_of(b"a" + ending + ending + b"b" + ending) == ["a", "enter", "enter", "b", "enter"]


def test_each_terminals_editing_keys():
    sent = b"\x08\x7f\x1b[A\x1bOA\x1b[1~\x1b[H\x1bOH\x1b[4~\x1b[F\x1b[3~\x1b[15~\x1b[1;5Cx"
    names = "backspace backspace up up home home home end end delete unknown unknown x"
    assert keys_of(sent) == names.split()


@pytest.mark.parametrize("encoding", ["utf-8", "cp932"])
@pytest.mark.parametrize("text", ["髙橋①", "表示する能力ソ", "あ", "ﾆｭｰｽ", "東京 25度", "全角\u3000空白"])
def test_japanese_in_either_encoding(text, encoding):
    assert keys_of(text.encode(encoding) + b"\r") == [*text, "enter"]


def test_the_encoding_follows_a_change_of_laptop():
    sent = "大雨\r".encode("cp932") + "大雨\r".encode() + "大雨\r".encode("cp932")
    assert keys_of(sent) == ["大", "雨", "enter"] * 3


@given(st.binary(max_size=60))
def test_line_noise_never_becomes_a_control_character(noise):
    ours, theirs = socket.socketpair()
    with ours, theirs, pytest.raises(Hangup):
        theirs.sendall(noise)
        theirs.close()
        keyboard = Keyboard(Line(ours.fileno()), "auto")
        while key := keyboard.read(1):
            assert key.isprintable() or key == "\u3000"


EDITS = [
    "backspace",
    "delete",
    "left",
    "right",
    "home",
    "end",
    "kill-left",
    "kill-right",
    "kill-word",
    "up",
    "down",
]


@given(st.lists(st.sampled_from([*EDITS, *"ab 字幕ｱ" * 3]), max_size=40))
def test_a_terminal_shows_the_line_and_the_cursor_after_any_edits(keys):
    pyte = pytest.importorskip("pyte")
    screen = pyte.Screen(80, 3)
    terminal, editor = pyte.Stream(screen), LineEditor("> ", ["send 晴れ", "status"])
    terminal.feed(editor.draw())
    for key in keys:
        terminal.feed(editor.press(key) + editor.draw())
    terminal.feed(editor.press("@") + editor.draw())
    if cells(editor.text) < WIDTH - 2:
        assert screen.display[0].rstrip() == f"> {editor.text}".rstrip()
        assert screen.cursor.x == 2 + cells(editor.text[: editor.text.index("@") + 1])


def test_a_long_line_scrolls_and_never_wraps():
    pyte = pytest.importorskip("pyte")
    screen = pyte.Screen(80, 3)
    terminal, editor = pyte.Stream(screen), LineEditor("> ")
    for key in "あ" * 100 + "終":
        terminal.feed(editor.press(key) + editor.draw())
    assert screen.display[0].rstrip().endswith("あ終")
    assert (screen.cursor.y, len(editor.text)) == (0, 101)


def test_words_are_split_at_either_space_and_held_by_quotes():
    assert split('set\u3000audio.device "USB Audio" it\'s ""') == [
        "set",
        "audio.device",
        "USB Audio",
        "it's",
        "",
    ]
    assert split('send  "a"  b ', 1) == ["send", '"a"  b']
