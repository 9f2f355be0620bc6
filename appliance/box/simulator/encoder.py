"""A caption encoder at the far end of a pty. It reads what the box sends, and can be made to fail."""

import os
import select
import threading
from collections import deque
from contextlib import suppress
from pathlib import Path

from appliance.box.simulator.terminals import Pty
from appliance.encoder.b24_reader import B24Reader
from appliance.encoder.link import Lines
from appliance.encoder.settings import BINARY_PROTOCOLS, EncoderSettings
from appliance.errors import BoxError

CONDITIONS = ("ok", "unplugged", "xoff")
XON, XOFF = b"\x11", b"\x13"
SCREENS_KEPT = 200
LOOK_INTERVAL = 0.5  # seconds


class SimulatedEncoder:
    def __init__(self, folder: Path) -> None:
        self.output = Pty(folder / "encoder")  # a copy of every byte, for whoever wants to look
        self.screens: deque[Lines] = deque(maxlen=SCREENS_KEPT)  # as read from b24 or b37
        self.reader = B24Reader()
        self._port = folder / "encoder-in"
        self._settings = EncoderSettings()
        self._cable: Pty | None = Pty(self._port)
        self._path = self._cable.path
        self._lock = threading.Lock()  # guards the cable, and writes to `screens` and `reader`
        self._closed = False
        self._thread = threading.Thread(target=self._listen, name="simulated encoder", daemon=True)
        self._thread.start()

    def connect(self, settings: EncoderSettings) -> str:
        """Gives the port for the box to open."""
        self._settings = settings
        # A pty has no parity, and refuses to be set to it a second time.
        self.set_condition("unplugged")
        self.set_condition("ok")
        return self._path

    def set_condition(self, condition: str) -> None:
        """`xoff` asks for a rest in whichever way the settings say."""
        flow_control = self._settings.flow_control
        if condition == "xoff" and flow_control == "none":
            raise BoxError("the box would not heed that; first type: set encoder.flow_control rtscts")
        with self._lock:
            if condition == "unplugged":
                if self._cable:
                    self._take_in()
                    self._cable.close()
                self._cable = None
                return
            if self._cable and flow_control == "xonxoff":
                self._cable.offer(XOFF if condition == "xoff" else XON)
            self._cable = self._cable or Pty(self._port)
            self._path = self._cable.path
            if flow_control == "rtscts":
                self._cable.hold_up(condition == "xoff")

    def close(self) -> None:
        self._closed = True
        self.set_condition("unplugged")
        self._thread.join()
        self.output.close()

    def _listen(self) -> None:
        while not self._closed:
            cable = self._cable
            with suppress(OSError):
                select.select([cable.descriptor] if cable else [], [], [], LOOK_INTERVAL)
            with self._lock:
                self._take_in()

    def _take_in(self) -> None:
        with suppress(OSError):
            if self._cable and (data := os.read(self._cable.descriptor, 1 << 16)):
                self.output.offer(data)
                if self._settings.protocol in BINARY_PROTOCOLS:  # a b37 packet holds a whole b24 one
                    self.screens += self.reader.push(data)
