"""CEA-708 captions with 16-bit characters (P16, UTF-16BE), as the service blocks of service 1."""

from collections.abc import Sequence

from appliance.encoder.charset import in_16_bits, restrict
from appliance.events import WHITE

SERVICE = 1
LONGEST_BLOCK = 31  # bytes
DELETE_WINDOWS = b"\x8c\xff"  # the command, and a bit for each window
DEFINE_WINDOW = bytes.fromhex("98 18 DA 32 71 1F 09")  # window 0: hidden, 2 rows, bottom centre
SHOW_WINDOW = b"\x89\x01"
NEXT_ROW, END_OF_TEXT, P16 = b"\x0d", b"\x03", b"\x18"
# SetPenColor: solid text with 2 bits each of red, green and blue, on solid black. A new window is white.
PEN_COLOURS = {WHITE: b"", "yellow": b"\x91\x3c\0\0", "cyan": b"\x91\x0f\0\0", "green": b"\x91\x0c\0\0"}


def next_window(showing: int | None) -> int:
    return 1 if showing == 0 else 0


def service_blocks(lines: Sequence[str], colour: str = WHITE, showing: int | None = None) -> list[bytes]:
    """The commands that replace the screen with `lines`, packed so that none straddles two blocks.

    `showing` is the window that viewers see now. It stays while the other is filled, and the two change
    places within one block, so the screen is never blank between pages.
    """
    window = next_window(showing)
    kept = 1 << showing if lines and showing is not None else 0
    commands = [bytes([DELETE_WINDOWS[0], 0xFF ^ kept])]
    definition = bytes([DEFINE_WINDOW[0] + window]) + DEFINE_WINDOW[1:] + PEN_COLOURS[colour]
    for row, line in enumerate(lines):
        commands.append(NEXT_ROW if row else definition)
        commands += [P16 + char.encode("utf-16-be") for char in restrict(line, in_16_bits)]
    if lines:
        show = bytes([SHOW_WINDOW[0], 1 << window])
        commands += [END_OF_TEXT, show + bytes([DELETE_WINDOWS[0], kept]) if kept else show]
    blocks = [b""]
    for command in commands:
        if len(blocks[-1]) + len(command) > LONGEST_BLOCK:
            blocks.append(b"")
        blocks[-1] += command
    return blocks


def dtvcc_packet(block: bytes, sequence: int) -> bytes:
    body = bytes([SERVICE << 5 | len(block)]) + block + b"\0" * (len(block) % 2)
    return bytes([sequence % 4 << 6 | (len(body) + 1) // 2]) + body
