"""Events as JSON Lines."""

import json

from appliance.captions.timing import PageLog
from appliance.events import WHITE, Highlight, Keyword, Mark, Page, Screen, Word


class JsonLines:
    """A page is written when it leaves the screen, since only then is `cleared` known."""

    def __init__(self, **extra_fields: str) -> None:
        self._extra_fields = extra_fields
        self._pages = PageLog()

    def encode(self, event: Word | Screen | Page | Mark) -> bytes:
        if isinstance(event, Screen):
            page = self._pages.push(event)
            return self.encode(page) if page else b""
        line = json.dumps(record_of(event) | self._extra_fields, ensure_ascii=False, separators=(",", ":"))
        return line.encode(errors="replace") + b"\n"


def record_of(event: Word | Page | Mark) -> dict[str, object]:
    def numbers(*names: str) -> dict[str, object]:
        return {name: round(float(getattr(event, name)), 3) for name in names}

    if isinstance(event, Highlight):
        return {"type": "highlight", "keywords": event.keywords, **numbers("start", "end")}
    if isinstance(event, Keyword):
        measures = numbers("start", "end", "confidence")
        return {"type": "keyword", "text": event.text, **measures, "shouted": event.shouted}
    record: dict[str, object]
    if isinstance(event, Page):
        record = {"type": "page", "lines": event.lines, **numbers("shown", "cleared")}
        style = {"colour": "" if event.colour == WHITE else event.colour}
    else:
        measures = numbers("start", "end", "settled", "confidence")
        record = {"type": "word", "text": event.text, "reading": event.reading, **measures}
        style = {"variant": event.variant, "hidden": event.heard if event.hidden else ""}
    optional = {"line": event.line, "speaker": event.speaker, **style}
    return record | {name: value for name, value in optional.items() if value}
