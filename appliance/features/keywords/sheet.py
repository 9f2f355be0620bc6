"""The keyword log as CSV. No cell is one that Excel would run as a formula, or turn into something else."""

import re
from collections.abc import Mapping
from typing import Any

from appliance.language.tables import formatted

BYTE_ORDER_MARK = "\ufeff"  # without it Excel takes UTF-8 for CP932
COLUMNS = ("type", "start", "end", "text", "confidence", "shouted")

_NUMBER_OR_DATE = re.compile(r"\d[\d\s.,:/%eE+\-年月日時分]*")  # such as a score, 1-0


def header(first_column: str) -> str:
    return BYTE_ORDER_MARK + formatted([(first_column, *COLUMNS)])


def row(first_cell: str, record: Mapping[str, Any]) -> str:
    """From a keyword's or a highlight's JSON record."""
    text = record.get("text") or " ".join(record["keywords"])
    text = f"'{text}" if _NUMBER_OR_DATE.fullmatch(text) else text
    shouted = "yes" if record.get("shouted", True) else "no"
    cells = (record["type"], record["start"], record["end"], text, record.get("confidence", ""), shouted)
    return formatted([("".join(filter(str.isprintable, first_cell)).strip(), *cells)])
