"""Turns a cell into the value of an event's field."""

import re
from datetime import datetime
from typing import NamedTuple

from events.errors import Problem, Unreadable, quoted
from events.intake.exact_json import json_rows
from events.values.names import parse_name
from service.files.cells import dates, numbers
from service.files.cells.characters import refuse_marks
from service.files.cells.periods import read_period, require_unambiguous
from service.files.cells.places import locality_named, zone_named
from service.files.cells.shown_numbers import two_readings
from service.files.formats.grid import (
    BLANK_WORDS,
    FOOTNOTE_MARK,
    Cell,
    DateShownAsMonth,
    Number,
    Verbatim,
    displayed_text,
    is_error_text,
)
from service.files.forms import Column

NUMBER_KINDS = ("price", "mw", "kw", "share", "percent", "count")

_FLAGS = {"x": True, "1.0": True, "0.0": False}
# A spreadsheet keeps 15 digits of a number, and makes the rest zeros.
_MAX_DIGITS = 15
# Nothing is looked up by these, so a footnote mark does them no harm.
_DESCRIPTIVE_NAMES = ("name", "stated_by", "document")


class Habits(NamedTuple):
    """How one table writes its numbers and dates."""

    decimal: numbers.DecimalMark
    dates: dates.DateOrder
    counts_from_1904: bool = False


def value_of(cell: Cell, column: Column, heading_unit: str, locale: Habits) -> object:
    """Gives None for an empty cell, and an `Unreadable` for a bad one, which validation then reports."""
    if cell is None or isinstance(cell, Unreadable):
        return cell
    try:
        if isinstance(cell, Verbatim) and column.kind in ("name", "text") and not column.is_list:
            return str(cell)
        if isinstance(cell, str) and is_error_text(cell):
            raise ValueError(f"holds the error {cell}")
        if isinstance(cell, str) and not column.required and cell.lower() in BLANK_WORDS:
            return None
        if column.is_list and isinstance(cell, str):
            return [_read_item(item, column, heading_unit, locale) for item in _split_list(cell, column)]
        value = _read_item(cell, column, heading_unit, locale)
        return [value] if column.is_list else value
    except ValueError as error:
        return Unreadable(str(error))


def _read_item(cell: Cell, column: Column, heading_unit: str, locale: Habits) -> object:
    if column.kind in NUMBER_KINDS:
        _refuse_other_term(cell, column)
        return numbers.number_in(cell, column.kind, heading_unit, locale.decimal)
    if column.kind in ("month", "day", "time"):
        cell = dates.restore_date(cell, locale.counts_from_1904)
    match column.kind:
        case "month" if isinstance(cell, str) and (period := read_period(cell)):
            period = require_unambiguous(period, cell)
            return period.last_month if column.path[-1] == "through" else period
        case "month":
            return dates.month_in(cell, locale.dates)
        case "day":
            day = dates.read_day(cell, locale.dates).isoformat()
            is_hidden = isinstance(cell, DateShownAsMonth)
            return dates.NotedValue(day).with_note("a day that its format hides was read") if is_hidden else day
        case "time":
            return dates.read_time(cell, locale.dates)
        case "flag" if isinstance(cell, Number):
            return cell.plain_text
        case "flag":
            return cell if isinstance(cell, bool) else _FLAGS.get(text := _read_text(cell).lower(), text)
        case "json":
            return _read_json(_read_text(cell))
        case "name":
            return cell if isinstance(cell, Verbatim) else _read_name(cell, column)
    look_up = {"zone": zone_named, "locality": locality_named}.get(column.path[-1])
    return (look_up and look_up(_read_text(cell))) or _read_text(cell)


def _refuse_other_term(cell: Cell, column: Column) -> None:
    """A format can say that a price is for a day, a month or a year."""
    if column.kind == "price" and isinstance(cell, Number) and cell.shown:
        other_terms = "day|mo" if "kW-year" in (column.description or "") else "day|yr|year"
        if re.search(rf"(?i)[-/ ]({other_terms})", cell.shown):
            raise ValueError(f"shows {quoted(cell.shown)}, which is not this column's unit")


def _read_text(cell: Cell) -> str:
    if isinstance(cell, Verbatim):
        return str(cell)
    if isinstance(cell, Number):
        return _read_number_as_text(cell)
    if isinstance(cell, datetime | bool):
        raise ValueError(
            "was turned into a date or a yes/no by the spreadsheet; format the column as text and retype it"
        )
    # Some programs keep leading zeros by writing a formula that is only a string.
    formula = re.fullmatch(r'="([^"]*)"', text := str(cell))
    return formula[1] if formula else text


def _read_number_as_text(cell: Number) -> str:
    """An id is what its format shows, such as A-0042, provided that this has all the digits that are stored."""
    stored, shown = (re.sub("[^0-9]", "", text) for text in (cell.plain_text, cell.shown or cell.plain_text))
    if stored not in shown or cell.is_percent:
        raise two_readings(cell)
    # A label in front of a number is no part of it.
    return re.sub(r"(?i)^((ptid|id|no\.?)[ :#]+|#)(?=[0-9]+$)", "", displayed_text(cell))


def _read_name(cell: Cell, column: Column) -> str:
    text = parse_name(_read_text(cell))
    if column.path[-1] not in _DESCRIPTIVE_NAMES and FOOTNOTE_MARK.search(text):
        refuse_marks(text)
    if (isinstance(cell, Number) and len(cell.plain_text) > _MAX_DIGITS) or re.fullmatch(
        r"[0-9]([.,][0-9]+)?E\+[0-9]+", text
    ):
        raise ValueError(
            f"{quoted(text)} has lost digits by being stored as a number; format the column as text and retype it"
        )
    if column.path[-1] == "ptid" and re.fullmatch(r"[1-9][0-9]{0,2}([,.' ][0-9]{3})+([.,]00?)?", text):
        text = re.sub(r"[,.' ](?=[0-9]{3})", "", text)
    return re.sub(r"^([0-9]+)[.,]0{1,2}$", r"\1", text)


def _split_list(text: str, column: Column) -> list[str]:
    if re.match(r'\[\s*("|\]|[0-9])', text) and isinstance(items := _read_json(text), list):
        return list(map(Verbatim, items))
    if re.search(r"[;|\n]", text):
        return [item.strip() for item in re.split(r"[;|\n]", text) if item.strip()]
    # A wrongly split SCR is refused as unknown. A party's name is checked against nothing, and may hold a comma.
    if "," in text and column.path[-1] != "omit":
        raise ValueError(f"{quoted(text)} could be one item or several; put a semicolon after each")
    return [item.strip() for item in text.split(",")]


def _read_json(text: str) -> object:
    rows = list(json_rows(b'{"value": %b}' % text.encode(errors="replace"), "the cell"))
    if isinstance(rows[0], Problem) or len(rows) > 1 or not isinstance(fields := rows[0][1], dict):
        raise ValueError(f"{quoted(text)} is not valid JSON")
    return fields["value"]
