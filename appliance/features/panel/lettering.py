"""Text in dots: luma's 5x7 letters for ASCII, and an 8x8 Japanese font, so that 15 characters fit a row."""

from functools import cache, lru_cache
from pathlib import Path

from luma.core.legacy.font import LCD_FONT
from PIL import Image, ImageDraw, ImageFont

CELL = 8  # dots; the height of every glyph, and the width of a Japanese one
SPACE = 3
JAPANESE_FONT = Path("/usr/share/fonts/truetype/misaki/misaki_gothic_2nd.ttf")  # Debian's fonts-misaki


def width_of(text: str) -> int:
    return sum(_glyph(char).width for char in text)


def write(image: Image.Image, x: int, y: int, text: str, lit: bool = True) -> None:
    for char in text:
        glyph = _glyph(char)
        image.paste(int(lit) * 255, (x, y), glyph)
        x += glyph.width


def shorten(text: str, width: int) -> str:
    text = text[:width]
    if width_of(text) <= width:
        return text
    while text and width_of(f"{text}..") > width:
        text = text[:-1]
    return f"{text.rstrip()}.."


def wrap(text: str, width: int) -> list[str]:
    """Breaks at spaces, and inside a word only if it is wider than a row."""
    rows = [""]
    for char in text:
        if width_of(rows[-1] + char) <= width:
            rows[-1] += char
        elif char == " ":
            rows.append("")
        elif " " in rows[-1]:
            rows[-1], _, carried = rows[-1].rpartition(" ")
            rows.append(carried + char)
        else:
            rows.append(char)
    return rows


@cache
def _japanese_font() -> ImageFont.FreeTypeFont | None:
    return ImageFont.truetype(JAPANESE_FONT, CELL) if JAPANESE_FONT.exists() else None


@lru_cache(maxsize=1024)
def _glyph(char: str) -> Image.Image:
    if char == " ":
        return Image.new("1", (SPACE, CELL))
    if char.isascii():
        columns = bytes(LCD_FONT[ord(char if char.isprintable() else "?")]).strip(b"\0") + b"\0"
        # A byte is a column, with its lowest bit at the top.
        sideways = Image.frombytes("1", (CELL, len(columns)), columns, "raw", "1;R")
        return sideways.transpose(Image.Transpose.TRANSPOSE)
    glyph = Image.new("1", (CELL, CELL))
    if font := _japanese_font():
        ImageDraw.Draw(glyph).text((0, CELL - 1), char, 255, font, anchor="ls")
    elif not char.isspace():
        ImageDraw.Draw(glyph).rectangle((0, 0, CELL - 2, CELL - 2), outline=255)
    return glyph
