"""Turns what a desk's sheet gives into an event's own fields: a season into months, a letter's date into its month."""

import re
from typing import Any

from events.errors import Unreadable
from events.values.months import FIRST_YEAR, add_months, months_between
from service.files.cells.periods import Period
from service.files.cells.values import Habits, value_of
from service.files.formats.grid import Cell
from service.files.gaps import NotBeforeEnrollment, SiteName
from service.files.layouts.model import FIRST_ENROLLMENT, LAST_AWARD, OPENING
from service.files.layouts.patterns import normalize_name
from service.files.layouts.targets import Form, layout_forms

Values = dict[str, Any]

_AUCTION_KINDS = ("offer_submitted", "auction_cleared", "auction_published", "auction_scheduled", "shortfall_covered")
_EXEMPT_WORDS = ("exempt", "exempted", "nofloor", "notmitigated")
_MAX_SALE_MONTHS = 120
_EXEMPT = object()
_RANGE_SEPARATOR = re.compile(r"(?i) (?:to|thru|through) |[-\u2013\u2014]")


def field_value(cell: Cell, form: Form, field: str, unit: str, locale: Habits) -> object:
    """The unit "name" marks a site's name that stands in for its id."""
    if field in ("month", "counted_through") and cell in (FIRST_ENROLLMENT, LAST_AWARD, OPENING):
        return cell
    if field in ("determination", "month_cleared"):
        return cell in ("exempt", "cleared") or None
    is_floor = "exempt" in form and field in ("summer", "winter", "floor")
    if is_floor and isinstance(cell, str) and normalize_name(cell[:30]) in _EXEMPT_WORDS:
        return _EXEMPT
    if field in ("letter_date", "counted_through"):
        day = value_of(cell, form[field], "", locale)
        last_month = value_of(cell, layout_forms()["scr_enrolled"]["through"], "", locale)
        return day[:7] if isinstance(day, str) else last_month
    if "name" in (field, unit) and isinstance(cell, str) and "\n" in cell:  # A long name is wrapped by hand.
        cell = " ".join(cell.split())
    if field in ("months", "months_to_date") and "layers" in form[field].path and isinstance(cell, str):
        cell = re.sub(r"(?i)(?<=[0-9]) ?(of|/) ?12$", "", cell)
    value = value_of(cell, form[field], unit, locale)
    if field == "month" and "through" in form and isinstance(value, Unreadable) and isinstance(cell, str):
        return _month_range(cell, form, locale) or value
    return SiteName(value) if unit == "name" and isinstance(value, str) else value


def _month_range(text: str, form: Form, locale: Habits) -> Period | None:
    """Reads "Dec-26 to Feb-27"."""
    for separator in _RANGE_SEPARATOR.finditer(text[:80]):
        ends = text[: separator.start()], text[separator.end() :]
        first, last = (value_of(end.strip(), form["month"], "", locale) for end in ends)
        if isinstance(first, str) and isinstance(last, str):
            return Period(first, stated_end=last)
    return None


def is_count_before(values: Values, month: str) -> bool:
    """Whether a balance's count of months is dated so that it cannot include this one."""
    dated = _month_after(values.get("counted_through")) or values.get("month")
    start = dated.first_month if isinstance(dated, Period) else dated
    return start in (None, FIRST_ENROLLMENT) or (isinstance(start, str) and start <= month)


def event_values(kind: str, values: Values) -> list[Values]:
    """A line's values as those of one event, or of one for each month of a sale."""
    if kind in ("floor_determined", "generator_floor_determined"):
        values = _notice(values)
    elif kind == "balance_opened":
        values = _balance(values)
    if (month := values.get("month")) == FIRST_ENROLLMENT:
        return [values | {"month": NotBeforeEnrollment(f"{FIRST_YEAR}-01")}]
    if kind == "capacity_certified":
        return _sale_months(values)
    if not isinstance(month, Period):
        return [values]
    if kind in _AUCTION_KINDS:
        return [values | {"month": Unreadable(f"{month} has six spot auctions; give each month")}]
    return [({"through": month.last_month} if kind == "scr_enrolled" else {}) | values | {"month": month.first_month}]


def _notice(given: Values) -> Values:
    values = {field: value for field, value in given.items() if value is not _EXEMPT}
    if values.pop("determination", False) or _EXEMPT in given.values():
        values["exempt"] = True
    if (floor := values.pop("floor", None)) is not None:
        values |= {
            season: Unreadable("is given in two columns") if season in values else floor
            for season in ("summer", "winter")
        }
    # An auction is held late in the month before its own, so a letter can first bear on the next month's.
    if (letter_month := values.pop("letter_date", None)) and "month" not in values:
        values["month"] = _month_after(letter_month)
    return values


def _balance(given: Values) -> Values:
    values = dict(given)
    if "months_to_date" in values:
        count = values.pop("months_to_date")
        values["months"] = Unreadable("is given in two columns") if "months" in values else count
    if (counted_through := values.pop("counted_through", None)) == OPENING:
        values.setdefault("month", FIRST_ENROLLMENT)
    elif counted_through:
        values["month"] = LAST_AWARD if counted_through == LAST_AWARD else _month_after(counted_through)
    return values


def _month_after(month: object) -> object:
    return add_months(month, 1) if isinstance(month, str) and month[:1].isdigit() else month


def _sale_months(given: Values) -> list[Values]:
    values = {field: value for field, value in given.items() if field not in ("through", "strip_span")}
    first, last = given.get("month"), given.get("through")
    if isinstance(first, Period):
        last, first = last or first.last_month, first.first_month
    if isinstance(first, str) and (given.get("sale"), given.get("strip_span")) == ("strip", "season"):
        last = last or add_months(first, (4 - int(first[5:])) % 6)  # The next April or October.
    if not isinstance(first, str) or last is None:
        return [values]
    if not isinstance(last, str):
        return [values | {"month": last}]
    if not first <= last < add_months(first, _MAX_SALE_MONTHS):
        cause = f"runs from {first} to {last}; a sale must end within {_MAX_SALE_MONTHS} months after it starts"
        return [values | {"month": Unreadable(cause)}]
    return [values | {"month": month} for month in months_between(first, last)]
