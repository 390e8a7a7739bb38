"""Capability Periods as people write them: Summer 2024, W24/25, 2024-25 Winter, May-Oct 2024."""

import re
from functools import lru_cache
from typing import NamedTuple

from events.errors import quoted
from events.values.months import FIRST_YEAR, LAST_YEAR, is_summer, period_end
from service.files.cells.characters import plain_form

_SEASON = r"(?P<season>summer|summ?|su|s|winter|win|wint|wtr|wi|w|may ?- ?oct(?:ober)?|nov(?:ember)? ?- ?apr(?:il)?)\.?"
_YEARS = r"'?(?P<year>[0-9]{4}|[0-9]{2})(?: ?[-/] ?'?(?P<next>[0-9]{4}|[0-9]{2}))?"
_SPELLINGS = [
    re.compile(rf"{_SEASON}[ ,_-]*{_YEARS}"),
    re.compile(rf"{_YEARS}[ ,_-]*{_SEASON}"),
    re.compile(
        r"(?P<season>may|nov)[a-z]*[ -]?'?(?P<year>[0-9]{4}|[0-9]{2}) ?- ?"
        r"(?P<last>oct|apr)[a-z]*[ -]?'?(?P<next>[0-9]{2,4})"
    ),
]


class Period(NamedTuple):
    first_month: str
    # "Winter 2024" may be the one that begins in 2024, or the one that ends in it.
    is_ambiguous: bool = False
    stated_end: str | None = None  # Set for a run of months that need not be a Capability Period.

    @property
    def last_month(self) -> str:
        return self.stated_end or period_end(self.first_month)

    def __str__(self) -> str:
        year = int(self.first_month[:4])
        return f"Summer {year}" if is_summer(self.first_month) else f"Winter {year}-{year + 1}"


@lru_cache(maxsize=4096)
def read_period(text: str) -> Period | None:
    text = plain_form(text[:80]).lower().replace("\u2019", "'")
    text = re.sub(r"[\u2010-\u2015]| to ", "-", " ".join(re.sub(r"capability|period|\bcp\b", " ", text).split()))
    if not (found := next(filter(None, (spelling.fullmatch(text) for spelling in _SPELLINGS)), None)):
        return None
    year, summer = _full_year(found["year"]), found["season"].startswith(("s", "may"))
    end_year = _full_year(found["next"]) if found["next"] else None
    if end_year not in (None, year + 1, year if summer else None) or not FIRST_YEAR <= year < LAST_YEAR:
        return None
    if (last := found.groupdict().get("last")) and (last, end_year) != (("oct", year) if summer else ("apr", year + 1)):
        return None
    return Period(f"{year}-{'05' if summer else '11'}", is_ambiguous=not summer and end_year is None)


def require_unambiguous(period: Period, text: str) -> Period:
    if period.is_ambiguous:
        year = int(period.first_month[:4])
        raise ValueError(f"{quoted(text)} could be Winter {year - 1}-{year} or {period}; write both years")
    return period


def _full_year(digits: str) -> int:
    return int(digits) if len(digits) == 4 else int(digits) + (1900 if int(digits) >= 90 else 2000)
