"""From a typed line to its answer, past the password."""

import json
from typing import TYPE_CHECKING, Any

from appliance.box.console.command import Answer, Session, all_commands, find, folded, split
from appliance.box.console.line import Hangup
from appliance.box.console.password import password_of
from appliance.errors import BoxError, describe

if TYPE_CHECKING:
    from appliance.box.core import Box


def execute(session: Session, typed: str) -> Answer:
    """Whatever goes wrong in a command comes out as a BoxError."""
    chosen, rest = find(typed, session.box.features)
    arguments = chosen.arguments(rest)
    if chosen.changes and not session.logged_in and session.box.one(password_of).is_set:
        remedy = "type login, or set CAPTIONBOX_PASSWORD" if session.local else "type login"
        raise BoxError(f"'{chosen.name}' needs the password; {remedy}")
    try:
        return chosen.handler(session, *arguments)
    except (BoxError, Hangup):
        raise
    except Exception as error:
        raise BoxError(describe(error)) from error


def without_json(typed: str) -> tuple[str, bool]:
    """The command, and whether `json` stood before it."""
    words = split(typed, 1)
    return (words[1], True) if len(words) == 2 and folded(words[0]) == "json" else (typed, False)


def outcome(result: Answer | BoxError) -> dict[str, Any]:
    if isinstance(result, BoxError):
        return {"ok": False, "error": str(result)}
    return {"ok": True, "data": result.data, "text": result.text}


def json_line(record: dict[str, Any], ascii_only: bool = False) -> str:
    return json.dumps(record, ensure_ascii=ascii_only, default=str)


def completions(box: "Box", typed: str) -> list[str]:
    """What could stand in place of the last word, which may be empty."""
    earlier = split(typed[: typed.rfind(" ") + 1])
    if earlier[:1] in (["json"], ["help"]):
        del earlier[0]
    choices = []
    for name, known in all_commands(box.features).items():
        words = name.split()
        if len(earlier) < len(words) and words[: len(earlier)] == earlier:
            choices.append(words[len(earlier)])
        elif known.complete and earlier[: len(words)] == words:
            try:
                choices += known.complete(box, earlier[len(words) :])
            except Exception as error:
                box.log.note(f"completing '{name}' failed: {describe(error)}")
    return [f'"{choice}"' if " " in choice else choice for choice in choices]
