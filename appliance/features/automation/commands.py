"""The simulator's tally and relay."""

from appliance.box.console.command import Answer, Session, command, folded
from appliance.errors import BoxError
from appliance.features.automation.contacts import SimulatedContacts
from appliance.features.automation.settings import AutomationSettings

LEVELS = ("on", "off")


def _contacts(session: Session, part: str, line: str) -> SimulatedContacts:
    settings = session.box.config.table(AutomationSettings)
    if not session.box.simulated or settings.port:
        raise BoxError(f"this box's {part} is not simulated; status shows the real one")
    if not getattr(settings, f"has_{part}"):
        raise BoxError(f"no {part} is set up; first type: set automation.{part}_line {line}")
    return session.box.one(SimulatedContacts)


@command(
    "sim tally", "simulator: raise or drop the station's tally", changes=True, complete=lambda *_: LEVELS
)
def tally(session: Session, level: str) -> Answer:
    """on or off."""
    if (level := folded(level)) not in LEVELS:
        raise BoxError(f"a tally cannot be {level}; choose from {', '.join(LEVELS)}")
    _contacts(session, "tally", "cts").tally = level == "on"
    return Answer(f"The tally is {level}.", {"tally": level == "on"})


@command("sim relay", "simulator: what the station sees of the alarm relay")
def relay(session: Session) -> Answer:
    closed = _contacts(session, "relay", "dtr").relay_closed
    return Answer("The relay is closed." if closed else "The relay has dropped.", {"closed": closed})
