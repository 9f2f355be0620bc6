"""The simulator's parts together."""

from pathlib import Path

from appliance.box.simulator.encoder import SimulatedEncoder
from appliance.box.simulator.line import SimulatedLine
from appliance.box.simulator.terminals import Pty


class Simulator:
    def __init__(self, state: Path) -> None:
        folder = state / "simulator"
        self.line = SimulatedLine()
        self.encoder = SimulatedEncoder(folder)
        self.console = Pty(folder / "console")

    def close(self) -> None:
        self.encoder.close()
        self.console.close()
