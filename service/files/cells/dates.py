"""Months, dates and times as people type them. Where day and month could be swapped, the cell is refused."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Literal

from events.errors import quoted
from events.values.months import MONTH_NAMES, MONTH_PATTERN
from events.values.times import NEW_YORK
from service.files.advice import Advice
from service.files.cells.characters import plain_form, refuse_marks
from service.files.cells.periods import read_period
from service.files.formats.grid import Cell, DateShownAsMonth, Number, displayed_text
from service.files.formats.stored_values import epoch

# In the customary order, slashes put the month first and dots put the day first. None means that the order is unclear.
DateOrder = Literal["month-first", "day-first", "customary"] | None

_YEAR, _SMALL_INT, _MONTH_NAME = r"(?P<year>[0-9]{4}|[0-9]{2})", "[0-9]{1,2}", r"(?P<word>[a-z]{3,9})\.?"
_DAY = rf"(?P<day>{_SMALL_INT})(?:st|nd|rd|th)?"
_SWAPPABLE = re.compile(rf"(?P<first>{_SMALL_INT})(?P<mark>[/.-])(?P<second>{_SMALL_INT})(?P=mark){_YEAR}")
_DATES = [
    re.compile(rf"(?P<year>[0-9]{{4}})[/.-](?P<month>{_SMALL_INT})[/.-]{_DAY}"),
    re.compile(r"(?P<year>[0-9]{4})(?P<month>[0-9]{2})(?P<day>[0-9]{2})"),
    re.compile(rf"(?:[a-z]+day,? )?{_MONTH_NAME} {_DAY},? {_YEAR}"),
    re.compile(rf"{_DAY}[ /-]{_MONTH_NAME},?[ /-]{_YEAR}"),
]
_MONTHS = [
    re.compile(rf"(?P<year>[0-9]{{4}})[/m-](?P<month>{_SMALL_INT})"),
    # 2015.1 may be what a spreadsheet made of 2015.10.
    re.compile(r"(?P<year>[0-9]{4})\.?(?P<month>[0-9]{2})"),
    re.compile(rf"(?P<month>{_SMALL_INT})[/.-](?P<year>[0-9]{{4}})"),
    re.compile(rf"{_MONTH_NAME},?[ /-]?'?{_YEAR}"),
    re.compile(rf"(?P<year>[0-9]{{4}})[ /-]{_MONTH_NAME}"),
]
_CLOCK = re.compile(
    rf"(?P<date>.*?),?[ t](?P<hour>{_SMALL_INT}):(?P<minute>[0-9]{{2}})(?::(?P<second>[0-9]{{2}}(?:\.[0-9]+)?))?"
    r" ?(?P<half>[ap]m)? ?(?P<zone>z|utc|et|est|edt|[+-][0-9]{2}:?[0-9]{2})?"
)
_OFFSETS = {"z": "Z", "utc": "Z", "et": "", "est": "-05:00", "edt": "-04:00"}
_SERIAL_DAYS = range(32874, 73051)
# The mitigation rules date from this year, so 12-06-03 is more likely of 2012 than of 2003.
_FIRST_LIKELY_YEAR = 2008


class NotedValue(str):
    """A value that comes with a note, which tells the user how the cell was read."""

    note: str

    def with_note(self, note: str) -> "NotedValue":
        self.note = note
        return self


def _normalize(text: str) -> str:
    return " ".join(plain_form(text[:100]).lower().replace("\u2013", "-").lstrip("'").split())


def _date_part(text: str) -> str:
    clock = _CLOCK.fullmatch(text := _normalize(text))
    return clock["date"] if clock else text


def infer_date_order(month_cells: Iterable[Cell], date_cells: Iterable[Cell], may_be_european: bool) -> DateOrder:
    """Infers the order from dates that can be read only one way, and from months, which begin on the first."""

    def swappable(cells: Iterable[Cell]) -> list[re.Match[str]]:
        return [found for cell in cells if isinstance(cell, str) and (found := _SWAPPABLE.fullmatch(_date_part(cell)))]

    def pairs(matches: list[re.Match[str]]) -> set[tuple[int, int]]:
        return {(int(match["first"]), int(match["second"])) for match in matches if match["mark"] != "."}

    month_cells = list(month_cells)
    written_months, written_days = swappable(month_cells), swappable(date_cells)
    months = pairs([match for match in written_months if not _could_be_a_month_year_first(match)])
    all_pairs = months | pairs([match for match in written_days if not _year_first(match)])
    months_if_day_first = {second for first, second in months if first == 1 and 1 < second <= 12}
    day_first = any(first > 12 for first, _ in all_pairs) or len(months_if_day_first) > 1
    day_first = day_first or _has_years_last(written_days, month_cells, may_be_european)
    month_first = any(second > 12 for _, second in all_pairs) or any(
        1 < first <= 12 and second == 1 for first, second in months
    )
    if day_first or month_first:
        return None if day_first and month_first else "day-first" if day_first else "customary"
    return None if may_be_european or months_if_day_first else "customary"


def _year_first(found: re.Match[str]) -> date | None:
    """The date that 15-06-03 is if its year comes first. None if it cannot be, or is an ordinary American date."""
    first, last = int(found["first"]), int(found["year"])
    is_too_early = found["mark"] == "-" and 2000 + last < _FIRST_LIKELY_YEAR <= 2000 + first
    if len(found["first"]) == len(found["year"]) == 2 and (first > 12 or is_too_early):
        with suppress(ValueError):
            return date(2000 + first, int(found["second"]), last)
    return None


def _could_be_a_month_year_first(found: re.Match[str]) -> bool:
    return (day := _year_first(found)) is not None and _is_first_or_last(day)


def _has_years_last(written_days: list[re.Match[str]], month_cells: list[Cell], may_be_european: bool) -> bool:
    """Whether dates such as 24/06/15 fall in the years of the table's months only if their day comes first."""
    in_doubt = [found for found in written_days if _year_first(found)]
    if not in_doubt or any(found["mark"] == "-" for found in in_doubt):
        return False
    if may_be_european and all(found["mark"] == "." for found in in_doubt):
        return True
    years = set()
    for cell in month_cells:
        with suppress(ValueError):
            period = read_period(cell) if isinstance(cell, str) else None
            years.add(int((period.first_month if period else month_in(restore_date(cell, False), "day-first"))[:4]))
    likely = range(min(years, default=0) - 1, max(years, default=0) + 1)
    ends_fit = all(2000 + int(found["year"]) in likely for found in in_doubt)
    return ends_fit and any(2000 + int(found["first"]) not in likely for found in in_doubt)


