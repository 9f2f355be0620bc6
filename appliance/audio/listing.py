"""The capture devices there are now, and which of them a setting means."""

import json
import re
import subprocess
import sys
import unicodedata
from collections.abc import Sequence
from typing import Any

from appliance.errors import BoxError

PATIENCE = 30  # seconds
PROGRAM = "import json, sounddevice; print(json.dumps(list(sounddevice.query_devices())))"


def capture_devices() -> list[dict[str, Any]]:
    """PortAudio lists them only as it starts, so a fresh process is asked."""
    try:
        listing = subprocess.run([sys.executable, "-P", "-c", PROGRAM], capture_output=True, timeout=PATIENCE)
        devices = json.loads(listing.stdout)
    except (subprocess.TimeoutExpired, ValueError):
        raise BoxError("PortAudio cannot list the devices; check that libportaudio2 is installed") from None
    return [
        {
            "name": each["name"],
            "channels": each["max_input_channels"],
            "rate": round(each["default_samplerate"]),
        }
        for each in devices
        if each["max_input_channels"]
    ]


def matching_names(wanted: str, names: Sequence[str]) -> list[str]:
    """The names that fit best: all of one before a part of one, and as written before loosely."""
    for form in (_folded, _without_card_number, _words):
        sought, forms = form(wanted), {name: form(name) for name in names}
        found = [name for name in names if forms[name] == sought]
        if found := found or [name for name in names if sought and sought in forms[name]]:
            return found
    return []


def _folded(name: str) -> str:
    """Case, full-width letters and the kind of space make no difference to a device's name."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def _without_card_number(name: str) -> str:
    """The 2 of "Scarlett 2i2 USB: Audio (hw:2,0)" changes from one boot to the next.

    A number with no name before it stays, or it would mean any card at all.
    """
    return re.sub(r"(?<=[^ (]) ?\(?hw:\d+", " (hw:#", _folded(name))


def _words(name: str) -> str:
    """PortAudio puts a colon where the card's name ends, which is not on the card's label."""
    return " ".join(_without_card_number(name).replace(": ", " ").split())
