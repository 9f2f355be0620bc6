"""The pages of the 128x64 display: the status, then the model, the counts, and each alarm in full."""

from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial

from PIL import Image, ImageDraw

from appliance.box.logs.alarms import cause_of
from appliance.encoder.charset import widen
from appliance.events import Status
from appliance.features.panel.lettering import shorten, width_of, wrap, write
from appliance.features.panel.wording import worded
from appliance.features.updates.records import TRIAL
from appliance.features.updates.slots import FACTORY, Table

WIDTH, HEIGHT = 128, 64
SHEET_ROWS = 6
METER_FLOOR, METER_STEP = -60.0, 2.5  # dB
LOUD = -12.0  # dBFS; from here up the meter's bars are taller
LEADING_NOTES = ("update", "script")  # these take the place of the model's name on the first page
_MARGIN = 2


@dataclass(frozen=True)
class Sheet:
    """A page of text. A row is what stands at its left and at its right."""

    title: str
    rows: list[tuple[str, str]]


def state_of(status: Status) -> str:
    if not status.on_air:
        return "OFF AIR"
    if not status.model:
        return "NO MODEL"
    return "ON AIR" if status.listening else "NO INPUT"


def age_of(built: str, language: str = "en") -> str:
    """Empty when the clock is earlier than the date, as on a box whose clock was never set."""
    try:
        hours, seconds = divmod((datetime.now(UTC) - datetime.fromisoformat(built)).total_seconds(), 3600)
    except (ValueError, TypeError):
        return ""
    if hours < 0:
        return ""
    if hours < 1:
        return worded(language, "{}min old", int(seconds // 60))
    if hours < 48:
        return worded(language, "{}h old", int(hours))
    return worded(language, "{}d old", int(hours // 24))


def sheets_of(status: Status, table: Table, language: str = "en") -> list[Sheet]:
    """The pages after the first. Alarms come first, so that one press shows the cause."""
    say, sheets = partial(worded, language), []
    for number, alarm in enumerate(status.alarms, 1):
        rows = [(row, "") for row in wrap(alarm, WIDTH - _MARGIN)]
        sheets += _split(say("ALARM {} of {}", number, len(status.alarms)), rows)

    slot = table.active_slot
    where = say("factory") if table.active == FACTORY else say("slot {}", table.active)
    rows = [(status.model, age_of(status.model_built, language))]
    rows += [(f"+ {pack.name}", age_of(pack.built, language)) for pack in slot.packs]
    rows += [(say("Built"), status.model_built[:10]), (say("Front end"), status.front_end)]
    rows += [(say("From"), say("{}, on trial", where) if slot.state == TRIAL else where)]
    sheets += _split(say("MODEL"), rows)

    minutes = int(status.seconds // 60)
    counts = {
        "Running": say("{}h {}m", minutes // 60, f"{minutes % 60:02}"),
        "Pages sent": f"{status.pages_sent:,}",
        "Pages dropped": f"{status.pages_dropped:,}",
        "Overruns": f"{status.overruns:,}",
        "Backlog": say("{}s", f"{status.backlog:.1f}"),
    }
    rows = [(say(label), count) for label, count in counts.items()]
    return sheets + _split(say("COUNTS"), [*rows, *dict(status.notes).items()])


def draw_status(status: Status, table: Table, message: str = "", language: str = "en") -> Image.Image:
    """`message` takes the bottom row for a moment, to answer a button."""
    image = Image.new("1", (WIDTH, HEIGHT))
    draw = ImageDraw.Draw(image)

    say = partial(worded, language)
    state, is_live = say(state_of(status)), state_of(status) == "ON AIR"
    draw.rounded_rectangle((0, 0, width_of(state) + 6, 10), 1, fill=255 if is_live else 0, outline=255)
    write(image, 4, 2, state, lit=not is_live)
    _row(image, 2, "", say("delay {}s", f"{status.delay:.1f}") if status.delay else say("delay --"))

    for step in range(round(-METER_FLOOR / METER_STEP)):
        mark, left = METER_FLOOR + step * METER_STEP, step * 4
        top = 20 if status.level <= mark else 14 if mark >= LOUD else 16
        draw.rectangle((left, top, left + 2, 20), fill=255)
    _row(image, 14, "", f"{round(status.level)}dB" if status.level > -99 else "--dB")

    draw.rounded_rectangle((0, 25, WIDTH - 1, 50), 2, outline=255)
    for row, line in enumerate(status.lines):
        write(image, 4, 29 + 11 * row, widen(line).replace(" ", "　"))

    if message:
        _banner(image, 53, message, "")
    elif status.alarms:
        more = f"+{len(status.alarms) - 1}" if len(status.alarms) > 1 else ""
        cause = cause_of(status.alarms[0]).removeprefix("the ").replace(" is ", " ")
        _banner(image, 53, f"! {cause}", more)
    elif topic := next((topic for topic in LEADING_NOTES if topic in status.notes), None):
        _row(image, 55, say(topic.capitalize()), status.notes[topic])
    else:
        slot = table.active_slot
        name = slot.packs[-1].name if slot.packs else status.model
        age = age_of(slot.packs[-1].built if slot.packs else status.model_built, language)
        prefix = "" if table.active == FACTORY else f"{table.active}: "
        _row(image, 55, prefix + name, say("trial") if slot.state == TRIAL else age)
    return image


def draw_sheet(sheet: Sheet, number: int, count: int) -> Image.Image:
    image = Image.new("1", (WIDTH, HEIGHT))
    _banner(image, 0, sheet.title, f"{number}/{count}", height=9)
    for row, (left, right) in enumerate(sheet.rows):
        _row(image, 11 + 9 * row, left, right)
    return image


def _split(title: str, rows: list[tuple[str, str]]) -> list[Sheet]:
    return [Sheet(title, rows[start : start + SHEET_ROWS]) for start in range(0, len(rows), SHEET_ROWS)]


def _row(image: Image.Image, y: int, left: str, right: str, lit: bool = True) -> None:
    margin = 0 if lit else _MARGIN
    right = shorten(right, WIDTH * 3 // 4)
    right_edge = WIDTH - margin - width_of(right) + 1  # a glyph ends in a blank column
    write(image, right_edge, y, right, lit)
    write(image, margin, y, shorten(left, right_edge - margin - (4 if right else 0)), lit)


def _banner(image: Image.Image, y: int, left: str, right: str, height: int = 11) -> None:
    ImageDraw.Draw(image).rectangle((0, y, WIDTH - 1, y + height - 1), fill=255)
    _row(image, y + (height - 7) // 2, left, right, lit=False)
