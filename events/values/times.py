"""Instants and dates. An instant is stored in UTC; one given without a zone is New York's."""

import re
from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

from events.errors import quoted
from events.values.months import check_year

NEW_YORK = ZoneInfo("America/New_York")


def parse_time(value: object) -> datetime:
    try:
        moment = value if isinstance(value, datetime) else _read_time(_text(value).upper())
    except ValueError:
        raise ValueError(
            f"{quoted(value)} is not a time; write it as 2015-06-24T17:00 (New York) or 2015-06-24T21:00Z"
        ) from None
    check_year(moment.year, value)
    return (moment if moment.tzinfo else moment.replace(tzinfo=NEW_YORK)).astimezone(UTC)


def parse_date(value: object) -> date:
    try:
        day = value if type(value) is date else date.fromisoformat(_text(value))
    except ValueError:
        raise ValueError(f"{quoted(value)} is not a date; write it as YYYY-MM-DD") from None
    check_year(day.year, value)
    return day


def utc_timestamp(moment: datetime) -> str:
    """Fixed-width UTC text, so that stamps compare as text in the order of time."""
    return moment.astimezone(UTC).isoformat(timespec="microseconds").replace("+00:00", "Z")


def in_new_york(moment: datetime) -> str:
    return moment.astimezone(NEW_YORK).strftime("%Y-%m-%d %H:%M:%S %Z")


def _read_time(text: str) -> datetime:
    # Python takes any character after the date as the separator, and would read an offset there as a time.
    if not re.match(r"[0-9]{4}-[0-9]{2}-[0-9]{2}([T ][0-9]|$)", text):
        raise ValueError
    return datetime.fromisoformat(text)


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise ValueError
    return value.strip()
