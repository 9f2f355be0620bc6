"""Pages as subtitle files."""

from collections.abc import Callable, Sequence

from appliance.captions.text import displayable
from appliance.encoder.transport_stream import transport_stream
from appliance.events import WHITE, Page

# SRT has no escapes, so what players would take for markup is written in full width.
SRT_SAFE = str.maketrans("<>{}\\", "＜＞｛｝＼")
VTT_SAFE = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})
SRT_COLOURS = {"yellow": "#ffff00", "cyan": "#00ffff", "green": "#00ff00"}
VTT_COLOURS = {"yellow": "yellow", "cyan": "cyan", "green": "lime"}  # WebVTT's own classes


def srt(pages: Sequence[Page]) -> bytes:
    cues = [f"{number}\n{_times(page, ',')}\n{_srt_text(page)}\n\n" for number, page in enumerate(pages, 1)]
    return "".join(cues).encode()


def vtt(pages: Sequence[Page]) -> bytes:
    cues = [f"{_times(page, '.')}\n{_vtt_text(page)}\n\n" for page in pages]
    return "".join(["WEBVTT\n\n", *cues]).encode()


SUBTITLE_FORMATS: dict[str, Callable[[Sequence[Page]], bytes]] = {
    "srt": srt,
    "vtt": vtt,
    "ts": transport_stream,
}


def _srt_text(page: Page) -> str:
    text = _text(page).translate(SRT_SAFE)
    return text if page.colour == WHITE else f'<font color="{SRT_COLOURS[page.colour]}">{text}</font>'


def _vtt_text(page: Page) -> str:
    text = _text(page).translate(VTT_SAFE)
    return text if page.colour == WHITE else f"<c.{VTT_COLOURS[page.colour]}>{text}</c>"


def _text(page: Page) -> str:
    return "\n".join(line for line in map(displayable, page.lines) if line.strip())


def _times(page: Page, decimal_mark: str) -> str:
    def clock(time: float) -> str:
        seconds, milliseconds = divmod(round(time * 1000), 1000)
        return (
            f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}{decimal_mark}{milliseconds:03}"
        )

    return f"{clock(page.shown)} --> {clock(page.cleared)}"
