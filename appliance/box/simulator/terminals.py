"""Pseudo-terminals that stand in for serial cables."""

import os
import termios
import tty
from contextlib import suppress
from pathlib import Path


class Pty:
    """Programs open `path` as a serial port. The simulator has the other end, `descriptor`."""

    def __init__(self, link: Path) -> None:
        # The port is held open here too, so that programs may come and go without hanging it up.
        self.descriptor, self._port = os.openpty()
        tty.setraw(self._port)
        os.set_blocking(self.descriptor, False)
        self.path = device = os.ttyname(self._port)
        self._link = link
        with suppress(OSError):  # on a read-only disk the device's own name must do
            link.parent.mkdir(parents=True, exist_ok=True)
            link.unlink(missing_ok=True)
            link.symlink_to(device)
            self.path = str(link)

    def offer(self, data: bytes) -> None:
        """Write what there is room for; as on a cable, the rest is lost if nobody is listening."""
        with suppress(OSError):
            os.write(self.descriptor, data)

    def hold_up(self, held: bool) -> None:
        """As if CTS were low, which a pty does not have."""
        termios.tcflow(self._port, termios.TCOOFF if held else termios.TCOON)

    def close(self) -> None:
        with suppress(OSError):
            self._link.unlink()
        os.close(self._port)
        os.close(self.descriptor)
