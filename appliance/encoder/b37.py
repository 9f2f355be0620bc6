"""ARIB STD-B37: B24 captions as the ancillary data of SDI video. docs/protocols.md has the bytes."""

from collections.abc import Sequence
from functools import lru_cache

from appliance.encoder import b24
from appliance.encoder.mpegts import CAPTION_PID, PAYLOAD_BYTES, PacketWriter, pes, time_stamp
from appliance.events import WHITE

FLAG = b"\x00\xff\xff"
HEADER = b"\x5f\xdf\xff"  # DID, the SDID of HD captions, and the count of user words
DATA_WORDS, PARITY_WORDS = 245, 6
WITH_PARITY, FIRST, LAST, HD = 0x80, 0x40, 0x20, 0x01
MANAGEMENT, TEXT, DUMMY = 0x20, 0x28, 0x3F  # the kind of data, and the first language
AT_ONCE = b"\x01\x00\x02\x01" + time_stamp(0)  # shown no later than the frame that carries it
NO_CRCS = b"\xff" * 4  # they serve only to change between sets A and B
# Private data that says how to convert to other formats: as HD with side panels, and no downloaded glyphs.
PES_EXTENSION = b"\x8eCCIS\x01\xff" + b"\xff" * 11
FIELD_POLYNOMIAL = 0x11D

# A word is a byte, its even parity, and the inverse of that.
WORDS = [byte | (0x100 if byte.bit_count() % 2 else 0x200) for byte in range(256)]


class Packetizer:
    """Makes the 255 user words of each packet of one stream, and keeps their continuity counts."""

    def __init__(self) -> None:
        self._count = -1
        self._transport = PacketWriter()

    def management(self, ticks: int = 0) -> list[bytes]:
        return self._short_form(MANAGEMENT, pes(b24.management_packet(), ticks, PES_EXTENSION))

    def statement(self, lines: Sequence[str], colour: str = WHITE, ticks: int = 0) -> list[bytes]:
        """A page of 15 by 2 is always one packet."""
        unit = pes(b24.statement_packet(lines, colour), ticks, PES_EXTENSION)
        if len(unit) % PAYLOAD_BYTES == 1:  # the CRC may not be split
            unit = pes(b24.statement_packet(lines, colour, padding=1), ticks, PES_EXTENSION)
        return self._short_form(TEXT, unit)

    def dummy(self) -> bytes:
        return self._user_words(0, DUMMY, b"\xff" * DATA_WORDS)

    def _short_form(self, kind: int, unit: bytes) -> list[bytes]:
        packets = self._transport.packets(CAPTION_PID, unit)
        made = []
        for number, packet in enumerate(packets, 1):
            flags = FIRST * (number == 1) | LAST * (number == len(packets))
            timing = AT_ONCE if number == 1 else AT_ONCE[:1].ljust(len(AT_ONCE), b"\xff")
            data = b24.sized(timing + b"\x3a" + b24.sized(packet, 1) + NO_CRCS, 1)
            made.append(self._user_words(flags, kind, data.ljust(DATA_WORDS, b"\0")))
        return made

    def _user_words(self, flags: int, kind: int, data: bytes) -> bytes:
        self._count += 1
        protected = bytes([0, flags | HD, kind]) + data
        return bytes([WITH_PARITY | self._count % 16]) + protected + _parity(protected)


def as_bytes(user_words: bytes) -> bytes:
    """The whole ancillary packet, as the low 8 bits of each word."""
    return FLAG + HEADER + user_words + bytes([sum(HEADER + user_words) & 0xFF])


@lru_cache(maxsize=32)  # most are the 16 dummies
def as_bits(user_words: bytes) -> str:
    """The 10-bit words from the DID to the checksum."""
    words = [WORDS[byte] for byte in HEADER + user_words]
    checksum = sum(words) & 0x1FF
    return "".join(f"{word:010b}" for word in [*words, checksum | (~checksum & 0x100) << 1])


def _times(left: int, right: int) -> int:
    """In GF(256)."""
    product = 0
    for bit in range(8):
        product ^= left * (right >> bit & 1)
        left = left << 1 ^ FIELD_POLYNOMIAL * (left >> 7)
    return product


@lru_cache(maxsize=1)
def _generator_multiples() -> list[int]:
    """(x + 1)(x + 2)(x + 4)...(x + 32) without its first term, times each byte, as one number."""
    generator = [1]
    for power in range(PARITY_WORDS):
        scaled = [_times(term, 1 << power) for term in generator]
        generator = [high ^ low for high, low in zip([*generator, 0], [0, *scaled], strict=True)]
    return [int.from_bytes(_times(term, byte) for term in generator[1:]) for byte in range(256)]


@lru_cache(maxsize=4)
def _parity(data: bytes) -> bytes:
    """Reed-Solomon (254,248): what remains of the data after division by the generator."""
    multiples, remainder = _generator_multiples(), 0
    for byte in data:
        first, rest = divmod(remainder, 1 << 8 * (PARITY_WORDS - 1))
        remainder = rest << 8 ^ multiples[first ^ byte]
    return remainder.to_bytes(PARITY_WORDS)
