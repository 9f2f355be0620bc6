"""What is plugged in, and whether it works."""

import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from serial.tools.list_ports import comports

from appliance.audio.files import read_blocks
from appliance.audio.listing import capture_devices
from appliance.box.console.command import Answer, Session, command, table
from appliance.box.core import Box
from appliance.box.decoder.worker import Worker
from appliance.bundles.voice_names import OFF
from appliance.captions.text import transcript
from appliance.errors import BoxError, describe
from appliance.events import SAMPLE_RATE
from appliance.factory import bulletin
from appliance.recognizer.calls import feed, finish

SLOWEST = 0.8  # seconds of decoding for a second of audio


@command("devices", "list the audio inputs")
def devices(session: Session) -> Answer:
    in_use = session.box.input.name
    found = capture_devices()
    if in_use and all(device["name"] != in_use for device in found):  # ALSA leaves out a card that is open
        found.insert(0, {"name": in_use, "channels": None, "rate": None})
    rows = []
    for device in found:
        device["in_use"] = device["name"] == in_use
        form = f"{device['channels']} channels, {device['rate']} Hz" if device["rate"] else ""
        rows.append((device["name"], form, "in use" * device["in_use"]))
    return Answer(table(rows) or "No audio input was found; plug one in.", found)


@command("ports", "list the serial ports")
def ports(session: Session) -> Answer:
    """A name under /dev/serial/by-id stays the same when a USB adapter is plugged in again."""
    box = session.box
    uses = {box.config.console.port: "console", box.config.encoder.port: "encoder"}
    kinds = {port.device: port.description for port in comports()}
    if simulator := box.devices.simulator:
        kinds |= {
            simulator.console.path: "simulated console",
            simulator.encoder.output.path: "simulated encoder",
        }
    for link in [*Path("/dev/serial/by-id").glob("*"), *Path("/dev").glob("captionbox-*"), *map(Path, uses)]:
        if link.is_char_device():
            kinds.setdefault(str(link), f"the same as {link.resolve()}" if link.is_symlink() else "")
    found = [
        {"port": port, "kind": kind.removesuffix("n/a"), "use": uses.get(port, "")}
        for port, kind in sorted(kinds.items())
    ]
    return Answer(table(tuple(port.values()) for port in found) or "No serial port was found.", found)


@command("selftest", "check input, model, encoder and disk, without disturbing the air")
def self_test(session: Session) -> Answer:
    """The model is loaded a second time, and must recognize the built-in recording fast enough."""
    checks: dict[str, Callable[[Box], str]] = {
        "audio": _check_audio,
        "model": _check_model,
        "encoder": _check_encoder,
        **{name: check for feature in session.box.features for name, check in feature.checks.items()},
        "alarms": _check_alarms,
    }
    results = {}
    for name, check in checks.items():
        try:
            results[name] = {"passed": True, "detail": check(session.box)}
        except Exception as error:
            results[name] = {"passed": False, "detail": describe(error)}
    passed = all(result["passed"] for result in results.values())
    rows = [
        (name, "ok" if result["passed"] else "FAILED", result["detail"]) for name, result in results.items()
    ]
    verdict = "The self-test passed." if passed else "The self-test FAILED."
    return Answer(f"{table(rows)}\n{verdict}", {"passed": passed, "checks": results})


def _check_audio(box: Box) -> str:
    if not box.input.listening:
        raise BoxError(box.input.fault or "the input is not open yet; try again")
    return f"{box.input.name} is sending"


def _check_model(box: Box) -> str:
    blocks = list(read_blocks(bulletin.RECORDING))
    with box.decoder.loading, closing(Worker()) as worker:
        model = worker.load(replace(box.decoder.running, kana=False))
        started = time.monotonic()
        words = [word for block in blocks for word in worker.call(feed, block, 1.0, OFF)]
        words += worker.call(finish)
        speed = (time.monotonic() - started) / (sum(map(len, blocks)) / SAMPLE_RATE)
    likeness = bulletin.likeness(transcript(words))
    detail = (
        f"{model.name} matched {likeness:.0%} of a synthetic bulletin, at {1 / speed:.0f} times real time"
    )
    if likeness < bulletin.LEAST_LIKENESS:
        raise BoxError(f"{detail}; roll the model back")
    if speed > SLOWEST:
        raise BoxError(f"{detail}, which is too slow; set model.front_end mfcc")
    return detail


def _check_encoder(box: Box) -> str:
    if not (link := box.devices.link):
        raise BoxError("no encoder is set, so captions go nowhere; set encoder.port")
    if link.fault:
        raise BoxError(link.fault)
    return f"{box.config.encoder.port or 'simulator'} is open; type test, and look at the picture"


def _check_alarms(box: Box) -> str:
    if standing := box.alarms.standing():
        raise BoxError(f"{', '.join(standing)}; type alarms")
    return "none"
