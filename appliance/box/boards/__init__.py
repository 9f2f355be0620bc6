"""Board profiles: settings files that give each kind of box its defaults.

The files here are links into the project's board/ folder, and become copies when it is installed.
"""

from pathlib import Path

from appliance.errors import BoxError

NAMES = ("x86", "rpi4", "simulator")
MODEL_FILE = Path("/proc/device-tree/model")


def profile_path(name: str) -> Path:
    if name not in NAMES:
        raise BoxError(f"there is no board called {name!r}; choose from {', '.join(NAMES)}")
    return Path(__file__).with_name(f"{name}.toml")


def detect(model_file: Path = MODEL_FILE) -> str:
    """Any other machine counts as x86, whose profile drives no pins."""
    try:
        model = model_file.read_bytes()
    except OSError:
        return "x86"
    return "rpi4" if model.startswith((b"Raspberry Pi 4 ", b"Raspberry Pi Compute Module 4")) else "x86"
