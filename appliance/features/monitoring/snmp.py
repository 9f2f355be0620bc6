"""The box's health for net-snmp's agent, by its pass_persist protocol. CAPTIONBOX-MIB.txt names it all."""

import time
from collections.abc import Callable, Iterable, Iterator

from appliance.errors import printable
from appliance.features.monitoring.health import AIR_STATES, NO_ANSWER, VERDICTS, Health

Oid = tuple[int, ...]

ROOT: Oid = (1, 3, 6, 1, 4, 1, 8072, 9999, 9999, 24)  # in netSnmpPlaypen, which is for local use
KEPT_FOR = 1.0  # seconds, so that a walk sees one moment and asks the box once
LONGEST_TEXT = 255  # bytes


def objects_of(health: Health) -> dict[Oid, str]:
    """Each is its type and its value, on two lines."""
    scalars = [f"integer\n{VERDICTS.index(health['verdict']) + 1}", _text(health["summary"])]
    if health["verdict"] != NO_ANSWER:
        scalars += [
            f"integer\n{AIR_STATES.index(health['air']) + 1}",
            f"gauge\n{len(health['alarms'])}",
            f"integer\n{round(health['level'])}",
            *(f"counter\n{health[name] % 2**32}" for name in ("pages_sent", "pages_dropped", "overruns")),
            f"gauge\n{round(health['delay'] * 1000)}",
            f"gauge\n{round(health['load'] * 100)}",
            f"timeticks\n{health['uptime'] * 100 % 2**32}",
            _text(health["model"]),
        ]
    objects = {(*ROOT, 1, number, 0): value for number, value in enumerate(scalars, 1)}
    for row, alarm in enumerate(health["alarms"], 1):
        cells = [_text(alarm["name"]), f"integer\n{1 if alarm['affects_air'] else 2}", _text(alarm["text"])]
        objects |= {(*ROOT, 2, 1, column, row): value for column, value in enumerate(cells, 2)}
    return objects


def replies(requests: Iterable[str], ask: Callable[[], Health]) -> Iterator[str]:
    """Ends with the requests, or at the empty line by which the agent says that it is stopping."""
    lines = (line.strip() for line in requests)
    objects: dict[Oid, str] = {}
    asked = float("-inf")
    while verb := next(lines, "").lower():
        if verb == "ping":
            yield "PONG"
            continue
        oid = tuple(int(part) for part in next(lines, "").split(".") if part.isdecimal())
        if verb == "set":
            next(lines, "")
            yield "not-writable"
            continue
        if time.monotonic() - asked > KEPT_FOR:
            objects, asked = objects_of(ask()), time.monotonic()
        if verb == "getnext":
            oid = min((other for other in objects if other > oid), default=())
        yield f".{'.'.join(map(str, oid))}\n{objects[oid]}" if oid in objects else "NONE"


def _text(text: str) -> str:
    return "string\n" + printable(text).encode()[:LONGEST_TEXT].decode(errors="ignore")
