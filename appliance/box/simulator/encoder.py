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
from appliance.encoder.settings import EncoderSettings
from appliance.errors import BoxError

CONDITIONS = ("ok", "unplugged", "xoff")
XON, XOFF = b"\x11", b"\x13"
SCREENS_KEPT = 200
LOOK_INTERVAL = 0.5  # seconds


class SimulatedEncoder:
    def __init__(self, folder: Path) -> None:
        self.output = Pty(folder / "encoder")  # a copy of every byte, for whoever wants to look
        self.screens: deque[Lines] = deque(maxlen=SCREENS_KEPT)  # as read from the b24 protocol
        self.reader = B24Reader()
        self._port = folder / "encoder-in"
        self._settings = EncoderSettings()
        self._cable: Pty | None = Pty(self._port)
        self._path = self._cable.path
        self._lock = threading.Lock()  # guards the cable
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
        obeys_xoff = self._settings.flow_control == "xonxoff"
        if condition == "xoff" and not obeys_xoff:
            raise BoxError("the box would not heed an XOFF; first type: set encoder.flow_control xonxoff")
        with self._lock:
            if condition == "unplugged":
                if self._cable:
                    self._take_in()
                    self._cable.close()
                self._cable = None
                return
            if self._cable and obeys_xoff and condition == "ok":
                self._cable.offer(XON)
            self._cable = self._cable or Pty(self._port)
            self._path = self._cable.path
            if condition == "xoff":
                self._cable.offer(XOFF)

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
                if self._settings.protocol == "b24":
                    self.screens += self.reader.push(data)