def _is_first_or_last(day: date) -> bool:
    return day.day == 1 or _is_last(day)


def _is_last(day: date) -> bool:
    return day == date.max or (day + timedelta(days=1)).day == 1


def month_in(cell: Cell, order: DateOrder) -> str:
    if isinstance(cell, Number) and re.fullmatch("[0-9]{6}", digits := f"{cell.value:f}"):
        cell = digits
    if isinstance(cell, str):
        if re.fullmatch(MONTH_PATTERN, cell):
            return cell
        if found := next(filter(None, (pattern.fullmatch(_normalize(cell)) for pattern in _MONTHS)), None):
            return f"{_build_date(found.groupdict() | {'day': '1'}, cell):%Y-%m}"
    # A typed Jan-27 becomes 27 January of this year, which a month's format then shows as Jan-26.
    if isinstance(cell, DateShownAsMonth) and not 0 < abs(2000 + cell.day - cell.year) <= 3:
        return f"{cell:%Y-%m}"
    day = _written_day(cell, order, "a month such as 2015-07 or July 2015", is_month=True)
    _refuse_other_zones_day(cell, day)
    if not _is_first_or_last(day):
        raise ValueError(
            f"is the date {day}, in the middle of a month; write the month as YYYY-MM "
            "(Excel takes a typed Jul-15 for the 15th of July this year)"
        )
    return f"{day:%Y-%m}"


def read_day(cell: Cell, order: DateOrder, expected: str = "a date such as 2015-06-24") -> date:
    day = _written_day(cell, order, expected)
    # A spreadsheet makes up the 1st for a typed Jul 2015. Any other day was given by a person.
    if isinstance(cell, DateShownAsMonth) and day.day == 1:
        raise ValueError(f"shows only {day:%B %Y} but holds {day}; give the day, in a format that shows it")
    _refuse_other_zones_day(cell, day)
    return day


def _refuse_other_zones_day(cell: Cell, day: date) -> None:
    """Programs write a date as its midnight, and often in another time zone, where that is a different day."""
    if isinstance(cell, datetime):
        moment = cell
    elif isinstance(cell, str) and (clock := _CLOCK.fullmatch(_normalize(cell))):
        local_time, zone = _local_time(day, clock)
        _possible_moments(local_time)
        moment = datetime.fromisoformat(local_time + _OFFSETS.get(zone, zone))
    else:
        return
    if moment.time() == time() or not 1 < day.year < date.max.year:
        return
    other_day = moment.astimezone(NEW_YORK).date() if moment.tzinfo else day
    is_a_midnight = moment.minute in (0, 30) and not moment.second and moment.hour >= (12 if moment.tzinfo else 18)
    if _is_last(day) and is_a_midnight:
        other_day = day + timedelta(days=1)
    if other_day != day:
        raise ValueError(
            f"{quoted(displayed_text(cell))} could be {day} or, in another time zone, {other_day}; leave out the time"
        )


