"""`captionbox align`: times the captions of a script to a recording."""

import argparse
import json
import os
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import replace

import soundfile

from appliance.audio.files import Selection, no_words, read_blocks
from appliance.bundles.voice_names import OFF
from appliance.captions.colours import Palette, fixed_colours
from appliance.cli.model import add_model_options, open_bundle, open_recognizer
from appliance.cli.output import Output, add_output_options, text_line
from appliance.cli.progress import ProgressBar
from appliance.cli.recordings import add_recording_options, selection_of
from appliance.encoder.b36_reader import initial_frame
from appliance.encoder.charset import substitution_warning
from appliance.encoder.jsonl import JsonLines
from appliance.encoder.subtitles import BINARY_FORMATS, subtitle_file
from appliance.errors import BoxError, print_warning
from appliance.events import SAMPLE_RATE, Block
from appliance.features.scripts.aligning import HeardRecording, Timing, time_script
from appliance.features.scripts.phones import PhoneScores
from appliance.features.scripts.script import prepare
from appliance.features.scripts.source import read_captions
from appliance.language.reading import Reader


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("audio", metavar="AUDIO", help="an audio or video file; - is standard input")
    parser.add_argument(
        "script", metavar="SCRIPT", help="text, .docx, CSV, .xlsx, SRT, WebVTT, ASS, TTML or B36"
    )
    add_recording_options(parser)
    add_model_options(parser)
    add_output_options(parser, "srt")
    parser.add_argument(
        "--colours", default=OFF, metavar="auto|NAME=COLOUR,...", help="a colour for each speaker it names"
    )


def run(args: argparse.Namespace) -> int:
    if args.kana:
        raise BoxError("a script needs the dictionary; leave out --kana")
    output = Output(args, [args.audio], [args.script])
    fixed_colours(args.colours)
    captions = read_captions(args.script)
    bundle = open_bundle(args)
    scores = PhoneScores.of(bundle.confusions)
    recognizer = open_recognizer(args, bundle)
    passages = prepare(captions, Reader(recognizer.decoder.language))
    front_end = bundle.front_ends[recognizer.front_end]
    with closing(ProgressBar()) as bar, closing(HeardRecording(front_end)) as recording:
        recording.listen(recognizer, _blocks(args.audio, selection_of(args), bar))
        timing = time_script(passages, recording, scores, bar.show)
    if not timing.pages:
        remedy = "; check that they belong together"
        where = args.audio + remedy if recording.heard else no_words(args.audio)
        raise BoxError(f"no line of {args.script} is spoken in {where}")
    for left_out in timing.unspoken:
        print_warning(f"{args.script}, line {left_out.line}: not spoken, so left out: {left_out.text}")
    lines = (line for page in timing.pages for line in page.lines)
    if output.format in BINARY_FORMATS and (warning := substitution_warning(lines)):
        print_warning(f"{args.script}: {warning}")
    palette = Palette()
    pages = [replace(page, colour=palette.colour_of(page.speaker, args.colours)) for page in timing.pages]
    start_frame = initial_frame(args.script) if args.start_timecode is None else output.start_frame
    output.write(args.audio, [_encoded(replace(timing, pages=pages), output.format, args.audio, start_frame)])
    return 0


def _blocks(path: str, selection: Selection, bar: ProgressBar) -> Iterator[Block]:
    def warn(message: str) -> None:
        bar.close()
        print_warning(message)

    duration, seconds = _duration(path), 0.0
    for block in read_blocks(path, warn, selection):
        seconds += len(block) / SAMPLE_RATE
        if duration:
            bar.show("listening", seconds / duration)
        else:
            bar.count("listening", seconds)
        yield block


def _duration(path: str) -> float | None:
    """Unknown for a pipe, which cannot be read twice, and for what libsndfile does not read."""
    with suppress(soundfile.LibsndfileError, TypeError):
        if os.path.isfile(path):
            return float(soundfile.info(os.fsencode(path)).duration)
    return None


def _encoded(timing: Timing, form: str, audio: str, start_frame: int) -> bytes:
    if form == "text":
        return text_line(audio, "".join(line for page in timing.pages for line in page.lines))
    if form != "jsonl":
        return subtitle_file(form, timing.pages, start_frame)
    unspoken = ({"type": "unspoken", "line": item.line, "text": item.text} for item in timing.unspoken)
    reports = (json.dumps(record, ensure_ascii=False, separators=(",", ":")) + "\n" for record in unspoken)
    return b"".join(map(JsonLines().encode, timing.pages)) + "".join(reports).encode()
