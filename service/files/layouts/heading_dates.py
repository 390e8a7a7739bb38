"""Completes headings such as `Jan` and `Winter 2025` from what is around them, where that leaves one reading."""

import re
from itertools import pairwise

from events.values.months import MONTH_NAMES, add_months
from service.files.cells.periods import Period, read_period
from service.files.formats.grid import Cell, displayed_text
from service.files.layouts.patterns import find_value


def month_number(text: str) -> int | None:
    """The month's number, if the text is a month's name with no year."""
    start = text.lower().rstrip(".")
    numbers = (number for number, name in enumerate(MONTH_NAMES, 1) if name.lower().startswith(start))
    return next(numbers, None) if len(start) >= 3 else None


def with_years(headings: dict[int, str], above: list[Cell], title: str) -> dict[int, str]:
    """Gives a year to each month that lacks one, from the row above or from the title."""
    numbers = {index: number for index, text in headings.items() if (number := month_number(text))}
    stated = {index: _first_years(displayed_text(cell)) for index, cell in enumerate(above) if index in numbers}
    stated = {index: years for index, years in stated.items() if years} or {
        index: _first_years(title) for index in list(numbers)[:1]
    }
    completed = dict(headings)
    year, previous = 0, 0
    for index, number in numbers.items():
        if index in stated:
            first, spans_two_years = stated[index].pop() if len(stated[index]) == 1 else (0, False)
            # Under 2024-25, January to April are 2025's. Under 2024 alone, a run that passes December is in doubt.
            year = first + (spans_two_years and number < 5) if first else 0
        elif number <= previous and year:
            year = year + 1 if spans_two_years else 0
        if year:
            completed[index] += f" {year}"
        previous = number
    return completed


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


def with_whole_winters(headings: dict[int, str]) -> dict[int, str]:
    """Reads "Winter 2024" in the way that puts the seasons in order, if only one way does."""
    splits = {index: split for index, text in headings.items() if (split := find_value("month", text))}
    periods = {index: period for index, (_, value, _) in splits.items() if (period := read_period(value))}
    readings = [
        {index: add_months(season.first_month, -12 * back * season.is_ambiguous) for index, season in periods.items()}
        for back in (0, 1)
    ]
    in_order = [
        reading
        for reading in readings
        if any(all(add_months(left, step) == right for left, right in pairwise(reading.values())) for step in (6, -6))
    ]
    if len(in_order) != 1:
        return headings
    return headings | {
        index: f"{splits[index][0]}{Period(month)}{splits[index][2]}"
        for index, month in in_order[0].items()
        if periods[index].is_ambiguous
    }
