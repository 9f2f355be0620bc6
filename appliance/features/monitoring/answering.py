"""A local socket that tells the box's health to whoever connects, and takes nothing in.

It is apart from the console's, so that snmpd and other monitors need no right to control the box.
"""

import json
import threading
import time
from contextlib import suppress

from appliance.box.console.local_socket import LOOK_INTERVAL, callers
from appliance.box.core import Box
from appliance.box.feature import Feature
from appliance.features.monitoring import health

QUIETEST = -120.0  # dBFS; given for digital silence, and for no input


def serve(box: Box, stop: threading.Event) -> None:
    # The folder decides who can reach it: anybody on an installed box, and otherwise only the box's user.
    for connection in callers(box, health.SOCKET_NAME, 0o666, "health and SNMP will get no answer", stop):
        with connection, suppress(OSError):
            connection.settimeout(LOOK_INTERVAL)
            connection.sendall(json.dumps(health_now(box)).encode())


def health_now(box: Box) -> health.Health:
    """Takes no lock of the caption loop's, which may be what is stuck."""
    status, standing = box.status(), box.alarms.standing()
    serious = [key for key in standing if box.alarms.kind(key).affects_air]
    air = health.FINISHING if box.finishing else health.ON_AIR if status.on_air else health.OFF_AIR
    names = [*serious, *(key for key in standing if key not in serious)]
    return {
        "version": health.VERSION,
        "verdict": health.FAILING if serious else health.WARNING if standing else health.WELL,
        "well": not serious,
        "summary": f"{air}, {'alarms: ' + ', '.join(names) if names else 'no alarms'}",
        "alarms": [{"name": key, "affects_air": key in serious, "text": standing[key]} for key in names],
        "known_alarms": {
            key: kind.affects_air for key, kind in box.alarms.kinds.items() if "NAME" not in key
        },
        "air": air,
        "level": round(max(QUIETEST, status.level), 1),
        "pages_sent": status.pages_sent,
        "pages_dropped": status.pages_dropped,
        "overruns": status.overruns,
        "delay": round(status.delay, 2),
        "load": round(box.pace.load, 3),
        "uptime": round(time.monotonic() - box.started),
        "model": status.model,
    }


FEATURE = Feature("health_socket", serve)
