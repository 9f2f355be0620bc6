"""`captionbox console`: the running box's console, through its local socket."""

import argparse
import os
import select
import sys
import termios
import tty
from contextlib import suppress
from pathlib import Path

from appliance.box.console.client import TERMINAL_MARK, connect, request
from appliance.box.console.command import BYTE_ORDER_MARK, printable_rows, split
from appliance.box.console.dispatch import json_line, outcome, without_json
from appliance.errors import BoxError
from appliance.files import decode_text

LONGEST_SCRIPT = 1 << 20  # bytes


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--state", type=Path, metavar="DIR", help="the box's state folder, as given to run")
    parser.add_argument("--json", action="store_true", help="answer in JSON")
    parser.add_argument("--yes", action="store_true", help="go ahead where the console would ask first")
    parser.add_argument(
        "words",
        nargs="*",
        metavar="COMMAND",
        help="one command, such as status; default: a terminal session, or the lines of standard input",
    )
    parser.epilog = (
        "If the box has a password, commands given here or piped in take it from CAPTIONBOX_PASSWORD."
    )


def run(args: argparse.Namespace) -> int:
    if args.words:
        _run_one(args, _joined(args.words))
    elif sys.stdin.isatty():
        _converse(args.state)
    else:
        script = sys.stdin.buffer.read(LONGEST_SCRIPT + 1)
        if len(script) > LONGEST_SCRIPT:
            raise BoxError("standard input holds more than 1 MB of commands; send fewer")
        for line in map(str.strip, decode_text(script, "standard input").split("\n")):
            if line and not line.startswith("#"):
                _run_one(args, line)
    return 0


def _joined(words: list[str]) -> str:
    """A word with a space in it is quoted again, since the shell has taken its quotes away."""
    if len(words) == 1:
        return words[0]
    return " ".join(
        word if len(split(word)) == 1 else f"'{word}'" if '"' in word else f'"{word}"' for word in words
    )


def _run_one(args: argparse.Namespace, typed: str) -> None:
    line, as_json = without_json(typed)
    as_json |= args.json
    try:
        answer = request(
            args.state, line, yes=args.yes, progress=lambda text: print(_shown(text), file=sys.stderr)
        )
    except BoxError as error:
        if as_json:
            print(json_line(outcome(error)))
        raise
    if as_json or answer.text:
        print(json_line(outcome(answer)) if as_json else _shown(answer.text), flush=True)


def _shown(text: str) -> str:
    mark = BYTE_ORDER_MARK * text.startswith(BYTE_ORDER_MARK)  # Excel needs it before a CSV
    return mark + "\n".join(printable_rows(text))


def _converse(state: Path | None) -> None:
    keyboard = sys.stdin.fileno()
    with connect(state) as box:
        mode = termios.tcgetattr(keyboard)
        tty.setraw(keyboard)
        try:
            with suppress(ConnectionError):
                box.sendall(TERMINAL_MARK)
                while True:
                    ready = select.select([box.fileno(), keyboard], [], [])[0]
                    source = box.fileno() if box.fileno() in ready else keyboard
                    if not (data := os.read(source, 4096)):
                        break
                    if source == keyboard:
                        box.sendall(data)
                    else:
                        sys.stdout.buffer.write(data)
                        sys.stdout.buffer.flush()
        finally:
            termios.tcsetattr(keyboard, termios.TCSADRAIN, mode)
