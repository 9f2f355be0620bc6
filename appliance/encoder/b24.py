"""ARIB STD-B24 captions (profile A, 8-bit code) as PES data packets. docs/protocols.md has the bytes."""

from binascii import crc_hqx
from collections.abc import Sequence

from appliance.encoder.charset import b24_bytes
from appliance.events import WHITE

DATA_PACKET_HEADER = bytes.fromhex("80 FF F0")
MANAGEMENT_GROUP, STATEMENT_GROUP = 0, 1  # of set A; the management data never changes
FREE_TIMING = b"\x3f"
ONE_JAPANESE_SERVICE = b"\x01\x1ajpn\x80"  # viewer's choice to show, 960x540 horizontal, 8-bit code
TEXT_UNIT = b"\x1f\x20"
CLEAR_SCREEN = b"\x0c"
MOVE_TO = 0x1C
FIRST_ROW = 6  # of rows 0 to 7
TEXT_COLOURS = {WHITE: 0x87, "yellow": 0x83, "cyan": 0x86, "green": 0x82}

# Restated on every page, because some decoders keep this state across a clear and others reset it.
PAGE_SETUP = (
    b"\x9b7 S"  # SWF: 960x540 horizontal
    b"\x9b620;480 V"  # SDF: size of the area
    b"\x9b170;30 _"  # SDP: its origin
    b"\x9b36;36 W"  # SSM: glyph size
    b"\x9b4 X"  # SHS: gap between cells
    b"\x9b24 Y"  # SVS: gap between rows
    b"\x8a%c"  # normal size, and the colour of the text
    b"\x90\x20\x44\x90\x51\x90\x20\x40"  # on half-clear black
    b"\x0f"  # LS0: the kanji set, which also holds kana, digits and letters
)


def management_packet() -> bytes:
    return _data_packet(MANAGEMENT_GROUP, FREE_TIMING + ONE_JAPANESE_SERVICE + sized(b"", 3))


def statement_packet(lines: Sequence[str], colour: str = WHITE, padding: int = 0) -> bytes:
    """Replaces whatever the screen holds with `lines`. `padding` adds bytes that do nothing."""
    return _data_packet(STATEMENT_GROUP, FREE_TIMING + data_units(lines, colour, padding))


def data_units(lines: Sequence[str], colour: str = WHITE, padding: int = 0) -> bytes:
    """What a statement holds after its timing."""
    code = CLEAR_SCREEN + (PAGE_SETUP % TEXT_COLOURS[colour] if lines else b"")
    for row, line in enumerate(lines, FIRST_ROW):
        code += bytes([MOVE_TO, 0x40 + row, 0x40])
        code += b24_bytes(line)
    return sized(TEXT_UNIT + sized(code + bytes(padding), 3), 3)


def data_group(group_id: int, body: bytes) -> bytes:
    """Without its CRC."""
    return bytes([group_id << 2, 0, 0]) + sized(body, 2)


def sized(data: bytes, size_bytes: int) -> bytes:
    return len(data).to_bytes(size_bytes) + data


def _data_packet(group_id: int, body: bytes) -> bytes:
    group = data_group(group_id, body)
    return DATA_PACKET_HEADER + group + crc_hqx(group, 0).to_bytes(2)
