"""Makes a cell from the value that a workbook stores and the format that shows it."""

from datetime import datetime, timedelta
from decimal import Decimal

from events.errors import Unreadable, quoted
from service.files.formats.grid import Cell, DateShownAsMonth, Number
from service.files.formats.number_formats import NumberFormat

NO_DATE = Unreadable("holds a time of day or a duration, with no date")
NEVER_CALCULATED = Unreadable("is a formula that was never calculated; open the workbook in Excel and save it")


def number_cell(stored: str, number_format: NumberFormat, counts_from_1904: bool) -> Cell:
    """`stored` is a binary float written in decimal. Its shortest equivalent is what the user typed."""
    try:
        value = Decimal(stored if stored.isdigit() else repr(float(stored)))
        if not value.is_finite():
            raise ValueError
        if (section := number_format.section_for(value)) is None:
            return Number(value)
        if section.kind in ("number", "percent"):
            return shown_number(value, section.kind == "percent", section.show(value))
        if section.kind == "duration" or 0 <= value < 1:
            return NO_DATE
        moment = epoch(counts_from_1904) + timedelta(milliseconds=round(value * 86_400_000))
        return date_cell(moment, hides_day=section.kind == "month")
    except (ValueError, ArithmeticError):
        return Unreadable("holds a number or a date that a spreadsheet cannot show")


def shown_number(value: Decimal, is_percent: bool, shown: str | None) -> Cell:
    # Many formats leave a zero blank, and what that means depends on the column.
    return _hidden(value) if shown == "" and value else Number(value, is_percent, shown)


def date_cell(moment: datetime, hides_day: bool) -> datetime:
    return DateShownAsMonth.combine(moment.date(), moment.time()) if hides_day else moment.replace(tzinfo=None)


def text_cell(stored: str, shown: str) -> Cell:
    return shown or (_hidden(stored) if stored else None)


def epoch(counts_from_1904: bool) -> datetime:
    """A date is stored as the count of days since this one."""
    return datetime.fromisoformat("1904-01-01" if counts_from_1904 else "1899-12-30")


def error_cell(text: str) -> Unreadable:
    return Unreadable(f"holds the error {text[:20]}")


def _hidden(value: object) -> Unreadable:
    return Unreadable(f"looks empty, but its format hides {quoted(value)}; clear the cell, or format it as General")
