"""Help, the password, and the session itself."""

import inspect

from appliance.box.console.command import Answer, Command, Session, all_commands, command, find, folded, table
from appliance.box.console.password import password_of
from appliance.box.console.terminal import TerminalSession
from appliance.errors import BoxError

ENCODINGS = ("auto", "utf-8", "cp932")
MORE = "For more: help COMMAND, help TOPIC or help all. For JSON: json COMMAND."


@command("help", "list the commands, or explain a command or a topic")
def help_(session: Session, *name: str) -> Answer:
    """help all gives a line for each command."""
    wanted, known = folded(" ".join(name)), list(all_commands(session.box.features).values())
    if wanted not in ("", "all"):
        known = [each for each in known if wanted == each.topic or f"{each.name} ".startswith(f"{wanted} ")]
        known = known or [find(wanted, session.box.features)[0]]
    data = [{"usage": each.usage, "summary": each.summary, "changes": each.changes} for each in known]
    if not wanted:
        return Answer(f"{_overview(known)}\n\n{MORE}", data)
    if wanted == "all":
        rows = [(each.name + " *" * each.changes, each.summary) for each in known]
        return Answer(f"{table(rows)}\n\n* needs the password, once one is set.", data)
    pages = []
    for each in known:
        details = [each.summary, *(inspect.getdoc(each.handler) or "").splitlines()]
        pages.append("\n  ".join([each.usage, *details]))
    return Answer("\n".join(pages), data)


def _overview(known: list[Command]) -> str:
    """A row for each topic, so that it fits a terminal's 24."""
    topics: dict[str, dict[str, None]] = {}
    for each in known:
        topics.setdefault(each.topic, {})[each.name.split()[0]] = None
    return table((f"{topic}:", " ".join(words)) for topic, words in sorted(topics.items()))


@command("login", "give the password, to be allowed changes")
def login(session: Session) -> Answer:
    password = session.box.one(password_of)
    if not password.is_set:
        return Answer("No password is set, so changes are open to all. To set one, type: password")
    try:
        password.check(session.ask("Password: ", secret=True))
    except BoxError as error:
        session.box.log.note(f"console log-in refused: {str(error).partition(';')[0]}")
        raise
    session.logged_in = True
    session.box.log.note("logged in at the console")
    return Answer("Logged in.")


@command("logout", "lock the console again")
def logout(session: Session) -> Answer:
    session.logged_in = False
    return Answer("Logged out.")


@command("exit", "log out and leave")
def exit_(session: Session) -> Answer:
    if isinstance(session, TerminalSession):
        session.leaving = True
    return logout(session)


@command("password", "set or change the password", changes=True)
def password(session: Session) -> Answer:
    """It takes effect, and is kept, at once. Only an administrator can remove a forgotten one."""
    chosen = session.ask("New password: ", secret=True)
    if session.ask("The same again: ", secret=True) != chosen:
        raise BoxError("the two differ; nothing was changed")
    session.box.one(password_of).change(chosen)
    session.logged_in = True
    session.box.log.note("the console's password was changed")
    return Answer("The password is set. Type logout before you leave.")


@command("password off", "remove the password", changes=True)
def password_off(session: Session) -> Answer:
    session.box.one(password_of).change(None)
    session.box.log.note("the console's password was removed")
    return Answer("There is no password now.")


@command("encoding", "choose this terminal's encoding", complete=lambda *_: ENCODINGS)
def encoding(session: Session, name: str = "") -> Answer:
    """auto, utf-8 or cp932 (Shift_JIS), for this session only."""
    if not isinstance(session, TerminalSession):
        raise BoxError("only a terminal session has an encoding; answers here are always UTF-8")
    name = {"sjis": "cp932", "shift_jis": "cp932", "utf8": "utf-8"}.get(folded(name), folded(name))
    if name and name not in ENCODINGS:
        raise BoxError(f"unknown encoding {name}; choose from {', '.join(ENCODINGS)}")
    if name:
        session.keyboard.use(name)
    now = session.keyboard.encoding
    return Answer(f"{now}: this should read as Japanese: 日本語の字幕", {"encoding": now})
