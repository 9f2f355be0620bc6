"""`captionbox demo`: captions on the terminal and through a serial port, whose far end is checked."""

import argparse
import os
import select
import sys
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace

from appliance.audio.files import read_blocks
from appliance.captions.pipeline import Event, Pipeline
from appliance.captions.playout import play, play_in_real_time
from appliance.captions.settings import MODES, CaptionSettings
from appliance.cli.model import add_model_options, open_recognizer
from appliance.encoder.b24_reader import B24Reader
from appliance.encoder.charset import in_b24, restrict
from appliance.encoder.link import Lines, SerialLink
from appliance.encoder.settings import EncoderSettings
from appliance.encoder.terminal import TerminalScreen
from appliance.errors import BoxError, printable
from appliance.events import Screen
from appliance.factory import bulletin

WIRE_WAIT = 5.0  # seconds


class Loopback:
    """A serial link on a pseudo-terminal, with the part of the encoder played at its far end."""

    def __init__(self) -> None:
        self._far_end, self._near_end = os.openpty()
        self.link = SerialLink(EncoderSettings(port=os.ttyname(self._near_end)))
        self._reader = B24Reader()
        self._bytes = 0
        self._sent: list[Lines] = []
        self._received: list[Lines] = []

    def send(self, lines: Lines) -> None:
        self._sent.append(tuple(restrict(line, in_b24) for line in lines))
        self.link.send(lines)
        while len(self._received) < len(self._sent) and select.select([self._far_end], [], [], WIRE_WAIT)[0]:
            data = os.read(self._far_end, 4096)
            self._bytes += len(data)
            self._received += self._reader.push(data)
            if self._reader.damaged_packets:
                break
        if self._received != self._sent:
            raise BoxError(
                self.link.fault or "a page did not reach the far end of the port; please report this"
            )

    def report(self) -> str:
        return (
            f"Serial port {self.link.settings.port}: its far end read {self._bytes} bytes, "
            f"{self._reader.good_packets} ARIB B24 packets\n"
            "with good CRCs, and their text matches every page above."
        )

    def close(self) -> None:
        self.link.close()
        os.close(self._near_end)
        os.close(self._far_end)


def _on_terminal(pipeline: Pipeline, audio: str, link: SerialLink) -> Iterator[Event]:
    screen = TerminalScreen(sys.stdout.fileno())
    for status, events in play_in_real_time(pipeline, read_blocks(audio)):
        yield from events
        screen.draw(replace(status, pages_sent=link.pages_sent))
    screen.erase()


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("audio", nargs="?", metavar="AUDIO", help="default: a synthetic news bulletin")
    parser.add_argument(
        "--mode", choices=MODES, default="page", help="whole pages (default) or rolling lines"
    )
    add_model_options(parser)


def run(args: argparse.Namespace) -> int:
    audio = os.path.expanduser(args.audio or bulletin.RECORDING)  # not every shell does, in AUDIO=~/x.wav
    pipeline = Pipeline(open_recognizer(args), CaptionSettings(mode=args.mode))
    name = printable(audio) if args.audio else f"{bulletin.RECORDING.name} (synthetic speech)"
    print(f"Captioning {name} with the {pipeline.recognizer.front_end} front end.\n", flush=True)

    live = sys.stdout.isatty()
    aired = []
    with closing(Loopback()) as wire:
        for event in _on_terminal(pipeline, audio, wire.link) if live else play(pipeline, read_blocks(audio)):
            if isinstance(event, Screen):
                wire.send(event.lines)
                aired.append(event)
    for screen in aired:
        if screen.lines:
            print(f"{screen.shown:6.1f} s  " + f"\n{'':10}".join(screen.lines), end="\n\n")
    print(wire.report())
    command = "make demo AUDIO=x.wav" if "MAKELEVEL" in os.environ else "captionbox demo x.wav"
    print(f"\nTry your own recording:  {command}")
    return 0
