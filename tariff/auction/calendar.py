"""Estimates a spot auction's dates, for a month with no close on record."""

from datetime import date, timedelta
from typing import NamedTuple

_MONDAY, _THURSDAY, _SUNDAY = 0, 3, 6


class AuctionDates(NamedTuple):
    certification_closes: date
    offers_open: date
    offers_close: date
    results_posted: date


def estimated_dates(month: str) -> AuctionDates:
    """Reading: the 7th, 5th, 4th and 2nd last business days of the month before, as in seven months from 2023 to 2026.

    None of those spanned Thanksgiving or Christmas, and the hour is not known.
    """
    first_day = date.fromisoformat(f"{month}-01")
    return AuctionDates(*(business_days_before(first_day, count) for count in (7, 5, 4, 2)))


def is_business_day(day: date) -> bool:
    """Reading: a weekday that is not one of the six NERC holidays. A Sunday holiday moves to Monday."""
    fixed = [(1, 1), (7, 4), (12, 25)]
    yesterday = day - timedelta(days=1)
    return not (
        day.weekday() > 4
        or (day.month, day.day) in fixed
        or (yesterday.weekday() == _SUNDAY and (yesterday.month, yesterday.day) in fixed)
        or (day.weekday() == _MONDAY and ((day.month == 5 and day.day > 24) or (day.month == 9 and day.day <= 7)))
        or (day.weekday() == _THURSDAY and day.month == 11 and 22 <= day.day <= 28)
    )


def business_days_before(day: date, count: int) -> date:
    while count:
        day -= timedelta(days=1)
        count -= is_business_day(day)
    return day
