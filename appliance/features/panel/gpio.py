"""The board's GPIO pins, through whichever library gpiozero finds."""

import os
import tempfile
import warnings
from typing import Any


def pin_factory(simulated: bool = False) -> Any:
    from gpiozero import Device
    from gpiozero.pins.mock import MockFactory

    if simulated:
        return MockFactory()
    # lgpio makes a pipe in its working folder, which for a service is read-only.
    os.environ.setdefault("LG_WD", tempfile.gettempdir())
    with warnings.catch_warnings(action="ignore"):  # gpiozero tells of every library that it tries
        Device.ensure_pin_factory()
    return Device.pin_factory
