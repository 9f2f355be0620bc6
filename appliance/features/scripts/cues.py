"""The cues of subtitle files: SRT, WebVTT, ASS and TTML.

pysubs2 reads ASS. Its readers of the others drop ruby, and it refuses TTML that counts in frames or ticks.
"""

import html
import re
import warnings
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from appliance.errors import BoxError
from appliance.features.scripts.caption import TIME, Caption, clean, rows_of, seconds_of
from appliance.files.markup import attributes_of, html_text, outermost, parse_xml, tag_of
from appliance.files.ruby import marked

_CUE_TIMES = re.compile(rf"\s*(?P<start>{TIME})\s*--?>\s*(?P<end>{TIME})(?:\s.*)?")
_RUBY = re.compile(r"<ruby(?:[ .][^<>]*)?>(?:(?!<ruby).)*?(?:</ruby>|$)", re.IGNORECASE | re.MULTILINE)
_VOICE = re.compile(r"<v(?:\.[^\s<>]*)?\s([^<>]*)>")
_MARKUP = re.compile(
    r"</?(?:[bisuvc]|font|span|lang|ruby|r[bpt]|\d[\d:.]+)(?:[\s.][^<>]*)?>|\{\\[^{}]*\}", re.IGNORECASE
)
_KARAOKE_RUBY = re.compile(r"(?<=\})([^{}|｜]{1,30})[|｜][<!]?([ぁ-ゖァ-ヶー]+)(?=\{|$)")  # Aegisub's
_RUBY_STYLE = re.compile("rub[iy]|furigana|ルビ|ふりがな", re.IGNORECASE)
_OFFSET = re.compile(r"(\d{1,15}(?:\.\d+)?)(h|ms|m|s|f|t)")


def is_srt_or_vtt(text: str) -> bool:
    return text.lstrip().startswith("WEBVTT") or any(map(_CUE_TIMES.fullmatch, text.split("\n")))


def srt_or_vtt_cues(text: str, name: str) -> Iterator[Caption]:
    lines, is_vtt = text.split("\n"), text.lstrip().startswith("WEBVTT")
    heads = {index: match for index, line in enumerate(lines) if (match := _CUE_TIMES.fullmatch(line))}
    for index, line in enumerate(lines):
        if "-->" in line and index not in heads and re.match(r"\s*\d+:", line):
            raise BoxError(f"{name}, line {index + 1}: bad times; write 00:00:01,000 --> 00:00:02,500")
    for number, (head, following) in enumerate(zip(heads, [*list(heads)[1:], None], strict=False), 1):
        body = "\n".join(line.strip() for line in lines[head + 1 : following])
        if is_vtt:  # what follows a blank line is a note, a style or the next cue's name
            body = f"\n{body}".partition("\n\n")[0]
        elif following is not None:
            body = re.sub(r"(?:^|\n)\d+\n*$", "", body)
        times = seconds_of(heads[head]["start"]) or 0.0, seconds_of(heads[head]["end"]) or 0.0
        before, *voices = _VOICE.split(body)
        for speaker, said in zip(["", *voices[::2]], [before, *voices[1::2]], strict=True):
            said = _RUBY.sub(lambda ruby: html_text(ruby[0]), re.sub(r"(?i)<br\s*/?>", "\n", said))
            said = _MARKUP.sub("", said)
            rows = rows_of(html.unescape(said) if is_vtt else said)
            yield Caption(number, rows, times, clean(html.unescape(speaker)))


def is_ass(text: str) -> bool:
    return bool(re.search(r"^[ \t]*\[(?:Script Info|Events)\]", text, re.MULTILINE | re.IGNORECASE))


def ass_cues(text: str, name: str) -> Iterator[Caption]:
    import pysubs2

    # Only the events, so that no fault in a style or a font stands in their way.
    events = "\n".join(re.findall(r"^[ \t]*Dialogue:.*", text, re.MULTILINE))
    try:
        with warnings.catch_warnings(action="ignore"):
            cues = pysubs2.SSAFile.from_string(_in_usual_order(events, text), "ass").events
    except (ValueError, IndexError) as error:
        raise BoxError(f"{name} is damaged ASS ({error}); mend that Dialogue line") from None
    seen = set()  # a line is repeated on another layer for an outline or a shadow
    for number, cue in sorted(enumerate(cues, 1), key=lambda numbered: numbered[1].start):
        if cue.is_drawing or _RUBY_STYLE.search(cue.style):
            continue
        cue.text = _KARAOKE_RUBY.sub(lambda ruby: marked(ruby[1], ruby[2]), cue.text)
        if (key := (cue.start, cue.end, cue.plaintext)) not in seen:
            seen.add(key)
            yield Caption(number, rows_of(cue.plaintext), (cue.start / 1000, cue.end / 1000), clean(cue.name))


