"""Choosing the voice, and the speakers' colours."""

from appliance.box.console.command import Answer, Session, command, folded, table
from appliance.box.core import Box
from appliance.box.settings.schema import with_values
from appliance.bundles.voice_names import AUTO, OFF, resolved
from appliance.features.voices.feature import apply, installed


def _choices(box: Box, _: list[str]) -> list[str]:
    return [*installed(box), AUTO, OFF]


@command("voice list", "the installed voices, and which is in use")
def voice_list(session: Session) -> Answer:
    box = session.box
    choice, voices, colours = apply(box), installed(box), box.config.captions.colours
    speaker = box.pipeline.speaker if choice == AUTO else ""
    rows = [
        ("voices", ", ".join(voices) or "none; make one with 'captionbox train adapt'"),
        ("in use", f"{choice} (last heard: {speaker})" if speaker else choice),
        ("colours", colours),
    ]
    return Answer(table(rows), {"voices": voices, "use": choice, "speaker": speaker, "colours": colours})


@command("voice use", "use one voice, the likeliest, or none", changes=True, complete=_choices)
def voice_use(session: Session, text: str) -> Answer:
    """Give a voice's name, auto or off. It holds at once; type save to keep it over a restart."""
    return _set(session, "voices.use", resolved(text or AUTO, installed(session.box)))


@command("voice colours", "colour each speaker's text", changes=True, complete=lambda *_: (AUTO, OFF))
def voice_colours(session: Session, text: str) -> Answer:
    """auto, off, or such as 田中=yellow,佐藤=cyan. The colours are white, yellow, cyan and green."""
    return _set(session, "captions.colours", folded(text))


def _set(session: Session, name: str, value: str) -> Answer:
    session.box.configure(lambda config: with_values(config, {name: value}))
    session.box.log.note(f"{name} was set to {value}")
    return voice_list(session)
