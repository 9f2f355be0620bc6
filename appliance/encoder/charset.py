"""What stands in for a character that an output cannot carry. One cell always stays one cell."""

import unicodedata
from collections.abc import Callable, Iterable, Iterator

from appliance.captions.text import displayable
from appliance.encoder.additional_characters import CHARACTERS, CODES

GETA = "〓"  # the printer's mark for a missing character
MOST_NAMED = 8  # characters in one warning

# Pairs that converters disagree on; either may stand for the other.
LOOK_ALIKES = ("\uff5e\u301c", "\uff0d\u2212", "\u2014\u2015", "\u2225\u2016", "＂”", "＇’", "￥¥", "・·")
COMMON_FORMS = dict(
    zip("髙﨑𠮷𠮟剝塡頰鷗德濵栁瀨𡈽繫蟬摑噓吞醬麴", "高崎吉叱剥填頬鴎徳浜柳瀬土繋蝉掴嘘呑醤麹", strict=True)
)
STAND_INS = COMMON_FORMS | {pair[side]: pair[1 - side] for pair in LOOK_ALIKES for side in (0, 1)}
FULL_WIDTH = {code: code + 0xFEE0 for code in range(0x21, 0x7F)} | {0x20: 0x3000}


def widen(text: str) -> str:
    """ASCII in its full-width forms, which fill a cell."""
    return text.translate(FULL_WIDTH)


def restrict(text: str, can_carry: Callable[[str], bool]) -> str:
    """`text` without control characters, and with a stand-in for each that `can_carry` refuses."""
    return "".join(next(filter(can_carry, _forms(char)), GETA) for char in displayable(text))


def substitution_warning(texts: Iterable[str], protocol: str = "b24", text_encoding: str = "") -> str | None:
    """Names the characters that viewers would not see as written. Another width or look-alike is no loss."""
    if protocol == "text":
        can_carry: Callable[[str], bool] = in_cp932 if text_encoding == "cp932" else bool
    else:
        can_carry = in_16_bits if protocol == "cea708" else in_b24
    lost = [
        f"{char} as {shown}"
        for char in dict.fromkeys(displayable("".join(texts)))
        if (shown := restrict(char, can_carry)) not in _same_to_the_eye(char)
    ]
    if not lost:
        return None
    more = f" and {len(lost) - MOST_NAMED} more" if len(lost) > MOST_NAMED else ""
    return f"{protocol} cannot carry every character, and will show {', '.join(lost[:MOST_NAMED])}{more}"


def _same_to_the_eye(char: str) -> str:
    forms = char + widen(char) + " \u3000" * char.isspace()
    return forms + "".join(pair for pair in LOOK_ALIKES if set(pair) & set(forms))


def _forms(char: str) -> Iterator[str]:
    yield char
    plain = displayable(
        "".join(c for c in unicodedata.normalize("NFKD", char) if not unicodedata.combining(c))
    )
    for form in (char, plain) if len(plain) == 1 else (char,):  # é is e, but ㍿ is four cells
        yield from (form, widen(form), STAND_INS.get(form, form), STAND_INS.get(widen(form), form))


def in_jis_x_0208(char: str) -> bool:
    code = char.encode("euc_jp", "ignore")
    return len(code) == 2 and min(code) >= 0xA1


def in_b24(char: str) -> bool:
    return char in CODES or in_jis_x_0208(char)


def b24_bytes(text: str) -> bytes:
    """Two bytes a cell, in ARIB's kanji set."""
    return b"".join(
        CODES.get(char) or bytes(byte & 0x7F for byte in char.encode("euc_jp"))
        for char in restrict(text, in_b24)
    )


def b24_text(code: bytes) -> str:
    cells = (code[at : at + 2] for at in range(0, len(code), 2))
    return "".join(
        CHARACTERS.get(cell) or bytes(byte | 0x80 for byte in cell).decode("euc_jp", "replace")
        for cell in cells
    )


def in_cp932(char: str) -> bool:
    return bool(char.encode("cp932", "ignore"))


def in_16_bits(char: str) -> bool:
    return ord(char) <= 0xFFFF
