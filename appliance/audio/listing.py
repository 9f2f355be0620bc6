"""The capture devices there are now. PortAudio lists them only as it starts, so a fresh process is asked."""

import json
import subprocess
import sys
from typing import Any

from appliance.errors import BoxError

PATIENCE = 30  # seconds
PROGRAM = "import json, sounddevice; print(json.dumps(list(sounddevice.query_devices())))"


def capture_devices() -> list[dict[str, Any]]:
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
