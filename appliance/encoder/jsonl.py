"""Events as JSON Lines."""

import json

from appliance.captions.timing import PageLog
from appliance.events import Page, Screen, Word


class JsonLines:
    """A page is written when it leaves the screen, since only then is `cleared` known."""

    def __init__(self, **extra_fields: str) -> None:
        self._extra_fields = extra_fields
        self._pages = PageLog()

    def encode(self, event: Word | Screen | Page) -> bytes:
        record: dict[str, object]
        if isinstance(event, Screen):
            page = self._pages.push(event)
            return self.encode(page) if page else b""
        if isinstance(event, Page):
            record = {"type": "page", "lines": event.lines}
            numbers = ["shown", "cleared"]
        else:
            record = {"type": "word", "text": event.text, "reading": event.reading}
            numbers = ["start", "end", "settled", "confidence"]
        record |= {name: round(float(getattr(event, name)), 3) for name in numbers}
        if event.line:
            record["line"] = event.line
        line = json.dumps(record | self._extra_fields, ensure_ascii=False, separators=(",", ":"))
        return line.encode(errors="replace") + b"\n"
