"""The boundary with the C core: lending it arrays, owning its objects and raising its errors."""

import os
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from appliance.errors import BoxError

try:
    import appliance.recognizer._core as _core
except ImportError as missing:
    raise BoxError("the C core is not built; install the project with: pip install .") from missing

ffi: Any = _core.ffi
lib: Any = _core.lib

Handle: TypeAlias = Any
"""A pointer to a C object, which is freed with it."""

Frames: TypeAlias = NDArray[np.float32]
"""Feature vectors: [frame, dimension]."""

NO_WORD = 0xFFFF_FFFF
KERNEL_VARIABLE = "CAPTIONBOX_KERNEL"

_DTYPES = {
    "float": "float32",
    "uint8_t": "uint8",
    "int16_t": "int16",
    "uint16_t": "uint16",
    "uint32_t": "uint32",
}


def kernels() -> list[str]:
    """The kernel sets that this processor can run, fastest first."""
    names: list[str] = []
    while name := lib.cb_kernel_name(len(names)):
        names.append(ffi.string(name).decode())
    return names


def choose_kernel(name: str | None = None) -> str:
    """The kernel set that is asked for here or in the environment, or else the fastest."""
    available = kernels()
    name = name or os.environ.get(KERNEL_VARIABLE) or available[0]
    if name not in available:
        raise BoxError(f"this processor has no {name!r} kernel; choose from {', '.join(available)}")
    return name


def lend(struct: Any, **arrays: Any) -> list[Any]:
    """Points a struct's array fields at NumPy arrays. Keep the result for as long as C reads them."""
    buffers = []
    for name, array in arrays.items():
        view = getattr(struct, name)
        item = ffi.typeof(view.items).item.cname
        values = np.require(array, _DTYPES[item], ["C_CONTIGUOUS", "ALIGNED"])
        buffers.append(ffi.from_buffer(f"{item}[]", values))
        view.items, view.count = buffers[-1], values.size
    return buffers


def create(
    what: str, constructor: Callable[..., Handle], destructor: Callable[..., None], *arguments: Any
) -> Handle:
    error = ffi.new("const char **")
    handle = constructor(*arguments, error)
    if not handle:
        raise BoxError(f"cannot use {what}: {ffi.string(error[0]).decode()}")
    return ffi.gc(handle, destructor)


def floats(values: NDArray[np.float32]) -> Any:
    return ffi.from_buffer("float[]", values)


def checked_frames(frames: Frames, dimensions: int) -> Frames:
    frames = np.ascontiguousarray(frames, np.float32)
    if frames.ndim != 2 or frames.shape[1] != dimensions:
        raise BoxError(f"the model takes frames of {dimensions} values, not an array of shape {frames.shape}")
    return frames
