"""Pages as subtitle files."""

from collections.abc import Callable, Sequence

from appliance.captions.text import displayable
from appliance.encoder.b36 import b36_file
from appliance.encoder.transport_stream import ancillary_stream, transport_stream
from appliance.events import WHITE, Page

# SRT has no escapes, so what players would take for markup is written in full width.
SRT_SAFE = str.maketrans("<>{}\\", "＜＞｛｝＼")
VTT_SAFE = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})
SRT_COLOURS = {"yellow": "#ffff00", "cyan": "#00ffff", "green": "#00ff00"}
VTT_COLOURS = {"yellow": "yellow", "cyan": "cyan", "green": "lime"}  # WebVTT's own classes

_ASS_SAFE = str.maketrans("{}\\", "｛｝＼")
_TTML = "http://www.w3.org/ns/ttml"


def srt(pages: Sequence[Page]) -> bytes:
    cues = [f"{number}\n{_times(page, ',')}\n{_srt_text(page)}\n\n" for number, page in enumerate(pages, 1)]
    return "".join(cues).encode()


def vtt(pages: Sequence[Page]) -> bytes:
    cues = [f"{_times(page, '.')}\n{_vtt_text(page)}\n\n" for page in pages]
    return "".join(["WEBVTT\n\n", *cues]).encode()


def ass(pages: Sequence[Page]) -> bytes:
    import pysubs2

    file = pysubs2.SSAFile()
    for page in pages:
        text = _text(page).translate(_ASS_SAFE).replace("\n", r"\N")
        if page.colour != WHITE:
            text = rf"{{\c&H{bytes.fromhex(SRT_COLOURS[page.colour][1:])[::-1].hex().upper()}&}}{text}"
        start, end = round(page.shown * 1000), round(page.cleared * 1000)
        file.append(pysubs2.SSAEvent(start, end, text, name=displayable(page.speaker).replace(",", "，")))
    return file.to_string("ass").encode()


def ttml(pages: Sequence[Page]) -> bytes:
    """pysubs2's would lack the language, which TTML requires."""
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        f'<tt xmlns="{_TTML}" xmlns:tts="{_TTML}#styling" xml:lang="ja"><body><div>',
    ]
    for page in pages:
        begin, end = _times(page, ".").split(" --> ")
        colour = "" if page.colour == WHITE else f' tts:color="{SRT_COLOURS[page.colour]}"'
        text = _text(page).translate(VTT_SAFE).replace("\n", "<br/>")
        lines.append(f'<p begin="{begin}" end="{end}"{colour}>{text}</p>')
    return "\n".join([*lines, "</div></body></tt>\n"]).encode()


SUBTITLE_FORMATS: dict[str, Callable[[Sequence[Page]], bytes]] = {
    "srt": srt,
    "vtt": vtt,
    "ass": ass,
    "ttml": ttml,
    "b36": b36_file,
    "b37": ancillary_stream,
    "ts": transport_stream,
}
SUBTITLE_SUFFIXES = {  # the usual one first
    "srt": (".srt",),
    "vtt": (".vtt", ".webvtt"),
    "ass": (".ass",),
    "ttml": (".ttml", ".dfxp", ".xml"),
    "b36": (".1HD", ".b36"),
    "b37": (".b37.ts", ".ts", ".m2t"),
    "ts": (".ts", ".m2t"),  # of two formats that share a suffix, it names the later
}
BINARY_FORMATS = ("b36", "b37", "ts")


def subtitle_file(form: str, pages: Sequence[Page], start_frame: int = 0) -> bytes:
    """Only B36 has time code. In the others, time counts from the start of the recording."""
    return b36_file(pages, start_frame) if form == "b36" else SUBTITLE_FORMATS[form](pages)


def _srt_text(page: Page) -> str:
    text = _text(page).translate(SRT_SAFE)
    return text if page.colour == WHITE else f'<font color="{SRT_COLOURS[page.colour]}">{text}</font>'


def _vtt_text(page: Page) -> str:
    text = _text(page).translate(VTT_SAFE)
    text = text if page.colour == WHITE else f"<c.{VTT_COLOURS[page.colour]}>{text}</c>"
    is_named_by_script = page.line and page.speaker
    return f"<v {displayable(page.speaker).translate(VTT_SAFE)}>{text}" if is_named_by_script else text


def _text(page: Page) -> str:
    return "\n".join(line for line in map(displayable, page.lines) if line.strip())


def _times(page: Page, decimal_mark: str) -> str:
    def clock(time: float) -> str:
        seconds, milliseconds = divmod(round(time * 1000), 1000)
        return (
            f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}{decimal_mark}{milliseconds:03}"
        )

    return f"{clock(page.shown)} --> {clock(page.cleared)}"
