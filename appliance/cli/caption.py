"""`captionbox caption`: recordings through the same streaming path as line audio."""

import argparse
import os
import signal
import sys
from collections.abc import Generator, Iterable, Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING

from appliance.audio.files import print_warning, read_blocks
from appliance.bundles.bundle import Bundle
from appliance.captions.text import transcript
from appliance.captions.timing import timed_to_speech
from appliance.cli.model import add_model_options, open_mixture, open_stages
from appliance.cli.output import Output, add_output_options, text_line
from appliance.config import MODES, PROTOCOLS, CaptionSettings, EncoderSettings
from appliance.encoder.jsonl import JsonLines
from appliance.encoder.subtitles import SUBTITLE_FORMATS
from appliance.errors import BoxError
from appliance.events import Block, Screen, Word
from appliance.panel.terminal import TerminalScreen
from appliance.pipeline import Event, Pipeline
from appliance.playout import play, play_in_real_time
from appliance.recognizer.stream import Recognizer

if TYPE_CHECKING:
    from appliance.captions.scripts.live import LiveScript
    from appliance.encoder.link import SerialLink

ENCODER_WAIT = 10.0  # seconds for one page to leave


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "audio",
        nargs="+",
        metavar="AUDIO",
        help="audio or video files; - is WAV or raw 16 kHz on standard input",
    )
    add_model_options(parser)
    add_output_options(parser)
    parser.add_argument(
        "--mode", choices=MODES, default="page", help="whole pages (default) or rolling lines"
    )
    parser.add_argument("--script", metavar="FILE", help="air this script's own text wherever it is read")
    parser.add_argument(
        "--realtime", action="store_true", help="go at the audio's own pace, showing the screen"
    )
    parser.add_argument(
        "--encoder", metavar="PORT", help="also send the captions to this serial port (9600 8N1)"
    )
    parser.add_argument("--protocol", choices=PROTOCOLS, default="b24", help="on that port; default: b24")


def run(args: argparse.Namespace) -> int:
    output = Output(args, args.audio, [args.script] if args.script else [])
    args.format = output.format
    with ExitStack() as resources:
        mixture = open_mixture(args)
        recognizer = mixture.recognizer(args.front_end)
        if recognizer.notice:
            print_warning(recognizer.notice)
        script = _open_script(args.script, recognizer, mixture.bundle) if args.script else None
        job = Job(args, recognizer, script)
        if args.encoder:
            job.link = resources.enter_context(closing(_open_link(args)))
            signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the screen is cleared
        workers = 1 if args.realtime or args.encoder else min(len(args.audio), _usable_cores())
        results: Iterable[Iterable[bytes]] = map(job.caption, args.audio)
        if workers > 1:
            jobs = [job] + [Job(args, mixture.recognizer(args.front_end), script) for _ in range(workers - 1)]
            results = resources.enter_context(closing(_in_parallel(jobs, args.audio)))
        failed = False
        for path, chunks in zip(args.audio, results, strict=True):
            try:
                output.write(path, chunks)
            except BoxError as error:
                print_warning(str(error))
                failed = True
                if job.link and job.link.fault:
                    break
    return 2 if failed else 0


class Job:
    """Captions one recording after another, each from a fresh state."""

    def __init__(self, args: argparse.Namespace, recognizer: Recognizer, script: "LiveScript | None") -> None:
        self.link: SerialLink | None = None
        self.cancelled = False
        self._args = args
        self._recognizer = recognizer
        self._script = script
        self._screen = TerminalScreen(sys.stderr.fileno()) if args.realtime and sys.stderr.isatty() else None

    def caption(self, path: str) -> Iterator[bytes]:
        """The output for one recording, in pieces as it becomes known."""
        args, stem = self._args, Path(path).stem
        if args.format == "text":
            if args.realtime or self.link or self._script or open_stages(args):
                text = "".join(event.text for event in self._events(path) if isinstance(event, Word))
            else:
                text = transcript(self._recognizer.recognize(self._blocks(path)))
            yield text_line(path, text)
        elif args.format == "jsonl":
            lines = JsonLines(file=stem) if len(args.audio) > 1 else JsonLines()
            yield from map(lines.encode, self._events(path))
            yield b""  # a silent recording still gets its file
        else:
            screens = (event for event in self._events(path) if isinstance(event, Screen))
            yield SUBTITLE_FORMATS[args.format](timed_to_speech(screens))

    def _blocks(self, path: str) -> Iterator[Block]:
        for block in read_blocks(path, self._warn):
            if self.cancelled:
                return
            yield block

    def _warn(self, message: str) -> None:
        if self._screen:
            self._screen.erase()
        print_warning(message)

    def _events(self, path: str) -> Iterator[Event]:
        pipeline = Pipeline(self._recognizer, CaptionSettings(mode=self._args.mode), open_stages(self._args))
        if self._script:
            pipeline.set_stage("script", self._script.follower(pipeline.ask))
        events = self._live(pipeline, path) if self._args.realtime else play(pipeline, self._blocks(path))
        for event in events:
            if self.link and isinstance(event, Screen):
                self.link.send(event.lines)
                if not self._args.realtime:  # with no clock to keep up with, no page need be dropped
                    _drain(self.link)
            yield event
        if self.link:
            _drain(self.link)

    def _live(self, pipeline: Pipeline, path: str) -> Iterator[Event]:
        for status, events in play_in_real_time(pipeline, self._blocks(path)):
            if self._screen and events and self._args.format == "jsonl":
                self._screen.erase()
            yield from events
            if self._screen:
                self._screen.draw(status)
        if self._screen:
            self._screen.erase()


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _in_parallel(jobs: list[Job], paths: list[str]) -> Generator[Iterator[bytes], None, None]:
    """Results in the order of `paths`. Threads will do, since the decoder releases the GIL."""
    from concurrent.futures import Future, ThreadPoolExecutor

    idle_jobs = list(jobs)

    def caption(path: str) -> list[bytes]:
        job = idle_jobs.pop()
        try:
            return list(job.caption(path))
        finally:
            idle_jobs.append(job)

    def chunks_of(future: Future[list[bytes]]) -> Iterator[bytes]:
        yield from future.result()

    pool = ThreadPoolExecutor(len(jobs))
    try:
        yield from map(chunks_of, [pool.submit(caption, path) for path in paths])
    finally:
        for job in jobs:
            job.cancelled = True
        pool.shutdown(cancel_futures=True)


def _open_script(path: str, recognizer: Recognizer, bundle: Bundle) -> "LiveScript":
    from appliance.captions.scripts.live import LiveScript
    from appliance.captions.scripts.source import read_captions

    return LiveScript.of(read_captions(path), recognizer.decoder.language, bundle)


def _open_link(args: argparse.Namespace) -> "SerialLink":
    from appliance.encoder.link import SerialLink

    link = SerialLink(EncoderSettings(port=args.encoder, protocol=args.protocol))
    if fault := link.fault:
        link.close()
        raise BoxError(fault)
    return link


def _drain(link: "SerialLink") -> None:
    if not link.drain(ENCODER_WAIT):
        raise BoxError(link.fault or f"the encoder on {link.settings.port} is too slow; check its speed")