def _written_day(cell: Cell, order: DateOrder, expected: str, is_month: bool = False) -> date:
    if isinstance(cell, datetime):
        return cell.date()
    text = _date_part(cell) if isinstance(cell, str) else ""
    if found := next(filter(None, (pattern.fullmatch(text) for pattern in _DATES)), None):
        return _build_date(found.groupdict(), text)
    if not (found := _SWAPPABLE.fullmatch(text)):
        refuse_marks(text)
        raise ValueError(f"{quoted(cell.value if isinstance(cell, Number) else cell)} is not {expected}")
    first, second = int(found["first"]), int(found["second"])
    year_first = None if is_month and not _could_be_a_month_year_first(found) else _year_first(found)
    if year_first and order not in ("day-first", "month-first") and first != int(found["year"]):
        raise ValueError(
            f"{quoted(cell)} could be {year_first} or a day in 20{found['year']}; write the year in full, or "
            f"{Advice.DATES}"
        )
    if year_first and first == year_first.day:
        return year_first
    if found["mark"] == "." and order != "month-first":
        order = "day-first"
    elif order is None and first != second and max(first, second) <= 12:
        raise ValueError(f"{quoted(cell)} could have the day or the month first; {Advice.DATES}")
    day, month = (first, second) if order == "day-first" or (order is None and first > 12) else (second, first)
    return _build_date({"year": found["year"], "month": str(month), "day": str(day)}, text)


def read_time(cell: Cell, order: DateOrder) -> str:
    if isinstance(cell, datetime):
        return _in_new_york(cell.isoformat(), has_time=False)
    day = _written_day(cell, order, "a time such as 2015-06-24 17:00")
    if not (clock := _CLOCK.fullmatch(_normalize(str(cell)))):
        return _in_new_york(f"{day}T00:00:00", has_time=False)
    local_time, zone = _local_time(day, clock)
    if zone in ("est", "edt") and zone.upper() not in {moment.tzname() for moment in _possible_moments(local_time)}:
        return NotedValue(local_time).with_note(
            f"{zone.upper()} was not in force on that date, so the time was read as New York's"
        )
    return _in_new_york(local_time, has_time=True) if zone == "et" else local_time + _OFFSETS.get(zone, zone)


def _local_time(day: date, clock: re.Match[str]) -> tuple[str, str]:
    """Gives the time as ISO text without its zone, and the zone as written."""
    hour = int(clock["hour"]) % 12 + 12 * (clock["half"] == "pm") if clock["half"] else int(clock["hour"])
    return f"{day}T{hour:02}:{clock['minute']}:{clock['second'] or '00'}", clock["zone"] or "et"


def _in_new_york(local_time: str, has_time: bool) -> str:
    first, second = _possible_moments(local_time)
    if not has_time and local_time.endswith("T00:00:00"):
        return NotedValue(local_time).with_note("a date with no time of day was read as the midnight that starts it")
    if first.tzname() == second.tzname():
        return local_time
    what = "happened twice, when the clocks went back," if first.dst() else "was skipped, when the clocks went forward,"
    return NotedValue(local_time).with_note(f"a time that {what} was read as {first.tzname()}")


def _possible_moments(local_time: str) -> tuple[datetime, datetime]:
    """Gives the two moments that a New York clock time can mean. They differ only when the clocks change."""
    try:
        moment = datetime.fromisoformat(local_time).replace(tzinfo=NEW_YORK)
    except ValueError:
        raise ValueError(f"{quoted(local_time[11:])} is not a time of day") from None
    return moment, moment.replace(fold=1)


def restore_date(cell: Cell, counts_from_1904: bool) -> Cell:
    """Restores a date that has lost its format, and so shows the count of days since the workbook's epoch."""
    text = f"{cell.value:f}" if isinstance(cell, Number) else cell
    if isinstance(text, str) and _is_serial(text):
        return epoch(counts_from_1904) + timedelta(seconds=round(Decimal(text) * 86400))
    return cell


def _is_serial(text: str) -> bool:
    return bool(re.fullmatch(r"[0-9]{5}(\.[0-9]{1,20})?", text)) and int(text[:5]) in _SERIAL_DAYS


def _build_date(parts: dict[str, str], text: str) -> date:
    year = int(parts["year"])
    if len(parts["year"]) == 2:
        year += 1900 if year >= 90 else 2000
    named = [number for number, name in enumerate(MONTH_NAMES, 1) if name.lower().startswith(parts.get("word", "?"))]
    try:
        return date(year, named[0] if named else int(parts.get("month", 0)), int(parts["day"]))
    except ValueError:
        raise ValueError(f"{quoted(text)} is not in the calendar") from None
