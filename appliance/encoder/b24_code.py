"""The text in ARIB STD-B24's 8-bit code, with all its character sets and shifts, as others write it."""

import re
import unicodedata
from collections.abc import Iterator

from appliance.encoder.charset import GETA, b24_text

# A set is known by the last bytes of the sequence that designates it. A space before them means glyphs
# that come with the data, or macros.
KANJI_SETS, JIS_X_0213 = (b"B", b";"), {b"9": b"", b":": b"\x8f"}
LETTER_SETS, HIRAGANA_SETS, KATAKANA_SETS, HALF_WIDTH_KATAKANA = (
    (b"J", b"6"),
    (b"0", b"7"),
    (b"1", b"8"),
    b"I",
)
MACROS, WIDE_GLYPHS = b" p", b" @"
TWO_BYTE_SETS = (*KANJI_SETS, *JIS_X_0213, WIDE_GLYPHS)
HIRAGANA = "".join(map(chr, range(0x3041, 0x3094))) + "   ゝゞー。「」、・"
KATAKANA = "".join(map(chr, range(0x30A1, 0x30F7))) + "ヽヾー。「」、・"

# G0 to G2 after each of the default macros 60 to 6F; the first is also how a statement starts.
DEFAULT_MACROS = (
    *("B,J,0", "B,1,0", "B, A,0", "2,4,5", "2,3,5", "2, A,5", " A, B, C", " D, E, F"),
    *(" G, H, I", " J, K, L", " M, N, O", "B, B,0", "B, C,0", "B, D,0", "1,0,J", "J,2, A"),
)
LEFT_SHIFTS = {b"\x0f": 0, b"\x0e": 1, b"\x1bn": 2, b"\x1bo": 3}
RIGHT_SHIFTS = {b"\x1b~": 1, b"\x1b}": 2, b"\x1b|": 3}
SINGLE_SHIFTS = {b"\x19": 2, b"\x1d": 3}
SMALL, MIDDLE, NORMAL = b"\x88", b"\x89", b"\x8a"
NEW_ROW = (b"\x0a", b"\x0b", b"\x0c", b"\x0d")  # down, up, clear, return
SPACES, REPEAT = (b" ", b"\x09"), b"\x98"

# One control with its parameters, or else one byte.
_TOKEN = re.compile(
    rb"\x1b\$?[(-+]?[ ]?. | \x9b[0-9;]*[ ]?. | \x95[@A].*?\x95O | \x9d\x29[0-9; ]*. | [\x1c\x9d].."
    rb"| [\x90\x92][ ]?. | [\x16\x8b\x91\x93-\x95\x97\x98]. | .",
    re.VERBOSE | re.DOTALL,
)
_DESIGNATION = re.compile(rb"\x1b\$?([(-+]?)( ?.)", re.DOTALL)
_MOVE = re.compile(rb"\x1c(.).|\x9b\d+;(\d+) a", re.DOTALL)  # to a row, or to a height in dots


def rows_of(code: bytes) -> tuple[str, ...]:
    """Small text is ruby, and is left out. A glyph that comes as a picture is 〓."""
    rows, size, row, last_row = [""], NORMAL, b"", b""
    repeats = 1
    for piece in _pieces(code):
        if isinstance(piece, str):
            if size != SMALL:
                if row != last_row:
                    rows.append("")
                last_row = row
                rows[-1] += (_narrowed(piece) if size == MIDDLE else piece) * repeats
            repeats = 1
        elif piece in (SMALL, MIDDLE, NORMAL):
            size = piece
        elif piece in NEW_ROW:
            rows.append("")
        elif move := _MOVE.fullmatch(piece):
            row = move[1] or move[2]
        elif piece[:1] == REPEAT:
            repeats = max(1, piece[-1] & 0x3F)
    return tuple(row.strip() for row in rows if row.strip())


def _pieces(code: bytes) -> Iterator[str | bytes]:
    """Each character as text, and each control that is not about character sets as its bytes."""

    def macro(number: int) -> list[bytes]:
        return [*DEFAULT_MACROS[number].encode().split(b","), MACROS]

    sets, left, right, single = macro(0), 0, 2, 0
    tokens = (match[0] for match in _TOKEN.finditer(code))
    for token in tokens:
        if 0x20 < token[0] & 0x7F < 0x7F:
            chosen, single = sets[single or (right if token[0] & 0x80 else left)], 0
            cell = bytes(
                byte & 0x7F for byte in token + (next(tokens, b"") if chosen in TWO_BYTE_SETS else b"")
            )
            if chosen != MACROS:
                yield _character(chosen, cell)
            elif 0x60 <= cell[0] <= 0x6F:
                sets, left, right = macro(cell[0] - 0x60), 0, 2
        elif token in LEFT_SHIFTS:
            left = LEFT_SHIFTS[token]
        elif token in RIGHT_SHIFTS:
            right = RIGHT_SHIFTS[token]
        elif token in SINGLE_SHIFTS:
            single = SINGLE_SHIFTS[token]
        elif designation := _DESIGNATION.fullmatch(token):
            sets[(designation[1] or b"(")[0] - ord("(")] = designation[2]
        else:
            yield "\u3000" if token in SPACES else token


def _character(chosen: bytes, cell: bytes) -> str:
    index, high = cell[0] - 0x21, bytes(byte | 0x80 for byte in cell)
    if chosen in KANJI_SETS:
        text = b24_text(cell)
    elif chosen in JIS_X_0213:
        text = (JIS_X_0213[chosen] + high).decode("euc_jis_2004", "replace")
    elif chosen in LETTER_SETS:
        text = {b"\\": "￥", b"~": "￣"}.get(cell, chr(0xFF01 + index))
    elif chosen in HIRAGANA_SETS + KATAKANA_SETS:
        text = (HIRAGANA if chosen in HIRAGANA_SETS else KATAKANA)[index]
    elif chosen == HALF_WIDTH_KATAKANA:
        text = high.decode("shift_jis", "replace")
    else:
        text = GETA
    return GETA if "\ufffd" in text else text


def _narrowed(char: str) -> str:
    """Letters, digits and spaces at half width are ASCII."""
    plain = unicodedata.normalize("NFKC", char)
    return plain if len(plain) == 1 and plain.isascii() else char
