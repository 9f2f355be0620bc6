"""The review editor's server."""

import asyncio
import gc
import tempfile
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import quote

from aiohttp import web

from appliance.encoder.timecode import parse_timecode
from appliance.errors import BoxError
from appliance.features.desk.access import Guard
from appliance.features.desk.messages import Message
from appliance.features.desk.server import guarded_application
from appliance.review.cueing import Cuer
from appliance.review.export import SUFFIXES, Exporter
from appliance.review.proofreading import Proofreader
from appliance.review.speakers import Utterance
from appliance.review.transcript import LARGEST, LONGEST_TURN, Transcript
from appliance.review.workspace import PEAKS_PER_SECOND, StaleRevisionError, Workspace


class Editor:
    """Cues are answered at once. Slow work steps aside for them, one job of each kind at a time."""

    def __init__(self, workspace: Workspace, cuer: Cuer, voices: Sequence[Utterance], name: str) -> None:
        self._workspace, self._cuer, self._voices, self._name = workspace, cuer, voices, name
        self._proofreader = Proofreader(cuer.analysis, cuer.reader)
        self._exporter = Exporter(cuer, workspace.listen, name)
        self._peaks = workspace.peaks()
        self._saving, self._marking, self._exporting, self._filtering = (asyncio.Lock() for _ in range(4))

    def application(self, guard: Guard) -> web.Application:
        gc.collect()
        gc.freeze()  # the analysis stays for good, and a full collection through it would hold up a cue
        app = guarded_application("review", guard, LARGEST, Path(__file__).with_name("static"))
        app.router.add_get("/recording", self._recording)
        app.router.add_get("/peaks", self._waveform)
        app.router.add_get("/sound", self._sound)
        app.router.add_get("/transcript", self._transcript)
        app.router.add_put("/transcript", self._save)
        app.router.add_post("/marks", self._marks)
        app.router.add_post("/cue", self._cue)
        app.router.add_post(f"/export/{{format:{'|'.join(SUFFIXES)}}}", self._export)
        return app

    async def _recording(self, _: web.Request) -> web.Response:
        about = {
            "name": self._name,
            "folder": str(self._workspace.folder.resolve()),
            "seconds": self._cuer.analysis.end,
            "peaksPerSecond": PEAKS_PER_SECOND,
            "voices": [voice._asdict() for voice in self._voices],
        }
        return web.json_response(about)

    async def _waveform(self, _: web.Request) -> web.Response:
        return web.Response(body=self._peaks)

    async def _sound(self, request: web.Request) -> web.FileResponse:
        if "less-noise" not in request.query:
            return web.FileResponse(self._workspace.sound)
        async with self._filtering:
            return web.FileResponse(await asyncio.to_thread(self._workspace.quiet_sound))

    async def _transcript(self, _: web.Request) -> web.Response:
        assert self._workspace.transcript
        return web.json_response(text=self._workspace.transcript.to_json())

    async def _save(self, request: web.Request) -> web.Response:
        transcript = await _transcript_in(request)
        try:
            async with self._saving:
                saved = await asyncio.to_thread(self._workspace.save, transcript)
        except StaleRevisionError as error:
            raise web.HTTPConflict(text=str(error)) from None
        except OSError as error:
            raise web.HTTPInsufficientStorage(text=f"{error.filename}: {error.strerror}") from None
        return web.json_response({"revision": saved.revision})

    async def _marks(self, request: web.Request) -> web.Response:
        transcript = await _transcript_in(request)
        # Not on a thread: it would take the interpreter from a cue at each of the cue's many NumPy calls.
        async with self._marking:
            for _ in self._proofreader.preparing(transcript):
                await asyncio.sleep(0)
        marks = self._proofreader.marks(transcript)
        return web.json_response([[mark._asdict() for mark in turn] for turn in marks])

    async def _cue(self, request: web.Request) -> web.Response:
        message = Message.parse(await request.read())
        cue = self._cuer.cue(
            message.text("text", LONGEST_TURN), message.seconds("from"), message.seconds("playhead")
        )
        return web.json_response(cue._asdict())

    async def _export(self, request: web.Request) -> web.StreamResponse:
        transcript, format_name = await _transcript_in(request), request.match_info["format"]
        start_frame = parse_timecode(request.query.get("start") or "0:00:00")
        if self._exporting.locked():
            raise BoxError("another export is being made; wait for it")
        filename = quote(self._name + SUFFIXES[format_name], errors="replace")
        response = web.StreamResponse(
            headers={"Content-Disposition": f"attachment; filename*=UTF-8''{filename}"}
        )
        with tempfile.TemporaryFile() as file:
            async with self._exporting:
                await asyncio.to_thread(self._exporter.write, transcript, format_name, file, start_frame)
            file.seek(0)
            await response.prepare(request)
            while piece := file.read(1 << 20):
                await response.write(piece)
        return response


async def _transcript_in(request: web.Request) -> Transcript:
    return Transcript.from_message(Message.parse(await request.read()))
