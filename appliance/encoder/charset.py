"""What stands in for a character that an output cannot carry. One cell always stays one cell."""

import unicodedata
from collections.abc import Callable, Iterator

from appliance.captions.text import displayable

GETA = "〓"  # the printer's mark for a missing character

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


def _forms(char: str) -> Iterator[str]:
    yield char
    plain = displayable(
        "".join(c for c in unicodedata.normalize("NFKD", char) if not unicodedata.combining(c))
    )
    for form in (char, plain) if len(plain) == 1 else (char,):  # é is e and ① is 1, but ㈱ is three cells
        yield from (form, widen(form), STAND_INS.get(form, form), STAND_INS.get(widen(form), form))


def in_jis_x_0208(char: str) -> bool:
    code = char.encode("euc_jp", "ignore")
    return len(code) == 2 and min(code) >= 0xA1


def in_cp932(char: str) -> bool:
    return bool(char.encode("cp932", "ignore"))


def in_16_bits(char: str) -> bool:
    return ord(char) <= 0xFFFF
