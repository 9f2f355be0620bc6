"""The support file: a zip of plain text that tells someone far away the state of a box, and no secret."""

import io
import platform
import re
import shutil
import zipfile
from importlib.metadata import distributions

from appliance.box.console.command import Session
from appliance.box.console.dispatch import execute, json_line
from appliance.box.core import Box
from appliance.box.logs.events import clock_text
from appliance.box.settings.schema import declarations, values_of
from appliance.errors import BoxError

VERSION = 1
COMMANDS = (
    "version",
    "status",
    "alarms",
    "show",
    "slots",
    "software",
    "pack list",
    "keys",
    "checks",
    "ports",
)
AS_RUN_RECORDS = 2000


def support_file(session: Session) -> bytes:
    box = session.box
    texts = {f"{typed.replace(' ', '-')}.txt": _answer(session, typed) for typed in COMMANDS}
    texts["system.txt"] = _system(box)
    texts["log.txt"] = "\n".join(f"{clock_text(r['at'])}  {r['text']}" for r in box.log.journal.records())
    texts["as-run.jsonl"] = "\n".join(map(json_line, box.as_run.journal.latest(AS_RUN_RECORDS)))
    secrets = _secrets(box)
    with io.BytesIO() as file:
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.comment = f"captionbox support file {VERSION}".encode()
            for name, text in texts.items():
                # Nothing should have printed one. This is for the day when something does.
                hidden = re.sub("|".join(map(re.escape, secrets)), "(hidden)", text) if secrets else text
                archive.writestr(
                    zipfile.ZipInfo(name), f"{hidden}\n".encode(errors="replace"), archive.compression
                )
        return file.getvalue()


def _answer(session: Session, typed: str) -> str:
    try:
        return execute(session, typed).text
    except BoxError as error:
        return f"error: {error}"


def _system(box: Box) -> str:
    packages = sorted({f"{each.name} {each.version}" for each in distributions()}, key=str.lower)
    free = shutil.disk_usage(box.state if box.state.exists() else "/").free
    return "\n".join([platform.platform(), f"{free / 1e6:,.0f} MB free", "", *packages])


def _secrets(box: Box) -> list[str]:
    names = [name for name, declared in declarations(box.config).items() if declared.metadata["secret"]]
    found = [str(values_of(config)[name]) for config in (box.config, box.settings.saved) for name in names]
    if (token := box.state / "desk-token").is_file():
        found.append(token.read_text("ascii", "replace").strip())
    return sorted(filter(None, found), key=len, reverse=True)
