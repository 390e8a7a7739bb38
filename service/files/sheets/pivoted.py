"""Finds pivoted columns, whose headings are values: months, Capability Periods, localities or PTIDs."""

import re
from collections.abc import Mapping
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from events.values.months import MONTH_NAMES, add_months, parse_month
from service.files.cells import dates
from service.files.cells.periods import Period, read_period
from service.files.cells.places import locality_named
from service.files.formats.grid import Cell, displayed_text
from service.files.sheets.headings import Heading, heading_of

_FIGURE_STEMS = ("", "ucap", "price")
_MAX_WORDS = 10


class PivotHeading(NamedTuple):
    field: str  # This is month, locality or ptid.
    value: str | Period
    figure: Heading = Heading("", "")  # This names the cells below, as "MW" does in "Jul-24 MW".


class HeadingRow(NamedTuple):
    """The cells of a row that are not the names of fields, by column."""

    cells: Mapping[int, Cell]
    above: list[Cell]
    title: str
    order: dates.DateOrder
    counts_from_1904: bool


def find_month_headings(row: HeadingRow) -> dict[int, PivotHeading]:
    found = {}
    order = row.order or dates.infer_date_order(row.cells.values(), (), False)
    years = _infer_years(row)
    for index, cell in row.cells.items():
        if isinstance(cell, str):
            words = _words(f"{cell} {years[index]}" if index in years else cell)
            choices = [
                (time, figure) for text, figure in _splits(words) if (time := _month_or_period(text, order, row))
            ]
        else:
            choices = [(time, Heading("", ""))] if (time := _month_or_period(cell, order, row)) else []
        if choices:
            found[index] = PivotHeading("month", *choices[0])
    return _resolve_winters(found)


def find_subject_headings(row: HeadingRow) -> dict[int, PivotHeading]:
    """Finds PTIDs or localities in the headings of a sheet whose months run down a column."""
    found = {}
    for index, cell in row.cells.items():
        for text, figure in _splits(_words(displayed_text(cell))):
            if ptid := re.fullmatch(r"(?i)(?:ptid[ #:]*)?([0-9]{3,15})", text):
                found[index] = PivotHeading("ptid", ptid[1], figure)
            elif len(text) > 1 and (locality := locality_named(text)):
                found[index] = PivotHeading("locality", locality, figure)
    return found if len({pivot.field for pivot in found.values()}) == 1 else {}


def _words(text: str) -> list[str]:
    return text[:100].rstrip("*").replace("(", " (").split()[:_MAX_WORDS]


def _splits(words: list[str]) -> list[tuple[str, Heading]]:
    """Lists each way to read a heading as a value, with or without the name of a figure before or after it."""
    pairs = [(words[:cut], words[cut:]) for cut in reversed(range(1, len(words) + 1))]
    pairs += [(words[cut:], words[:cut]) for cut in range(1, len(words))]
    pairs += [(words[cut:-1], [*words[:cut], words[-1]]) for cut in range(1, len(words) - 1)]
    found = [(" ".join(value).strip("(),:"), heading_of(" ".join(figure))) for value, figure in pairs]
    return [(value, figure) for value, figure in found if figure.stem in _FIGURE_STEMS]


def _month_or_period(cell: Cell, order: dates.DateOrder, row: HeadingRow) -> str | Period | None:
    if isinstance(cell, str) and (period := read_period(cell)):
        return period
    with suppress(ValueError):
        return parse_month(dates.month_in(dates.restore_date(cell, row.counts_from_1904), order))
    return None


def month_number(cell: Cell) -> int | None:
    """Gives the month's number if the cell is a month's name with no year."""
    start = cell.lower().rstrip(".") if isinstance(cell, str) else ""
    numbers = (number for number, name in enumerate(MONTH_NAMES, 1) if name.lower().startswith(start))
    return next(numbers, None) if len(start) >= 3 else None


def _infer_years(row: HeadingRow) -> dict[int, int]:
    """Gives a year to each month that lacks one, from the row above or from the title."""
    numbers = {index: number for index, cell in row.cells.items() if (number := month_number(cell))}
    stated = {index: _first_years(displayed_text(cell)) for index, cell in enumerate(row.above) if index in numbers}
    stated = {index: years for index, years in stated.items() if years} or {
        index: _first_years(row.title) for index in list(numbers)[:1]
    }
    years: dict[int, int] = {}
    year, previous = 0, 0
    for index, number in numbers.items():
        if index in stated:
            first, spans_two_years = stated[index].pop() if len(stated[index]) == 1 else (0, False)
            # Under 2024-25, January to April are 2025's. Under 2024 alone, a run that passes December is in doubt.
            year = first + (spans_two_years and number < 5) if first else 0
        elif number <= previous and year:
            year = year + 1 if spans_two_years else 0
        if year:
            years[index] = year
        previous = number
    return years


def _first_years(text: str) -> set[tuple[int, bool]]:
    """Finds each starting year in the text, and whether its months run from May into the next year."""
    found = re.findall(r"(?<![0-9/-])((?:19|20)[0-9]{2})([-/\u2013][0-9]{2,4})?(?![0-9/-])", text)
    if re.search("(?i)winter", text) and not re.search("(?i)summer|capability year", text):
        found = [(year, rest) for year, rest in found if rest]  # "Winter 2024" may begin in 2024, or end in it.
    from_may = bool(re.search("(?i)capability year", text))
    return {
        (int(year), bool(rest) or from_may)
        for year, rest in found
        if not rest or int(rest[-2:]) == (int(year) + 1) % 100
    }


def _resolve_winters(found: dict[int, PivotHeading]) -> dict[int, PivotHeading]:
    """Reads an ambiguous "Winter 2024" in the way that puts the columns in order, if only one way does."""
    periods = {index: pivot.value for index, pivot in found.items() if isinstance(pivot.value, Period)}
    readings = [
        {index: add_months(season.first_month, -12 * back * season.is_ambiguous) for index, season in periods.items()}
        for back in (0, 1)
    ]
    in_order = [
        reading
        for reading in readings
        if any(all(add_months(one, step) == other for one, other in pairwise(reading.values())) for step in (6, -6))
    ]
    if len(in_order) != 1:
        return found
    return found | {index: found[index]._replace(value=Period(month)) for index, month in in_order[0].items()}
