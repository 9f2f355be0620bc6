"""Reads Julius's binary HMM format, as mkbinhmm writes it (big-endian)."""

import struct
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from appliance.workshop.acoustic.definitions import Definitions, Gaussian, Hmm, State

MAGIC = b"JBINHMM"

Item = TypeVar("Item")

_MAX_STREAMS = 50
_MFCC = 6
_BASE_KIND_MASK = 0x3F
_QUALIFIERS = {0x40: "_E", 0x80: "_N", 0x100: "_D", 0x200: "_A", 0x800: "_Z", 0x2000: "_0"}
_INVERSE_DIAGONAL = 1
# Sample rate, window, shift, pre-emphasis, lifter, delta window, acceleration window, band edges, power.
_SUPPORTED_ANALYSIS = (16000, 400, 160, 0.97, 22, 2, 2, -1, -1, 0)


class _Reader:
    def __init__(self, data: bytes) -> None:
        self._data, self._at = data, 0

    def numbers(self, layout: str) -> tuple[int, ...]:
        values = struct.unpack_from(f">{layout}", self._data, self._at)
        self._at += struct.calcsize(f">{layout}")
        return values

    def number(self, layout: str = "I") -> int:
        return self.numbers(layout)[0]

    def floats(self, count: int) -> NDArray[np.float32]:
        values = np.frombuffer(self._data, ">f4", count, self._at).astype(np.float32)
        self._at += 4 * count
        return values

    def string(self) -> str:
        end = self._data.index(0, self._at)
        text, self._at = self._data[self._at : end].decode("ascii", "replace"), end + 1
        return text

    def named(self, read: Callable[[], Item]) -> list[tuple[str, Item]]:
        return [(self.string(), read()) for _ in range(self.number())]

    def table(self, read: Callable[[], Item]) -> list[Item]:
        return [item for _, item in self.named(read)]


def _read_analysis(reader: _Reader) -> int:
    """Checks the embedded analysis conditions, and returns the number of filters."""
    version, _, rate, window, shift = reader.numbers("hiiii")
    emphasis = round(float(reader.floats(1)[0]), 4)
    lifter, filters, deltas, accelerations, _, _, high, low, _, _ = reader.numbers("iiiiffiiii")
    reader.numbers("ffi" if version == 1 else "i")
    power = reader.number("i") if version >= 3 else 0
    if (
        rate,
        window,
        shift,
        emphasis,
        lifter,
        deltas,
        accelerations,
        high,
        low,
        power,
    ) != _SUPPORTED_ANALYSIS:
        raise ValueError("it was not trained on HTK's default analysis of 16 kHz speech, 25 ms every 10 ms")
    return filters


def read_binhmm(data: bytes) -> Definitions:
    """Raises ValueError for a file that is damaged or of an unsupported kind."""
    try:
        return _read(_Reader(data))
    except (struct.error, IndexError):
        raise ValueError("it is cut short or damaged") from None


def _read(reader: _Reader) -> Definitions:
    definitions = Definitions()
    options = reader.string() if reader.string().startswith("JBINHMMV2") else ""
    if "_P" in options:
        definitions.filters = _read_analysis(reader)
    streams, *_, covariance, _, kind = reader.numbers(f"{_MAX_STREAMS + 5}h")
    if streams != 1 or covariance > _INVERSE_DIAGONAL:
        raise ValueError("only one stream with diagonal covariances is supported")
    base = "MFCC" if kind & _BASE_KIND_MASK == _MFCC else "USER"
    definitions.parameter_kind = base + "".join(name for bit, name in _QUALIFIERS.items() if kind & bit)
    tied, _ = reader.numbers("Bi")

    def read_transitions() -> NDArray[np.float32]:
        size = reader.number("H")
        return np.asarray(10 ** np.minimum(reader.floats(size * size), 0), np.float32).reshape(size, size)

    transitions = reader.table(read_transitions)
    variances = reader.table(lambda: reader.floats(reader.number("H")))
    if "_V" in options:
        variances = [1 / variance for variance in variances]

    def read_gaussian() -> Gaussian:
        mean = reader.floats(reader.number("H"))
        return Gaussian(mean, variances[reader.numbers("If")[0]])

    gaussians = reader.table(read_gaussian)

    def read_members(count: int) -> tuple[Gaussian | None, ...]:
        return tuple(gaussians[i] if i < len(gaussians) else None for i in reader.numbers(f"{count}I"))

    codebooks = reader.table(lambda: read_members(reader.number())) if tied else []

    def read_mixture() -> State:
        count = reader.number("h")
        members = codebooks[reader.number()] if count == -1 else read_members(count)
        return State(members, np.exp(np.minimum(reader.floats(len(members)), 0)))

    def read_mixture_macro() -> State:
        reader.number("h")  # its stream
        return read_mixture()

    if "_M" in options:
        mixtures = reader.table(read_mixture_macro)
        states = reader.table(lambda: mixtures[reader.number()])
    else:
        states = reader.table(read_mixture)

    def read_hmm() -> Hmm:
        numbers = reader.numbers(f"{reader.number('H')}I")
        return Hmm(tuple(states[number] for number in numbers[1:-1]), transitions[reader.number()])

    definitions.hmms = dict(reader.named(read_hmm))
    return definitions
