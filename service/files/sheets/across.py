"""Headings that are values: months, Capability Periods, localities or PTIDs across the columns."""

import re
from collections.abc import Mapping
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from events.values.months import MONTH_NAMES, add_months, parse_month
from service.files.cells import dates
from service.files.cells.periods import Period, period_in
from service.files.cells.places import locality_named
from service.files.formats.grid import Cell, as_shown
from service.files.sheets.headings import Heading, heading_of

_FIGURES = ("", "ucap", "price")
_MOST_WORDS = 10


class Across(NamedTuple):
    field: str  # month, locality or ptid
    value: str | Period
    figure: Heading = Heading("", "")  # What the heading says of the cells below it, as in "Jul-24 MW".


class HeadingRow(NamedTuple):
    """The cells of a row that are not the names of fields, by column."""

    cells: Mapping[int, Cell]
    above: list[Cell]
    title: str
    order: dates.DateOrder
    counts_from_1904: bool


def times_across(row: HeadingRow) -> dict[int, Across]:
    found = {}
    order = row.order or dates.date_order(row.cells.values(), (), False)
    years = _years_of_bare_months(row)
    for index, cell in row.cells.items():
        if isinstance(cell, str):
            words = _words(f"{cell} {years[index]}" if index in years else cell)
            choices = [(time, figure) for text, figure in _splits(words) if (time := _time(text, order, row))]
        else:
            choices = [(time, Heading("", ""))] if (time := _time(cell, order, row)) else []
        if choices:
            found[index] = Across("month", *choices[0])
    return _winters_settled(found)


def subjects_across(row: HeadingRow) -> dict[int, Across]:
    """For a sheet whose months run down a column."""
    found = {}
    for index, cell in row.cells.items():
        for text, figure in _splits(_words(as_shown(cell))):
            if ptid := re.fullmatch(r"(?i)(?:ptid[ #:]*)?([0-9]{3,15})", text):
                found[index] = Across("ptid", ptid[1], figure)
            elif len(text) > 1 and (locality := locality_named(text)):
                found[index] = Across("locality", locality, figure)
    return found if len({each.field for each in found.values()}) == 1 else {}


def _words(text: str) -> list[str]:
    return text[:100].rstrip("*").replace("(", " (").split()[:_MOST_WORDS]


def _splits(words: list[str]) -> list[tuple[str, Heading]]:
    """Each way to read a heading as a value, with or without the name of a figure before or after it."""
    pairs = [(words[:at], words[at:]) for at in reversed(range(1, len(words) + 1))]
    pairs += [(words[at:], words[:at]) for at in range(1, len(words))]
    pairs += [(words[at:-1], [*words[:at], words[-1]]) for at in range(1, len(words) - 1)]
    found = [(" ".join(value).strip("(),:"), heading_of(" ".join(figure))) for value, figure in pairs]
    return [(value, figure) for value, figure in found if figure.stem in _FIGURES]


def _time(cell: Cell, order: dates.DateOrder, row: HeadingRow) -> str | Period | None:
    if isinstance(cell, str) and (period := period_in(cell)):
        return period
    with suppress(ValueError):
        return parse_month(dates.month_in(dates.dated(cell, row.counts_from_1904), order))
    return None


def month_named(cell: Cell) -> int | None:
    """Its number, if the cell is a month's name with no year."""
    start = cell.lower().rstrip(".") if isinstance(cell, str) else ""
    numbers = (number for number, name in enumerate(MONTH_NAMES, 1) if name.lower().startswith(start))
    return next(numbers, None) if len(start) >= 3 else None


def _years_of_bare_months(row: HeadingRow) -> dict[int, int]:
    """From the row above, or from a title that gives the year in which the months begin."""
    numbers = {index: number for index, cell in row.cells.items() if (number := month_named(cell))}
    stated = {index: _first_years(as_shown(cell)) for index, cell in enumerate(row.above) if index in numbers}
    stated = {index: years for index, years in stated.items() if years} or {
        index: _first_years(row.title) for index in list(numbers)[:1]
    }
    years: dict[int, int] = {}
    year, previous = 0, 0
    for index, number in numbers.items():
        if index in stated:
            first, spans_two = stated[index].pop() if len(stated[index]) == 1 else (0, False)
            # Under 2024-25, January to April are 2025's. Under 2024 alone, a run that passes December is in doubt.
            year = first + (spans_two and number < 5) if first else 0
        elif number <= previous and year:
            year = year + 1 if spans_two else 0
        if year:
            years[index] = year
        previous = number
    return years


def _first_years(text: str) -> set[tuple[int, bool]]:
    """Each year in which months begin, and whether they run from its May into the next."""
    found = re.findall(r"(?<![0-9/-])((?:19|20)[0-9]{2})([-/\u2013][0-9]{2,4})?(?![0-9/-])", text)
    if re.search("(?i)winter", text) and not re.search("(?i)summer|capability year", text):
        found = [(year, rest) for year, rest in found if rest]  # "Winter 2024" may begin in 2024, or end in it.
    from_may = bool(re.search("(?i)capability year", text))
    return {
        (int(year), bool(rest) or from_may)
        for year, rest in found
        if not rest or int(rest[-2:]) == (int(year) + 1) % 100
    }


def _winters_settled(found: dict[int, Across]) -> dict[int, Across]:
    """ "Winter 2024" is read in whichever way makes the columns run in order, if only one does."""
    periods = {index: each.value for index, each in found.items() if isinstance(each.value, Period)}
    readings = [
        {index: add_months(each.first_month, -12 * back * each.is_in_doubt) for index, each in periods.items()}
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
