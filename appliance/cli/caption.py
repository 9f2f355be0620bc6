"""`captionbox caption`: recordings through the same streaming path as line audio."""

import argparse
import os
import signal
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING

from appliance.audio.files import no_words, read_blocks
from appliance.bundles.bundle import Bundle
from appliance.bundles.pack import NewWord
from appliance.bundles.voice_names import AUTO, OFF
from appliance.captions.colours import fixed_colours
from appliance.captions.pipeline import Event, Pipeline
from appliance.captions.playout import play_in_steps
from appliance.captions.replacing import Replacer
from appliance.captions.settings import DOUBT, MODES, SHOW, CaptionSettings
from appliance.captions.timing import timed_to_speech
from appliance.cli.model import add_model_options, open_bundle, open_mixture, open_stages, recognizer_of
from appliance.cli.output import KEYWORD_SHEET, Output, add_output_options, text_line
from appliance.cli.recordings import add_recording_options, selection_of
from appliance.encoder.charset import substitution_warning
from appliance.encoder.jsonl import JsonLines, record_of
from appliance.encoder.settings import PROTOCOLS, EncoderSettings
from appliance.encoder.subtitles import BINARY_FORMATS, subtitle_file
from appliance.encoder.terminal import TerminalScreen
from appliance.errors import BoxError, print_warning
from appliance.events import Block, Mark, Screen, Word
from appliance.features.keywords import sheet
from appliance.features.keywords.listing import read_keywords
from appliance.features.keywords.spotting import Spotter
from appliance.recognizer.stream import Recognizer

if TYPE_CHECKING:
    from appliance.encoder.link import SerialLink
    from appliance.features.scripts.live import LiveScript

ENCODER_WAIT = 10.0  # seconds for one page to leave
LINE_FORMATS = ("jsonl", KEYWORD_SHEET)  # written as things happen, and with the keywords


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "audio",
        nargs="+",
        metavar="AUDIO",
        help="audio or video files; - is WAV or raw 16 kHz on standard input",
    )
    add_recording_options(parser)
    add_model_options(parser)
    add_output_options(parser, with_keywords=True)
    parser.add_argument(
        "--mode", choices=MODES, default="page", help="whole pages (default) or rolling lines"
    )
    parser.add_argument(
        "--doubt",
        choices=DOUBT,
        default=SHOW,
        help="show doubtful passages (default), or put … in their place",
    )
    parser.add_argument("--script", metavar="FILE", help="air this script's own text wherever it is read")
    parser.add_argument(
        "--keywords", metavar="FILE", help="favour these words, and log them in --format jsonl or csv"
    )
    parser.add_argument(
        "--colours", default=OFF, metavar="auto|NAME=COLOUR,...", help="a colour for each speaker's text"
    )
    parser.add_argument(
        "--realtime", action="store_true", help="go at the audio's own pace, showing the screen"
    )
    parser.add_argument(
        "--encoder", metavar="PORT", help="also send the captions to this serial port (9600 8N1)"
    )
    parser.add_argument("--protocol", choices=PROTOCOLS, default="b24", help="on that port; default: b24")


def run(args: argparse.Namespace) -> int:
    output = Output(args, args.audio, list(filter(None, [args.script, args.keywords])))
    args.format, args.start_frame = output.format, output.start_frame
    _check_options(args)
    if args.format == KEYWORD_SHEET:
        output.header = sheet.header("file").encode()
    if args.colours != OFF:
        args.voice = args.voice or AUTO
    keywords = read_keywords(Path(args.keywords), print_warning) if args.keywords else []
    if args.keywords and not keywords:
        raise BoxError(f"{args.keywords} lists no keywords; write one on each line")
    if keywords:
        print_warning(f"{args.keywords}: took {len(keywords):,} keyword{'s' * (len(keywords) > 1)}")
    with ExitStack() as resources:
        bundle = open_bundle(args)
        mixture = open_mixture(args, bundle, keywords)
        recognizer = recognizer_of(mixture, args.front_end)
        script = _open_script(args.script, recognizer, mixture.bundle) if args.script else None
        _warn_of_substitutions(args, bundle, mixture.bundle, script)
        job = Job(args, recognizer, script, keywords)
        if args.encoder:
            job.link = resources.enter_context(closing(_open_link(args)))
            signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the screen is cleared
        in_turn = args.realtime or args.encoder or "-" in args.audio
        workers = 1 if in_turn else min(len(args.audio), _usable_cores())
        results: Iterable[Iterable[bytes]] = map(job.caption, args.audio)
        if workers > 1:
            from appliance.cli.parallel import in_parallel

            results = resources.enter_context(closing(in_parallel(job.caption, args.audio, workers)))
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


