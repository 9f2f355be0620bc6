"""The `captionbox` command. Each subcommand is a module with `configure(parser)` and `run(args)`."""

import argparse
import io
import os
import sys
from importlib import import_module
from typing import NoReturn

from appliance.errors import BoxError, missing_extra, print_warning

COMMANDS = {
    "demo": "caption a recording on the terminal and through a serial port",
    "caption": "caption recordings, through the same streaming path as line audio",
    "run": "the appliance itself: line audio in, captions out on the serial port",
    "console": "the engineer's console of the box that runs on this machine",
    "health": "whether that box is well, for a monitoring system",
    "snmp": "serve the same to net-snmp's agent, which runs this itself",
    "align": "time the captions of a script to a recording",
    "review": "correct a recording's transcript, in a browser",
    "cue": "find where in a recording some typed text ends",
    "score": "measure the character error rate on recordings with transcripts",
    "bundle": "build, adapt, export, describe, verify, sign and install models",
    "release": "make a software release, which a box installs from a stick",
    "bench": "measure how much room this board has to spare",
    "soak": "run hours of mixed audio through the box, and check that nothing grows",
    "train": "train acoustic models on recordings with transcripts",
}


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise BoxError(f"{message}; see '{self.prog} --help'")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> NoReturn:
        from importlib.metadata import version  # slow to import, and every command passes through here

        print(f"captionbox {version('captionbox')}")
        parser.exit()


def parser_for(argv: list[str]) -> Parser:
    parser = Parser(prog="captionbox", description="Live Japanese captions, 15 characters by 2 lines.")
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        # Only the chosen command is imported, so the box never loads the workshop.
        if argv[:1] == [name]:
            import_module(f"{__name__}.{name}").configure(command)
    return parser


def _dispatch(argv: list[str]) -> int:
    args = parser_for(argv).parse_args(argv)
    return int(import_module(f"{__name__}.{argv[0]}").run(args))


def _fail(message: str) -> int:
    print_warning(message)
    return 2


def _let_japanese_through() -> None:
    """A service or a cron job may have an ASCII locale, and a legacy locale lacks some characters."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and stream.encoding != "utf-8":
            encoding = "utf-8" if stream.encoding == "ascii" else stream.encoding
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def main(argv: list[str] | None = None) -> int:
    # NumPy's BLAS would otherwise start a spinning thread for each core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    _let_japanese_through()
    try:
        return _dispatch(sys.argv[1:] if argv is None else argv)
    except BoxError as error:
        return _fail(str(error))
    except ModuleNotFoundError as error:
        if remedy := missing_extra(error):
            return _fail(remedy)
        raise
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except KeyboardInterrupt:
        return 130
