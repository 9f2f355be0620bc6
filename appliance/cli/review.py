"""`captionbox review`: the transcript editor, in a browser."""

import argparse
import os
import socket
import sys
import webbrowser
from collections.abc import Iterable
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

from appliance.audio.files import no_words
from appliance.cli.model import add_model_options, open_mixture, open_stages, recognizer_of
from appliance.cli.output import add_timecode_option, format_for, start_frame
from appliance.cli.progress import ProgressBar
from appliance.cli.recordings import add_recording_options, selection_of
from appliance.encoder.subtitles import BINARY_FORMATS
from appliance.errors import BoxError, print_warning
from appliance.features.desk.address import LOOPBACK, kept_token, listen_on, page_address
from appliance.features.lists.station import StationLists
from appliance.features.recording.recorder import aired_words
from appliance.files import replacing
from appliance.language.reading import Reader
from appliance.review.cueing import Cuer
from appliance.review.export import MANIFEST, SUFFIXES, Exporter
from appliance.review.speakers import suggest_speakers
from appliance.review.transcript import Transcript, first_draft
from appliance.review.workspace import Workspace


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("audio", type=Path, metavar="AUDIO", help="a recording")
    parser.add_argument(
        "--blank", action="store_true", help="start from a blank page, not the recognized text"
    )
    parser.add_argument("--work", type=Path, metavar="FOLDER", help="where it saves; default: AUDIO.review")
    parser.add_argument("--listen", default=LOOPBACK, metavar="ADDRESS", help="default: this computer only")
    parser.add_argument("--port", type=int, help="default: the one used last time, or any that is free")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    parser.add_argument(
        "--export", choices=SUFFIXES, help="write the saved transcript in this form, and stop"
    )
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help="for --export; default: standard output"
    )
    add_timecode_option(parser)
    add_recording_options(parser)
    add_model_options(parser)


def run(args: argparse.Namespace) -> int:
    if not args.audio.is_file():
        raise BoxError(f"there is no file {args.audio}; give the name of a recording")
    if args.output and not args.export:
        raise BoxError(f"-o goes with --export; add --export {'|'.join(SUFFIXES)}")
    if args.output and args.output.resolve() == args.audio.resolve():
        raise BoxError(f"{args.output} is the recording; give -o another name")
    if args.export and args.export != "manifest":
        format_for(args.output, args.export, SUFFIXES, args.export)
    if args.export in (*BINARY_FORMATS, "manifest") and not args.output and sys.stdout.isatty():
        raise BoxError(f"that form is binary; add -o FILE{SUFFIXES[args.export]}")
    if args.start_timecode is not None and not args.export:
        raise BoxError("--start-timecode goes with --export b36; the editor has a field for it")
    args.start_frame = start_frame(args.start_timecode, args.export)
    with closing(Workspace(args.work or Path(f"{args.audio}.review"))) as workspace:
        (_export if args.export else _edit)(args, workspace)
    return 0


def _analysed(args: argparse.Namespace, workspace: Workspace) -> Cuer:
    mixture = open_mixture(args)
    recognizer = recognizer_of(mixture, args.front_end, keep_lattice=True)
    additions = [*(args.pack or ()), *(StationLists(args.lists).files() if args.lists else ())]
    stamps = [(path.name, path.stat().st_mtime_ns) for path in additions]
    model = repr([mixture.bundle.digest, args.kana, mixture.voice, stamps])
    with closing(ProgressBar()) as bar:
        progress = partial(bar.count, "recognizing")
        analysis = workspace.analysis_of(args.audio, recognizer, model, progress, selection_of(args))
    if not analysis.words:
        print_warning(no_words(args.audio))
    return Cuer(analysis, Reader(recognizer.decoder.language))


def _draft(args: argparse.Namespace, workspace: Workspace, cuer: Cuer) -> Transcript:
    recognized = cuer.analysis.words
    for stage in open_stages(args).values():
        recognized = stage.push(recognized, 0.0) + stage.flush(0.0)
    words = [] if args.blank else aired_words(args.audio) or recognized
    return first_draft(words, suggest_speakers(cuer.analysis.words, workspace.listen), cuer.analysis.end)


def _export(args: argparse.Namespace, workspace: Workspace) -> None:
    transcript = workspace.load_transcript()
    cuer = _analysed(args, workspace)
    exporter = Exporter(cuer, workspace.listen, _name(args.audio))
    transcript = transcript or _draft(args, workspace, cuer)
    if args.output and args.export == "manifest" and args.output.suffix.lower() != SUFFIXES["manifest"]:
        _write_unpacked(exporter.training_files(transcript), args.output)
    elif args.output:
        with replacing(args.output) as file:
            exporter.write(transcript, args.export, file, args.start_frame)
    else:
        exporter.write(transcript, args.export, sys.stdout.buffer, args.start_frame)


def _write_unpacked(files: Iterable[tuple[str, bytes]], output: Path) -> None:
    """`output` is the manifest, or a folder for it. The clips go beside it."""
    manifest = output if output.suffix and not output.is_dir() else output / MANIFEST
    for name, contents in files:
        path = manifest if name == MANIFEST else manifest.parent / name
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as file:
            file.write(contents)


def _edit(args: argparse.Namespace, workspace: Workspace) -> None:
    from aiohttp import web

    from appliance.features.desk.access import Guard
    from appliance.review.web import Editor

    workspace.claim()
    saved = workspace.load_transcript()
    with _listener(args, workspace.folder / "port") as listener:
        cuer = _analysed(args, workspace)
        if saved:
            print_warning(f"going on with the transcript in {workspace.folder}")
        else:
            workspace.save(_draft(args, workspace, cuer))
        editor = Editor(
            workspace, cuer, suggest_speakers(cuer.analysis.words, workspace.listen), _name(args.audio)
        )
        token = kept_token(workspace.folder / "token")
        address = page_address(args.listen, listener.getsockname()[1], token)
        print(address, flush=True)
        print_warning("the editor is at that address and saves as you type; Ctrl-C stops it")
        if not args.no_browser and _has_screen():
            webbrowser.open(address)
        guard = Guard(token, [args.listen, socket.gethostname()])
        web.run_app(editor.application(guard), sock=listener, print=None, access_log=None, shutdown_timeout=1)


def _listener(args: argparse.Namespace, note: Path) -> socket.socket:
    """On the same port as last time if it can be, so that a page left open finds the editor again."""
    if args.port is None:
        with suppress(OSError, ValueError, BoxError):
            return listen_on(args.listen, int(note.read_text()))
    listener = listen_on(args.listen, args.port or 0)
    note.write_text(str(listener.getsockname()[1]))
    return listener


def _name(audio: Path) -> str:
    return "".join(char if char.isprintable() and char != "\\" else "_" for char in audio.stem)


def _has_screen() -> bool:
    """Otherwise Python would start a text browser in this terminal, which cannot run the editor."""
    has_display = "DISPLAY" in os.environ or "WAYLAND_DISPLAY" in os.environ
    return sys.stdout.isatty() and (has_display or sys.platform != "linux")
