"""Months, dates and times as people type them. Where day and month could be swapped, the cell is refused."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Literal

from events.errors import quoted
from events.values.months import MONTH_NAMES, MONTH_PATTERN
from events.values.times import NEW_YORK
from service.files.advice import Advice
from service.files.formats.grid import Cell, Number
from service.files.formats.number_formats import epoch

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


class NotedValue(str):
    """A value that comes with a note, which tells the user how the cell was read."""

    note: str

    def with_note(self, note: str) -> "NotedValue":
        self.note = note
        return self


def _normalize(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text[:100]).lower().replace("\u2013", "-").lstrip("'").split())


def _date_part(text: str) -> str:
    clock = _CLOCK.fullmatch(text := _normalize(text))
    return clock["date"] if clock else text


def infer_date_order(month_cells: Iterable[Cell], date_cells: Iterable[Cell], may_be_european: bool) -> DateOrder:
    """Infers the order from dates that can be read only one way, and from months, which begin on the first."""

    def pairs(cells: Iterable[Cell]) -> set[tuple[int, int]]:
        found = (_SWAPPABLE.fullmatch(_date_part(cell)) for cell in cells if isinstance(cell, str))
        return {(int(match["first"]), int(match["second"])) for match in found if match and match["mark"] != "."}

    months = pairs(month_cells)
    all_pairs = months | pairs(date_cells)
    months_if_day_first = {second for first, second in months if first == 1 and 1 < second <= 12}
    day_first = any(first > 12 for first, _ in all_pairs) or len(months_if_day_first) > 1
    month_first = any(second > 12 for _, second in all_pairs) or any(
        1 < first <= 12 and second == 1 for first, second in months
    )
    if day_first or month_first:
        return None if day_first and month_first else "day-first" if day_first else "customary"
    return None if may_be_european or months_if_day_first else "customary"


def month_in(cell: Cell, order: DateOrder) -> str:
    if isinstance(cell, Number) and re.fullmatch("[0-9]{6}", digits := f"{cell.value:f}"):
        cell = digits
    if isinstance(cell, str):
        if re.fullmatch(MONTH_PATTERN, cell):
            return cell
        if found := next(filter(None, (pattern.fullmatch(_normalize(cell)) for pattern in _MONTHS)), None):
            return f"{_build_date(found.groupdict() | {'day': '1'}, cell):%Y-%m}"
    day = read_day(cell, order, "a month such as 2015-07 or July 2015")
    if 1 not in (day.day, (day + timedelta(days=1)).day if day < date.max else 0):
        raise ValueError(
            f"is the date {day}, in the middle of a month; write the month as YYYY-MM "
            "(Excel takes a typed Jul-15 for the 15th of July this year)"
        )
    return f"{day:%Y-%m}"


def read_day(cell: Cell, order: DateOrder, expected: str = "a date such as 2015-06-24") -> date:
    if isinstance(cell, datetime):
        return cell.date()
    text = _date_part(cell) if isinstance(cell, str) else ""
    if found := next(filter(None, (pattern.fullmatch(text) for pattern in _DATES)), None):
        return _build_date(found.groupdict(), text)
    if not (found := _SWAPPABLE.fullmatch(text)):
        raise ValueError(f"{quoted(cell.value if isinstance(cell, Number) else cell)} is not {expected}")
    first, second = int(found["first"]), int(found["second"])
    if found["mark"] == "." and order != "month-first":
        order = "day-first"
    elif order is None and first != second and max(first, second) <= 12:
        raise ValueError(f"{quoted(cell)} could have the day or the month first; {Advice.DATES}")
    day, month = (first, second) if order == "day-first" or (order is None and first > 12) else (second, first)
    return _build_date({"year": found["year"], "month": str(month), "day": str(day)}, text)


def read_time(cell: Cell, order: DateOrder) -> str:
    if isinstance(cell, datetime):
        return _in_new_york(cell.isoformat(), has_time=False)
    day = read_day(cell, order, "a time such as 2015-06-24 17:00")
    if not (clock := _CLOCK.fullmatch(_normalize(str(cell)))):
        return _in_new_york(f"{day}T00:00:00", has_time=False)
    hour = int(clock["hour"]) % 12 + 12 * (clock["half"] == "pm") if clock["half"] else int(clock["hour"])
    local_time, zone = f"{day}T{hour:02}:{clock['minute']}:{clock['second'] or '00'}", clock["zone"] or "et"
    if zone in ("est", "edt") and zone.upper() not in {moment.tzname() for moment in _possible_moments(local_time)}:
        return NotedValue(local_time).with_note(
            f"{zone.upper()} was not in force on that date, so the time was read as New York's"
        )
    return _in_new_york(local_time, has_time=True) if zone == "et" else local_time + _OFFSETS.get(zone, zone)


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
