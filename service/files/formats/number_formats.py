"""What Excel's number formats make of a stored number: a date, a percentage, or an id with leading zeros."""

import re
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Literal, NamedTuple

from events.errors import Unreadable
from service.files.formats.grid import Cell, Number

NO_DATE = Unreadable("holds a time of day or a duration, with no date")
NEVER_CALCULATED = Unreadable("is a formula that was never calculated; open the workbook in Excel and save it")

# ECMA-376 gives these formats by number alone. Only what they show matters here.
BUILT_IN_FORMATS = {
    1: "0",
    **dict.fromkeys((9, 10), "0%"),
    **dict.fromkeys((*range(14, 23), *range(27, 37), 45, 47, *range(50, 59)), "ymd"),
    46: "[h]",
}


class NumberDisplay(NamedTuple):
    kind: Literal["number", "percent", "date", "duration"] = "number"
    padded_to: int = 0


def parse_number_format(number_format: str) -> NumberDisplay:
    code = re.sub(r'"[^"]*"|[\\_*].', "", number_format[:255])
    if re.search(r"(?i)\[(h+|m+|s+)\]", code):
        return NumberDisplay("duration")
    if re.search("(?i)[dmyhs]", re.sub(r"\[[^]]*\]", "", code).partition(";")[0]):
        return NumberDisplay("date")
    return NumberDisplay("percent" if "%" in code else "number", len(code) if set(code) == {"0"} else 0)


def number_cell(stored: str, display: NumberDisplay, counts_from_1904: bool) -> Cell:
    """`stored` is a binary float written in decimal. Its shortest equivalent is what the user typed."""
    try:
        value = Decimal(stored if stored.isdigit() else repr(float(stored)))
        if not value.is_finite():
            raise ValueError
        if display.kind == "duration" or (display.kind == "date" and 0 <= value < 1):
            return NO_DATE
        if display.kind == "date":
            return epoch(counts_from_1904) + timedelta(milliseconds=round(value * 86_400_000))
    except (ValueError, ArithmeticError):
        return Unreadable("holds a number or a date that a spreadsheet cannot show")
    return Number(value, display.kind == "percent", display.padded_to)


def epoch(counts_from_1904: bool) -> datetime:
    """A date is stored as the count of days since this one."""
    return datetime.fromisoformat("1904-01-01" if counts_from_1904 else "1899-12-30")


def error_cell(text: str) -> Unreadable:
    return Unreadable(f"holds the error {text[:20]}")
