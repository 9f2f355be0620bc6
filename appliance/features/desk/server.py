"""What the two web servers share: the guarded application and its files."""

import logging
from pathlib import Path

from aiohttp import web
from aiohttp.http import HttpProcessingError
from aiohttp.typedefs import Handler

from appliance.errors import BoxError
from appliance.features.desk.access import HEADERS, Guard

STATIC = Path(__file__).parent / "static"


def guarded_application(
    page: str, guard: Guard, largest_body: int, files: Path | None = None
) -> web.Application:
    """Serves `files`, by default static/`page`, under /`page`. A BoxError becomes status 400."""
    files = files or STATIC / page

    async def index(_: web.Request) -> web.FileResponse:
        return web.FileResponse(files / "index.html")

    async def add_headers(_: web.Request, response: web.StreamResponse) -> None:
        response.headers.update(HEADERS)

    logging.getLogger("aiohttp.server").addFilter(_is_our_fault)
    app = web.Application(middlewares=[guard.check, _explain_errors], client_max_size=largest_body)
    app.on_response_prepare.append(add_headers)
    app.router.add_get("/", index)
    app.router.add_static("/common", STATIC / "common")
    app.router.add_static(f"/{page}", files)
    return app


def _is_our_fault(record: logging.LogRecord) -> bool:
    """Anyone can send malformed requests or hang up, and must not fill the log by it."""
    return not (record.exc_info and isinstance(record.exc_info[1], HttpProcessingError | ConnectionError))


@web.middleware
async def _explain_errors(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except BoxError as error:
        raise web.HTTPBadRequest(text=str(error)) from None
