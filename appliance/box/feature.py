"""The one interface between the box and a feature. The box knows nothing else of any of them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from threading import Event
from typing import Generic, TypeVar

from appliance.box.logs.alarm_kinds import AlarmKind
from appliance.box.settings.schema import Config
from appliance.captions.pipeline import Stage
from appliance.language.choice import ModelChoice

Host = TypeVar("Host")  # always Box, which is built from these and so cannot be named here


@dataclass(frozen=True)
class Feature(Generic[Host]):
    """If `serve` raises, or anything that it gave to `Box.attached`, captions go round the feature, an alarm
    stands, and `serve` is stopped and called again.
    """

    name: str  # of its alarms, and of its stage if it has one
    serve: Callable[[Host, Event], None]  # runs on its own thread, until the event is set or sooner
    settings: Mapping[str, type] = field(default_factory=dict)  # its tables' dataclasses, by table name
    restart_on: Sequence[str] = ()  # tables or single settings whose change restarts `serve`
    commands: Mapping[str, str] = field(default_factory=dict)  # modules by help topic, imported on first use
    alarms: Sequence[AlarmKind] = ()  # those that it raises itself
    note: str = ""  # its key in `Box.notes`, if not its name; that row is removed whenever `serve` ends
    checks: Mapping[str, Callable[[Host], str]] = field(default_factory=dict)  # for selftest; may raise
    choose_model: Callable[[Host, Config, ModelChoice], ModelChoice] | None = None  # amends what is to load
    # For a stage that must never be gone round: a plain one, used at the start and after a failure.
    stand_in: Callable[[Host], Stage] | None = None
    # With no stand-in that works, words are withheld while this holds of the state folder. It may not raise.
    is_needed: Callable[[Path], bool] | None = None
    factory_reset: Callable[[Host], None] | None = None  # deletes what it keeps; `serve` is then restarted
