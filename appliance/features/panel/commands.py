"""The front panel on the console: a view of it, a picture of it, and on the simulator its buttons."""

from typing import TYPE_CHECKING

from appliance.box.console.command import Answer, Session, command, folded
from appliance.errors import BoxError
from appliance.features.panel.feature import panel_of
from appliance.features.panel.settings import PanelSettings
from appliance.files import replacing

if TYPE_CHECKING:
    from appliance.features.panel.front import Face

BUTTONS = {"air": "on_air", "page": "page", "rollback": "rollback"}


def _face(session: Session) -> "Face":
    return panel_of(session.box, session.box.config.table(PanelSettings)).step()


def _rows(face: "Face") -> list[str]:
    from appliance.features.panel.faceplate import terminal_rows

    return terminal_rows(face.display, face.lit)


@command("panel", "draw the front panel; this needs a UTF-8 terminal")
def panel(session: Session) -> Answer:
    face = _face(session)
    return Answer("\n".join(_rows(face)), {"page": face.page, "lamps": face.lit})


@command("panel watch", "keep the front panel drawn, live")
def watch(session: Session) -> Answer:
    session.watch(lambda: _rows(_face(session)))
    return Answer("", panel(session).data)


@command("panel png", "save a picture of the front panel as panel.png in the state folder")
def png(session: Session) -> Answer:
    face, path = _face(session), session.box.state / "panel.png"
    from appliance.features.panel.faceplate import picture

    with replacing(path) as file:
        picture(face.display, face.lit).save(file, "PNG")
    return Answer(f"Saved {path}", {"file": str(path)})


@command("sim press", "simulator: press a button of the panel", changes=True, complete=lambda *_: BUTTONS)
def press(session: Session, button: str) -> Answer:
    """air, page or rollback."""
    return _push(session, button, hold=False)


@command("sim hold", "simulator: hold a button of the panel down", changes=True, complete=lambda *_: BUTTONS)
def hold(session: Session, button: str) -> Answer:
    """air, page or rollback."""
    return _push(session, button, hold=True)


def _push(session: Session, button: str, hold: bool) -> Answer:
    settings = session.box.config.table(PanelSettings)
    if settings.display != "simulator":
        raise BoxError("this box's panel is not simulated; press its real button")
    if folded(button) not in BUTTONS:
        raise BoxError(f"there is no button {button}; choose from {', '.join(BUTTONS)}")
    panel_of(session.box, settings).push(BUTTONS[folded(button)], hold)
    return panel(session)
