"""The periods that the texts set (23.4.5.3, 23.4.5.4.3(b), 23.4.5.6.2, 4.7)."""

from calendar import monthrange
from datetime import date, timedelta

COSTS_REQUEST_BUSINESS_DAYS = 50
COSTS_DETERMINATION_DAYS = 7
HOST_LOAD_REQUEST_BUSINESS_DAYS = 15
OUTAGE_DETERMINATION_DAY = 160
DEFERRAL_OUTAGE_DAYS = 180
DAYS_AFTER_DATA = 40
OUTAGE_RULES_FROM = date(2015, 5, 1)


def day_of_outage(began_on: date, number: int) -> date:
    return began_on + timedelta(days=number - 1)


def expiry(section: str, conduct_on: date, ends_on: date | None) -> date | None:
    """A measure lapses six months after the conduct, unless it is one of 23.4.5's."""
    if f"{section.removeprefix('23.')}.".replace("(", ".").startswith("4.5."):
        return ends_on
    year, month = divmod(conduct_on.year * 12 + conduct_on.month + 5, 12)
    lapse = date(year, month + 1, min(conduct_on.day, monthrange(year, month + 1)[1]))
    return min(lapse, ends_on or lapse)