def _in_usual_order(events: str, text: str) -> str:
    """pysubs2 takes no notice of the Format line, in which a file may leave fields out."""
    if not (stated := re.search(r"^[ \t]*Format:(.*\bStart\b.*)", text, re.MULTILINE)):
        return events
    fields = [field.strip().lower().replace("actor", "name") for field in stated[1].split(",")]
    fields[-1] = "text"  # always the last, since it may hold commas
    usual = "Dialogue: 0,{start},{end},{style},{name},0,0,0,,{text}"
    blank = dict.fromkeys(["start", "end", "style", "name", "text"], "")
    rows = (line.partition(":")[2].split(",", len(fields) - 1) for line in events.splitlines())
    return "\n".join(usual.format_map(blank | dict(zip(fields, row, strict=False))) for row in rows)


def is_xml(text: str) -> bool:
    return bool(re.match(r"\s*<(?:\?xml|!--|!DOCTYPE|html[\s>]|(?:\w+:)?tt[\s>])", text, re.IGNORECASE))


def ttml_cues(text: str, name: str) -> Iterator[Caption]:
    if not re.search(r"<(?:\w+:)?tt[\s>]", text):
        raise BoxError(f"{name} is XML or HTML, but not TTML; save the script as text")
    document = _Ttml(next(outermost(root := parse_xml(text, name), "tt"), root))
    paragraphs = (found for body in outermost(root, "body") for found in document.paragraphs(body, 0.0, ""))
    for number, (said, times, speaker) in enumerate(paragraphs, 1):
        yield Caption(number, rows_of(said), times, clean(speaker))


class _Ttml:
    def __init__(self, root: Element) -> None:
        self._by_id = {attributes_of(element).get("id"): element for element in root.iter()}
        frames, ticks = (attributes_of(root).get(rate, "") for rate in ("framerate", "tickrate"))
        self._frame_rate = int(frames) if re.fullmatch("[1-9][0-9]{0,2}", frames) else 30
        self._tick_rate = int(ticks) if re.fullmatch("[1-9][0-9]{0,11}", ticks) else 1

    def paragraphs(
        self, element: Element, origin: float, speaker: str
    ) -> Iterator[tuple[str, tuple[float, float] | None, str]]:
        attributes = attributes_of(element)
        begin, end, length = (self._seconds(attributes.get(key, "")) for key in ("begin", "end", "dur"))
        start = origin + (begin or 0.0)
        if agent := attributes.get("agent"):
            names = outermost(self._by_id.get(agent, Element("")), "name")
            speaker = next((name.text for name in names if name.text), agent)
        if tag_of(element) == "p":
            stop = origin + end if end else start + length if length else None
            yield self._text(element), (start, stop) if stop else None, speaker
        elif tag_of(element) in ("body", "div"):
            for child in element:
                yield from self.paragraphs(child, start, speaker)

    def _text(self, element: Element) -> str:
        if tag_of(element) == "br":
            return "\n"
        styles = self._styles(element)
        if tag_of(element) not in ("p", "span") or styles.get("ruby") == "delimiter":
            return ""
        if styles.get("ruby") == "container":
            parts = {"base": "", "text": ""}
            for part in element.iter():
                if (role := self._styles(part).get("ruby", "")) in parts:
                    parts[role] += self._text(part)
            return marked(parts["base"], parts["text"])
        if styles.get("ruby", "base") not in ("base", "text") and styles["ruby"] in self._by_id:
            return ""  # ARIB's ruby, a span of its own that names the one it belongs to
        pieces = [_unindented(element.text)]
        for child in element:
            pieces += [self._text(child), _unindented(child.tail)]
        return "".join(pieces)

    def _styles(self, element: Element, depth: int = 3) -> dict[str, str]:
        own = attributes_of(element)
        named: dict[str, str] = {}
        for name in own.get("style", "").split()[:8] if depth else ():
            named |= self._styles(self._by_id.get(name, Element("")), depth - 1)
        return named | own

    def _seconds(self, written: str) -> float | None:
        if not (offset := _OFFSET.fullmatch(written.strip())):
            return seconds_of(written, self._frame_rate)
        units = {"h": 3600, "m": 60, "s": 1, "ms": 1e-3, "f": 1 / self._frame_rate, "t": 1 / self._tick_rate}
        return round(float(offset[1]) * units[offset[2]], 3)


def _unindented(text: str | None) -> str:
    """A break in the file's own lines is no space in Japanese."""
    first, *lines = (text or "").split("\n")
    joined = first.rstrip() if lines else first
    for line in [*map(str.strip, lines[:-1]), *map(str.lstrip, lines[-1:])]:
        is_between_words = (joined[-1:] + line[:1]).isascii() and joined and line
        joined += f" {line}" if is_between_words else line
    return joined
