"""Following the tally, and holding the relay closed while no alarm stands."""

import threading
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack

from appliance.box.core import Box
from appliance.box.feature import Feature
from appliance.box.logs.alarm_kinds import AlarmKind
from appliance.encoder.ports import PORT_ERRORS
from appliance.errors import BoxError, missing_extra
from appliance.features.automation.contacts import Contacts, SimulatedContacts, is_same_port
from appliance.features.automation.settings import AutomationSettings

LOOK_INTERVAL = 0.05  # seconds; a tally counts once two looks agree, which outlasts a contact's bounce
RETRY_INTERVAL = 2.0


def serve(box: Box, stop: threading.Event) -> None:
    settings = box.config.table(AutomationSettings)
    # The box may wait for its lock or its disk as it goes on or off air. The relay must not wait with it.
    with ThreadPoolExecutor(1, "tally") as hands:
        tally = _Tally(box, hands)
        while (settings.has_tally or settings.has_relay) and not stop.is_set():
            try:
                with ExitStack() as resources:
                    _work(box, _contacts(box, settings, resources), settings, tally, stop)
            except (BoxError, ModuleNotFoundError, *PORT_ERRORS) as error:
                box.notes.pop("automation", None)
                fault = _fault(error)
                _set_alarms(box, fault if settings.has_tally else None, fault if settings.has_relay else None)
                stop.wait(RETRY_INTERVAL)
    _set_alarms(box, None, None)


class _Tally:
    """The box takes the tally's level at first, and at each change. In between, people may overrule it."""

    def __init__(self, box: Box, hands: ThreadPoolExecutor) -> None:
        self.on_air: bool | None = None  # what it says
        self._box, self._hands = box, hands
        self._last_seen: bool | None = None
        self._acting: Future[None] | None = None

    def see(self, on_air: bool) -> None:
        steady, self._last_seen = on_air == self._last_seen, on_air
        if self._acting and not self._acting.done():
            return
        if acted := self._acting:
            self._acting = None
            acted.result()
        if steady and on_air != self.on_air:
            self._acting = self._hands.submit(self._act, on_air, self.on_air is None)
            self.on_air = on_air

    def _act(self, on_air: bool, is_first: bool) -> None:
        self._box.log.note(f"the tally says {'on' if on_air else 'off'} air")
        if on_air or is_first:
            self._box.set_on_air(on_air)
        else:
            self._box.finish_air()


def _contacts(box: Box, settings: AutomationSettings, resources: ExitStack) -> Contacts:
    for table in ("console", "encoder"):
        if is_same_port(settings.port, getattr(box.config, table).port):
            raise BoxError(f"{settings.port} is the {table}'s; set automation.port to a port of its own")
    simulated = box.one(SimulatedContacts) if box.simulated and not settings.port else None
    return Contacts(settings, resources, simulated)


def _work(
    box: Box, contacts: Contacts, settings: AutomationSettings, tally: _Tally, stop: threading.Event
) -> None:
    _set_alarms(box, None, contacts.relay_fault)
    while not stop.wait(LOOK_INTERVAL):
        states = []
        if contacts.read_tally:
            tally.see(contacts.read_tally() != settings.tally_inverted)
            if tally.on_air is not None:
                states.append(f"tally {'on' if tally.on_air else 'off'} air")
        if contacts.set_relay:
            is_well = not box.alarms.standing()
            contacts.set_relay(is_well)  # each time, which also shows that the port is still there
            states.append("relay closed" if is_well else "relay dropped")
        box.notes["automation"] = ", ".join(states)


def _fault(error: Exception) -> str:
    if isinstance(error, BoxError):
        return str(error)
    return missing_extra(error) or "its port or pins were lost; check the cable"


def _set_alarms(box: Box, tally_fault: str | None, relay_fault: str | None) -> None:
    box.alarms.set("tally", tally_fault and f"the tally is not followed: {tally_fault}")
    box.alarms.set("relay", relay_fault and f"the relay is not worked: {relay_fault}")


ALARMS = (
    AlarmKind(
        "tally",
        True,
        "The [tally](hardware.md#the-tally-and-the-relay)'s port or pin cannot be read",
        "Stays on or off air as it was, and tries again every 2 s",
        "タリーを読めません。ケーブルと [automation] の設定を確認してください。",
    ),
    AlarmKind(
        "relay",
        False,
        "The [relay](hardware.md#the-tally-and-the-relay)'s port or pin cannot be worked, "
        "or would not drop in a crash",
        "Leaves the relay dropped, and tries again every 2 s",
        "警報リレーを動かせません。ケーブルと [automation] の設定を確認してください。",
    ),
)
FEATURE = Feature(
    "automation",
    serve,
    settings={"automation": AutomationSettings},
    restart_on=["automation"],
    commands={"simulator": f"{__package__}.commands"},
    alarms=ALARMS,
)
