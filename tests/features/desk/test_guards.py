"""Who gets into the desk, and how much they may send."""

import asyncio
import http.client
import json
import stat

import pytest

pytest.importorskip("aiohttp")

import aiohttp
from aiohttp.test_utils import TestClient, TestServer

from appliance.features.desk import access
from appliance.features.desk.address import kept_token
from appliance.features.desk.server import guarded_application
from appliance.features.desk.web import LARGEST_MESSAGE, LONGEST_TEXT, MESSAGE_BURST, MOST_SEATS
from tests.features.desk.scripted import HOLD, TOKEN, ScriptedDesk
from tests.rigs import PATIENCE, wait_until

BEARER = {"Authorization": f"Bearer {TOKEN}"}
UPGRADE = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"}
UPGRADE["Sec-WebSocket-Key"] = "MDEyMzQ1Njc4OWFiY2RlZg=="


@pytest.fixture(scope="module")
def desk():
    with ScriptedDesk() as desk:
        yield desk


def get(desk, path, headers):
    connection = http.client.HTTPConnection("127.0.0.1", desk.port, timeout=PATIENCE)
    try:
        connection.request("GET", path, headers=headers | (UPGRADE if path == "/socket" else {}))
        return connection.getresponse()
    finally:
        connection.close()


def as_client(desk, conversation):
    async def run():
        async with aiohttp.ClientSession(f"http://127.0.0.1:{desk.port}", headers=BEARER) as session:
            return await asyncio.wait_for(conversation(lambda: session.ws_connect("/socket")), PATIENCE)

    return asyncio.run(run())


@pytest.mark.parametrize(("path", "welcome"), [("/", 200), ("/live/main.js", 200), ("/socket", 101)])
def test_token_host_and_origin_are_checked_on_pages_and_sockets_alike(desk, path, welcome):
    def status(**headers):
        return get(desk, path, BEARER | headers).status

    assert status() == status(Host="localhost") == status(Host="desk.example:80") == welcome
    assert status(Origin=f"http://127.0.0.1:{desk.port}") == welcome
    assert status(Authorization="") == status(Authorization=f"Bearer {TOKEN[:-1]}é") == 401
    assert status(Host="elsewhere.example") == status(Host="localhost.elsewhere.example") == 403
    assert status(Origin="http://elsewhere.example") == status(Origin="null") == 403
    assert status(Origin=f"http://127.0.0.1:{desk.port + 1}") == 403


def test_the_address_leaves_a_cookie_that_scripts_cannot_read(desk):
    response = get(desk, f"/?token={TOKEN}", {})
    cookie = response.getheader("Set-Cookie")
    assert "HttpOnly" in cookie and "default-src 'self'" in response.getheader("Content-Security-Policy")
    assert get(desk, "/", {"Cookie": cookie.partition(";")[0]}).status == 200
    assert get(desk, "/?token=wrong", {}).getheader("Set-Cookie") is None


def test_only_the_pages_own_files_are_served(desk):
    for path in ("/live/../../access.py", "/live/%2e%2e/%2e%2e/access.py", "/live/", "/review/main.js"):
        assert get(desk, path, BEARER).status in (403, 404)


def test_a_bad_message_is_refused_with_its_reason_and_changes_nothing(desk):
    desk.say("川 の 橋")
    order = {"type": "correct", "ask": 1, "id": desk.stage.words.view()[-1]["id"], "words": [{"revision": 0}]}
    reasons = {
        "{": "not valid JSON",
        "[" * 4000: "not valid JSON",
        "[]": "JSON object",
        json.dumps(order | {"type": "staff"}): "unknown type",
        json.dumps(order | {"text": "あ" * (LONGEST_TEXT + 1)}): "at most 60 characters",
        json.dumps(order | {"text": "あ", "id": 2**70}): "id must be a whole number",
        json.dumps(order | {"text": "あ", "words": []}): "at least one word",
    }

    async def conversation(connect):
        socket = await connect()
        for message, reason in reasons.items():
            await socket.send_str(message)
            while (answer := await socket.receive_json())["type"] != "answer":
                pass
            assert answer["outcome"] == "refused" and reason in answer["reason"]

    as_client(desk, conversation)
    desk.let_pass(HOLD)
    assert desk.aired_text == "川の橋"


@pytest.mark.parametrize(
    ("messages", "code"), [([" " * (LARGEST_MESSAGE + 1)], 1009), (["{}"] * 3 * MESSAGE_BURST, 1008)]
)
def test_a_browser_that_sends_too_much_is_shut_out(desk, messages, code):
    async def conversation(connect):
        socket = await connect()
        for message in messages:
            await socket.send_str(message)
        while (frame := await socket.receive()).type is aiohttp.WSMsgType.TEXT:
            pass
        return frame.data

    assert as_client(desk, conversation) == code


def test_the_seats_are_limited(desk):
    async def conversation(connect):
        sockets = [await connect() for _ in range(MOST_SEATS)]
        with pytest.raises(aiohttp.WSServerHandshakeError, match="503"):
            sockets.append(await connect())

    wait_until(lambda: not desk.stage.operators, "earlier browsers to leave")
    as_client(desk, conversation)


def test_requests_are_limited_and_a_stranger_uses_up_none(monkeypatch):
    monkeypatch.setattr(access, "REQUESTS_PER_SECOND", 0)  # so that the machine's speed does not count
    monkeypatch.setattr(access, "REQUEST_BURST", 3)

    async def statuses():
        async with TestClient(TestServer(guarded_application("live", access.Guard(TOKEN), 1))) as client:
            return [(await client.head("/", headers=headers)).status for headers in [{}] * 4 + [BEARER] * 4]

    assert asyncio.run(statuses()) == [401, 401, 401, 401, 200, 200, 200, 429]


def test_the_token_is_private_and_outlasts_a_restart(tmp_path):
    path = tmp_path / "token"
    path.write_text("short")
    token = kept_token(path)
    assert len(token) >= 24 and kept_token(path) == token != kept_token(tmp_path / "other")
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