def _check_options(args: argparse.Namespace) -> None:
    for option in ("script", "keywords"):
        if args.kana and getattr(args, option):
            raise BoxError(f"--{option} needs the dictionary; leave out --kana or --{option}")
    if args.format == KEYWORD_SHEET and not args.keywords:
        raise BoxError("CSV is for the log of keywords; add --keywords FILE, or choose another --format")
    fixed_colours(args.colours)


def _warn_of_substitutions(
    args: argparse.Namespace, plain: Bundle, mixed: Bundle, script: "LiveScript | None"
) -> None:
    """For what the station has added: its words, packs, replacements and script."""
    protocols = {"b24"} if args.format in BINARY_FORMATS else set()
    for protocol in sorted(protocols | ({args.protocol} if args.encoder else set())):
        spellings = mixed.language.lexicon.spellings
        texts = [spellings[word] for word in range(len(plain.language.lexicon.spellings), len(spellings))]
        texts += [page.text for passage in script.passages for page in passage.pages] if script else []
        if isinstance(lists := open_stages(args).get("lists"), Replacer):
            texts += lists.wording.replacements.values()
        if warning := substitution_warning(texts, protocol):
            print_warning(warning)


class Job:
    """Captions one recording after another, each from a fresh state."""

    def __init__(
        self,
        args: argparse.Namespace,
        recognizer: Recognizer,
        script: "LiveScript | None",
        keywords: list[NewWord],
    ) -> None:
        self.link: SerialLink | None = None
        self._args = args
        self._recognizer = recognizer
        self._script = script
        self._keywords = [keyword.spelling for keyword in keywords]
        self._screen = TerminalScreen(sys.stderr.fileno()) if args.realtime and sys.stderr.isatty() else None

    def caption(self, path: str) -> Iterator[bytes]:
        """The output for one recording, in pieces as it becomes known."""
        args, stem = self._args, Path(path).stem
        if args.format == "text":
            text = "".join(event.text for event in self._events(path) if isinstance(event, Word))
            yield text_line(path, text)
        elif args.format == "jsonl":
            lines = JsonLines(file=stem) if len(args.audio) > 1 else JsonLines()
            yield from map(lines.encode, self._events(path))
            yield b""  # a silent recording still gets its file
        elif args.format == KEYWORD_SHEET:
            marks = (event for event in self._events(path) if isinstance(event, Mark))
            yield from (sheet.row(stem, record_of(mark)).encode() for mark in marks)
            yield b""
        else:
            screens = (event for event in self._events(path) if isinstance(event, Screen))
            yield subtitle_file(args.format, timed_to_speech(screens), args.start_frame)

    def _blocks(self, path: str) -> Iterator[Block]:
        return read_blocks(path, self._warn, selection_of(self._args))

    def _warn(self, message: str) -> None:
        if self._screen:
            self._screen.erase()
        print_warning(message)

    def _events(self, path: str) -> Iterator[Event | Mark]:
        settings = CaptionSettings(mode=self._args.mode, colours=self._args.colours, doubt=self._args.doubt)
        pipeline = Pipeline(self._recognizer, settings, open_stages(self._args))
        if self._script:
            pipeline.set_stage("script", self._script.follower(pipeline.ask))
        marks: list[Mark] = []
        if self._keywords and self._args.format in LINE_FORMATS:
            pipeline.spotter = Spotter(self._keywords, marks.append)
        has_words = False
        for event in self._played(pipeline, path, marks):
            has_words |= isinstance(event, Word)
            if self.link and isinstance(event, Screen):
                self.link.send(event.lines, event.colour)
                if not self._args.realtime:  # with no clock to keep up with, no page need be dropped
                    _drain(self.link)
            yield event
        if not has_words:
            self._warn(no_words(path))
        if self.link:
            _drain(self.link)

    def _played(self, pipeline: Pipeline, path: str, marks: list[Mark]) -> Iterator[Event | Mark]:
        """With the marks, as the spotter adds them to that list."""
        for status, events in play_in_steps(pipeline, self._blocks(path), self._args.realtime):
            if self._screen and (events or marks) and self._args.format in LINE_FORMATS:
                self._screen.erase()
            yield from [*events, *marks]
            marks.clear()
            if self._screen:
                self._screen.draw(status)
        if self._screen:
            self._screen.erase()


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _open_script(path: str, recognizer: Recognizer, bundle: Bundle) -> "LiveScript":
    from appliance.features.scripts.live import LiveScript
    from appliance.features.scripts.source import read_captions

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
