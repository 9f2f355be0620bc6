"""CEA-708 captions with 16-bit characters (P16, UTF-16BE), as the service blocks of service 1."""

from collections.abc import Sequence

from appliance.encoder.charset import in_16_bits, restrict
from appliance.events import WHITE

SERVICE = 1
LONGEST_BLOCK = 31  # bytes
DELETE_WINDOWS = b"\x8c\xff"
DEFINE_WINDOW = bytes.fromhex("98 18 DA 32 71 1F 09")  # window 0: hidden, 2 rows, bottom centre
SHOW_WINDOW = b"\x89\x01"
NEXT_ROW, END_OF_TEXT, P16 = b"\x0d", b"\x03", b"\x18"
# SetPenColor: solid text with 2 bits each of red, green and blue, on solid black. A new window is white.
PEN_COLOURS = {WHITE: b"", "yellow": b"\x91\x3c\0\0", "cyan": b"\x91\x0f\0\0", "green": b"\x91\x0c\0\0"}


def service_blocks(lines: Sequence[str], colour: str = WHITE) -> list[bytes]:
    """The commands that replace the screen with `lines`, packed so that none straddles two blocks."""
    commands = [DELETE_WINDOWS]
    for row, line in enumerate(lines):
        commands.append(NEXT_ROW if row else DEFINE_WINDOW + PEN_COLOURS[colour])
        commands += [P16 + char.encode("utf-16-be") for char in restrict(line, in_16_bits)]
    if lines:
        commands += [END_OF_TEXT, SHOW_WINDOW]
    blocks = [b""]
    for command in commands:
        if len(blocks[-1]) + len(command) > LONGEST_BLOCK:
            blocks.append(b"")
        blocks[-1] += command
    return blocks


def dtvcc_packet(block: bytes, sequence: int) -> bytes:
    body = bytes([SERVICE << 5 | len(block)]) + block + b"\0" * (len(block) % 2)
    return bytes([sequence % 4 << 6 | (len(body) + 1) // 2]) + body
