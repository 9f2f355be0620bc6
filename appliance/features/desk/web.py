"""The desk's web process: it stands between the browsers and the caption loop, and takes any flood.

Run by the box as `python -m appliance.features.desk.web LINK LISTENER`, with two inherited sockets.
"""

import asyncio
import json
import os
import socket
import struct
import sys
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count

from aiohttp import WSCloseCode, WSMsgType, web

from appliance.errors import BoxError
from appliance.features.desk.access import Guard, RateLimit
from appliance.features.desk.link import Link, Packet
from appliance.features.desk.messages import Message
from appliance.features.desk.server import guarded_application
from appliance.features.desk.waiting import TEAMS

MOST_SEATS = 16
LARGEST_MESSAGE = 4096  # bytes
LONGEST_TEXT = 60  # characters: two full screens
LONGEST_RUN = 30  # words in one correction
MESSAGES_PER_SECOND, MESSAGE_BURST = 20, 60  # of one browser
LONGEST_BACKLOG = 200  # messages, about 10 s; a browser that is further behind is dropped
ROLES = ("both", "spotter", "corrector")
NICENESS = 5  # flooded, it takes a quarter of a core that it shares with the decoder


@dataclass
class Seat:
    """One browser."""

    team: int
    role: str
    connection: asyncio.Transport
    outbox: asyncio.Queue[str | bytes] = field(default_factory=lambda: asyncio.Queue(LONGEST_BACKLOG))

    def post(self, message: str | bytes) -> None:
        try:
            self.outbox.put_nowait(message)
        except asyncio.QueueFull:
            self.connection.abort()


def checked_order(message: Message, team: int) -> Packet:
    kind = message.text("type", 20)
    order: Packet = {"type": kind, "ask": message.whole("ask")}
    if kind == "mark":
        return order | {"id": message.whole("id"), "marked": message.flag("marked")}
    if kind == "send":
        return order | {"id": message.whole("id"), "team": team}
    if kind == "correct":
        revisions = [word.whole("revision") for word in message.objects("words", LONGEST_RUN)]
        if not revisions:
            raise BoxError("a correction needs at least one word")
        text = message.text("text", LONGEST_TEXT)
        return order | {"id": message.whole("id"), "revisions": revisions, "text": text}
    if kind == "remember":
        texts = {name: message.text(name, LONGEST_TEXT) for name in ("heard", "text", "reading")}
        return order | texts | {"replacement": message.flag("replacement")}
    raise BoxError("unknown type of message")


class Room:
    """The browsers at the desk."""

    def __init__(self, link: Link) -> None:
        self.box_gone = asyncio.Event()
        self._link = link
        self._seats: dict[int, Seat] = {}
        self._numbers = count()
        self._box_knows_seats = True

    def hear_box(self) -> None:
        for packet in self._link.receive(100):
            if packet["type"] == "audio":
                self._post_to_all(struct.pack("<d", packet["first"]) + packet["samples"])
            elif packet["type"] == "state":
                self._post_to_all(json.dumps(packet, ensure_ascii=False))
            elif seat := self._seats.get(packet["seat"]):
                seat.post(json.dumps(packet))
        if not self._box_knows_seats:
            self._tell_box_of_seats()
        if self._link.closed:
            self.box_gone.set()

    async def join(self, request: web.Request) -> web.WebSocketResponse:
        team, role = request.query.get("team", "0"), request.query.get("role", "both")
        if team not in map(str, range(TEAMS)) or role not in ROLES or request.transport is None:
            raise BoxError(f"choose a team below {TEAMS} and a role from {', '.join(ROLES)}")
        if len(self._seats) >= MOST_SEATS:
            raise web.HTTPServiceUnavailable(text=f"The desk has {MOST_SEATS} browsers; close one.")
        number, seat = next(self._numbers), Seat(int(team), role, request.transport)
        browser = web.WebSocketResponse(heartbeat=6, max_msg_size=LARGEST_MESSAGE, compress=False, timeout=1)
        await browser.prepare(request)
        self._seats[number] = seat
        self._seats_changed()
        delivery = asyncio.create_task(_deliver(seat, browser))
        try:
            await self._listen(number, browser)
        finally:
            delivery.cancel()
            del self._seats[number]
            self._seats_changed()
        return browser

    async def _listen(self, number: int, browser: web.WebSocketResponse) -> None:
        seat, rate = self._seats[number], RateLimit(MESSAGES_PER_SECOND, MESSAGE_BURST)
        async for frame in browser:
            if frame.type is not WSMsgType.TEXT or not rate.allows():
                await browser.close(code=WSCloseCode.POLICY_VIOLATION, message=b"too many or not text")
                return
            ask = None
            try:
                message = Message.parse(frame.data)
                ask = message.whole("ask")
                if not self._link.send(checked_order(message, seat.team) | {"seat": number}):
                    raise BoxError("the box is busy; try again")
            except BoxError as error:
                seat.post(
                    json.dumps({"type": "answer", "ask": ask, "outcome": "refused", "reason": str(error)})
                )

    def _seats_changed(self) -> None:
        self._tell_box_of_seats()
        seats = [{"team": seat.team, "role": seat.role} for seat in self._seats.values()]
        self._post_to_all(json.dumps({"type": "seats", "seats": seats}))

    def _tell_box_of_seats(self) -> None:
        teams = [seat.team for seat in self._seats.values()]
        self._box_knows_seats = self._link.send({"type": "staff", "teams": teams})

    def _post_to_all(self, message: str | bytes) -> None:
        for seat in self._seats.values():
            seat.post(message)


async def _deliver(seat: Seat, browser: web.WebSocketResponse) -> None:
    with suppress(ConnectionError):
        while True:
            message = await seat.outbox.get()
            await (browser.send_str(message) if isinstance(message, str) else browser.send_bytes(message))


async def serve(link: Link, listener: socket.socket) -> None:
    """Until the box closes the link. Its first packet holds the token, which `ps` must not show."""
    (welcome,) = link.receive(1)
    room = Room(link)
    app = guarded_application("live", Guard(welcome["token"], welcome["host_names"]), LARGEST_MESSAGE)
    app.router.add_get("/socket", room.join)
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=0.1, keepalive_timeout=15)
    await runner.setup()
    await web.SockSite(runner, listener).start()
    asyncio.get_running_loop().add_reader(link.socket, room.hear_box)
    await room.box_gone.wait()
    await runner.cleanup()


if __name__ == "__main__":
    os.nice(NICENESS)
    link_end, listening = (socket.socket(fileno=int(number)) for number in sys.argv[1:])
    asyncio.run(serve(Link(link_end), listening))
