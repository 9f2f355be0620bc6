"""The simulator's front panel as people see it: a picture of the faceplate, or rows for a terminal."""

from collections.abc import Mapping

from PIL import Image, ImageChops, ImageDraw, ImageFilter, ImageFont

LEDS = {"on_air": ("ON AIR", "#ff4136"), "audio": ("AUDIO", "#3ddc6a"), "alarm": ("ALARM", "#ffb000")}
BUTTONS = (("AIR", "hold for off"), ("PAGE", ""), ("ROLL BACK", "hold 3 s"))

_SIZE = (1400, 400)
_DOT = 5  # pixels of the picture to a dot of the display
_GLASS = (84, 40)  # where the display's first dot lies
_FINE = 2  # the metalwork is drawn this much larger and reduced, to smooth its curves
_METAL, _EDGE, _PRINT, _FAINT = "#262a30", "#454b54", "#dfe3e8", "#8b939e"
_PHOSPHOR, _BETWEEN_DOTS = "#c8f0ff", "#86b4c8"
_BRAILLE_DOTS = ((0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3))  # by bit


def terminal_rows(display: Image.Image, lit: Mapping[str, bool]) -> list[str]:
    """Braille patterns hold 2x4 dots each, so the display fits an 80x24 terminal."""

    def cell(x: int, y: int) -> str:
        dots = (display.getpixel((x + across, y + down)) for across, down in _BRAILLE_DOTS)
        return chr(0x2800 + sum(1 << bit for bit, dot in enumerate(dots) if dot))

    rows = ["".join(cell(x, y) for x in range(0, display.width, 2)) for y in range(0, display.height, 4)]
    edge = f"+{'-' * (len(rows[0]) + 2)}+"
    lamps = "   ".join(f"({'*' if lit[name] else ' '}) {label}" for name, (label, _) in LEDS.items())
    return [edge, *(f"| {row} |" for row in rows), edge, f"  {lamps}"]


def picture(display: Image.Image, lit: Mapping[str, bool]) -> Image.Image:
    plate = _metalwork(display.size, lit).reduce(_FINE)
    light = Image.new("RGB", _SIZE)
    draw = ImageDraw.Draw(light)
    for y in range(display.height):
        for x in range(display.width):
            if display.getpixel((x, y)):
                left, top = _GLASS[0] + x * _DOT, _GLASS[1] + y * _DOT
                draw.rectangle((left, top, left + _DOT - 1, top + _DOT - 1), _BETWEEN_DOTS)
                draw.rectangle((left, top, left + _DOT - 2, top + _DOT - 2), _PHOSPHOR)
    glow = light.point(lambda value: value // 5)
    for column, (name, (_, colour)) in enumerate(LEDS.items()):
        if lit[name]:
            ImageDraw.Draw(glow).circle((_column(column), 160), 19, colour)
    return ImageChops.screen(ImageChops.lighter(plate, light), glow.filter(ImageFilter.GaussianBlur(8)))


def _column(number: int) -> int:
    return 860 + 180 * number


def _metalwork(dots: tuple[int, int], lit: Mapping[str, bool]) -> Image.Image:
    image = Image.new("RGB", (_SIZE[0] * _FINE, _SIZE[1] * _FINE), _METAL)
    draw = ImageDraw.Draw(image)

    def slab(
        x: float, y: float, width: float, height: float, radius: float, fill: str, edge: str = _EDGE
    ) -> None:
        """Centred on x, y."""
        corners = [x - width / 2, y - height / 2, x + width / 2, y + height / 2]
        draw.rounded_rectangle([value * _FINE for value in corners], radius * _FINE, fill, edge, 2 * _FINE)

    def label(x: int, y: int, text: str, size: int, colour: str = _PRINT, anchor: str = "ms") -> None:
        draw.text((x * _FINE, y * _FINE), text, colour, ImageFont.load_default(size * _FINE), anchor)

    slab(_SIZE[0] / 2, _SIZE[1] / 2, *_SIZE, 0, _METAL)
    for x in (32, _SIZE[0] - 32):
        for y in (56, _SIZE[1] - 56):
            slab(x, y, 32, 20, 10, "#0c0d0f")
    width, height = dots[0] * _DOT, dots[1] * _DOT
    slab(_GLASS[0] + width / 2, _GLASS[1] + height / 2, width + 36, height + 36, 10, "#04070a")

    label(_column(0) - 72, 78, "captionbox", 46, anchor="ls")
    label(_column(2) + 72, 78, "LIVE CAPTION GENERATOR", 16, _FAINT, "rs")
    slab(_column(1), 101, 504, 2, 0, _EDGE)
    for column, (name, (text, colour)) in enumerate(LEDS.items()):
        slab(_column(column), 160, 30, 30, 15, colour if lit[name] else "#15171a")
        label(_column(column), 206, text, 18)
    for column, (text, hint) in enumerate(BUTTONS):
        slab(_column(column), 289, 144, 64, 9, "#101214", "#101214")
        slab(_column(column), 284, 140, 62, 8, "#3a4049", "#59616c")
        label(_column(column), 291, text, 20)
        label(_column(column), 348, hint, 16, _FAINT)
    return image
