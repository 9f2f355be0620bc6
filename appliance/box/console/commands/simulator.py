"""Working the simulator's rack: playing audio into it, looking at its encoder, and pulling its cables."""

from pathlib import Path

from appliance.box.console.command import Answer, Session, command, folded
from appliance.box.simulator import encoder, line
from appliance.box.simulator.rack import Simulator
from appliance.errors import BoxError
from appliance.factory import bulletin


def _rack(session: Session) -> Simulator:
    if not (simulator := session.box.devices.simulator):
        raise BoxError("this box is real; for the simulator, start: captionbox run --board simulator")
    return simulator


def _one_of(conditions: tuple[str, ...], typed: str) -> str:
    if folded(typed) not in conditions:
        raise BoxError(f"unknown condition {typed}; choose from {', '.join(conditions)}")
    return folded(typed)


@command("sim play", "simulator: play a recording into the line input", changes=True)
def play(session: Session, file: str = "") -> Answer:
    """The default is a news bulletin in synthetic speech."""
    path = Path(file).expanduser() if file else bulletin.RECORDING
    rack = _rack(session)
    if session.box.input is not rack.line:
        raise BoxError('the box is listening to a real input; type: set audio.device ""')
    rack.line.play(path)
    return Answer(f"Playing {path.name}. Type monitor to watch.", {"file": str(path)})


@command("sim audio", "simulator: break or mend the input", changes=True, complete=lambda *_: line.CONDITIONS)
def audio(session: Session, condition: str) -> Answer:
    """ok, unplugged, silent, dead (noise at -66 dBFS) or clipping."""
    _rack(session).line.condition = condition = _one_of(line.CONDITIONS, condition)
    return Answer(f"The line input is {condition}.", {"condition": condition})


@command(
    "sim encoder",
    "simulator: break or mend the encoder",
    changes=True,
    complete=lambda *_: encoder.CONDITIONS,
)
def encoder_(session: Session, condition: str) -> Answer:
    """ok, unplugged or xoff."""
    _rack(session).encoder.set_condition(condition := _one_of(encoder.CONDITIONS, condition))
    return Answer(f"The encoder is {condition}.", {"condition": condition})


@command("sim screen", "simulator: what its encoder last decoded from b24 packets")
def screen(session: Session) -> Answer:
    rack = _rack(session)
    screens, reader = list(rack.encoder.screens.copy()), rack.encoder.reader
    rows = [" / ".join(lines) or "(clear)" for lines in screens[-8:]]
    rows.append(f"{reader.good_packets} good packets, {reader.damaged_packets} damaged")
    return Answer(
        "\n".join(rows), {"screens": screens, "damaged": reader.damaged_packets, "playing": rack.line.playing}
    )
