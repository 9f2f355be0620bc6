"""Loading a script, seeing the place in it, and working it by hand."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from appliance.box.console.command import Answer, Session, command, folded, table
from appliance.box.core import Box
from appliance.errors import BoxError
from appliance.features.scripts.feature import LoadedScript, unload

LINES_BEFORE, LINES_AFTER = 2, 3
MOST_PASTED_LINES = 5000
MOST_GUESSES = 10


def load_script(box: Box, path: Path, name: str) -> str:
    """For a file that came by YMODEM or on a USB stick. After a BoxError the old script is still followed."""
    from appliance.features.scripts.source import read_script_text

    return _load(box, name, read_script_text(path, name))


def _load(box: Box, name: str, text: str) -> str:
    script = LoadedScript(box, name, text)
    script.start()
    script.save()
    passages = script.order.passages
    answer = f"following the script {name}: {len({passage.line for passage in passages})} lines"
    box.log.note(answer)
    guessed = dict.fromkeys(word.text for passage in passages for word in passage.words if word.guessed)
    if guessed:
        answer += f"; readings guessed for {' '.join(list(guessed)[:MOST_GUESSES])}"
    return answer + box.substitutions(page.text for passage in passages for page in passage.pages)


def _loaded(box: Box) -> LoadedScript:
    script = box.stage("script")
    if not isinstance(script, LoadedScript):
        raise BoxError("no script is loaded; send one with flash, usb install or script paste")
    return script


@contextmanager
def _changing(box: Box) -> Iterator[LoadedScript]:
    script = _loaded(box)
    with box.lock:
        yield script
        script.show_place()
    script.save()


def _number(typed: str) -> int | None:
    if typed and not (folded(typed).isdecimal() and len(typed) < 10):
        raise BoxError(f"{typed[:40]} is not a line number; see 'script list'")
    return int(folded(typed)) if typed else None


def _place(box: Box, news: str = "", whole: bool = False) -> Answer:
    script = _loaded(box)
    order = script.order
    with box.lock:
        on_air, due, skipped, summary = order.on_air, order.next_line, order.skipped_lines, order.summary
    texts = order.texts
    lines = list(texts)
    if not whole:
        here = lines.index(due) if due else len(lines)
        lines = lines[max(0, here - LINES_BEFORE) : here + LINES_AFTER]
    marks = {due or 0: "next", **dict.fromkeys(skipped, "skipped"), on_air or 0: "on air"}
    rows = table([marks.get(line, ""), line, texts[line]] for line in lines)
    data = {
        "name": script.name,
        "on_air": on_air,
        "next": due,
        "held": order.held,
        "skipped": sorted(skipped),
    }
    listed = [{"line": line, "text": texts[line]} for line in lines]
    return Answer(
        "\n".join(filter(None, [news, f"{script.name}: {summary}", rows])), data | {"lines": listed}
    )


@command("script", "the place in the script")
def show(session: Session) -> Answer:
    return _place(session.box)


@command("script list", "every line of the script")
def list_lines(session: Session) -> Answer:
    return _place(session.box, whole=True)


@command("script watch", "keep the place in the script on the terminal, until a key is pressed")
def watch(session: Session) -> Answer:
    _loaded(session.box)
    session.watch(lambda: _place(session.box).text.split("\n"))
    return Answer("")


@command("script load", "follow a script that is on the box's own disk", changes=True)
def load(session: Session, path: str) -> Answer:
    """Text, Word, Excel or subtitles. Over the cable, send it with flash."""
    if not session.local:
        raise BoxError("the box's files are not reached from here; use flash, usb install or script paste")
    if not Path(path).is_file():
        raise BoxError(f"there is no file {path}; give its whole path")
    return _place(session.box, load_script(session.box, Path(path), Path(path).name))


@command("script paste", "follow a script that is typed or pasted in", changes=True)
def paste(session: Session) -> Answer:
    session.print("A caption on each line. End with a line that holds only a dot.")
    lines: list[str] = []
    # All of it is read even if it is too long, or the rest would be taken for commands.
    while folded(line := session.ask(f"{len(lines) + 1:>4}| ")).strip() != ".":
        lines[MOST_PASTED_LINES:] = []
        lines.append(line)
    if len(lines) > MOST_PASTED_LINES:
        raise BoxError(f"that is over {MOST_PASTED_LINES} lines; split it into programmes")
    return _place(session.box, _load(session.box, "pasted", "\n".join(lines)))


@command("script unload", "stop following the script, and forget it", changes=True)
def forget(session: Session) -> Answer:
    unload(session.box)
    session.box.log.note("script unloaded")
    return Answer("No script is loaded.")


@command("script hold", "air no more of the script unless it is sent by hand", changes=True)
def hold(session: Session) -> Answer:
    """Speech is captioned by recognition meanwhile. To go on, type: script resume"""
    with _changing(session.box) as script:
        script.order.held = True
    return _place(session.box)


@command("script resume", "follow the voice through the script again", changes=True)
def resume(session: Session) -> Answer:
    with _changing(session.box) as script:
        script.order.held = False
    return _place(session.box)


@command("script skip", "strike out the next line of the script, or another", changes=True)
def skip(session: Session, line: str = "") -> Answer:
    """If it is read after all, it is captioned by recognition. script goto LINE brings it back."""
    with _changing(session.box) as script:
        skipped = script.order.skip(_number(line))
    return _place(session.box, f"Skipped line {skipped}.")


@command("script goto", "make a line of the script the next one", changes=True)
def go_to(session: Session, line: str) -> Answer:
    with _changing(session.box) as script:
        script.order.go_to(_number(line) or 0)
    return _place(session.box)


@command("script send", "air the next line of the script now, or another", changes=True)
def send(session: Session, line: str = "") -> Answer:
    """Its pages follow one another at reading pace. It does not air again when it is read."""
    if not session.box.on_air:
        raise BoxError("the box is off air; type: air on")
    with _changing(session.box) as script:
        sent = script.follower.send(_number(line))
    return _place(session.box, f"Sent line {sent}.")
