"""Reads a known-at point: an entry's number, an ISO time, or a time as any page, document or alert prints it."""

import re
from datetime import UTC, datetime, timedelta, timezone

from events.errors import quoted
from events.values.months import MONTH_NAMES, check_year
from events.values.times import NEW_YORK, parse_time

_MAX_CHARS = 100
_PREAMBLE = re.compile(r"^(?:as of|as known at) ")
_ENTRY = re.compile(r"(?:entry |seq )?([0-9]{1,18}|[0-9]{1,3}(?:,[0-9]{3}){1,5})")
_TIME_AND_ENTRY = re.compile(r"[^()]+ \((?:entry|seq) ([0-9,]+)\)")
_PRINTED_TIME = re.compile(
    r"(?:(?P<iso_day>[0-9]{4}-[0-9]{2}-[0-9]{2})"
    r"|(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?(?P<day>[0-9]{1,2}) (?P<month>[a-z]{3,9}) (?P<year>[0-9]{4}))"
    r"(?:(?:,| at)? (?P<hour>[0-9]{1,2}):(?P<minute>[0-9]{2})(?::(?P<second>[0-9]{2}))?"
    r"(?: (?P<zone>est|edt|utc|new york time))?)?"
)
# The zone's letters tell apart the two 01:30s of the night on which the clocks go back.
_ZONES = {"est": timezone(timedelta(hours=-5)), "edt": timezone(timedelta(hours=-4)), "utc": UTC}


def parse_known_at(text: str) -> int | datetime:
    plain = _PREAMBLE.sub("", " ".join(text.lower().split())).removesuffix(".") if len(text) <= _MAX_CHARS else ""
    with_entry = _TIME_AND_ENTRY.fullmatch(plain)
    if entry := _ENTRY.fullmatch(with_entry[1] if with_entry else plain):
        return int(entry[1].replace(",", ""))
    printed = _PRINTED_TIME.fullmatch(plain)
    try:
        if printed and (printed["day"] or printed["zone"]):
            return _last_instant_of(printed)
        return parse_time(text)
    except (ValueError, OverflowError):
        raise ValueError(
            f"{quoted(text.strip())} is not a time or an entry's number; "
            "write it as 24 Jun 2015, 17:00 or 2015-06-24T17:00 (New York), or as 812"
        ) from None


def _last_instant_of(printed: re.Match[str]) -> datetime:
    """A printed time is rounded down, so what was recorded "at 13:34" is known only by the end of that minute."""
    if printed["iso_day"]:
        year, month, day = map(int, printed["iso_day"].split("-"))
    else:
        [month] = [number for number, name in enumerate(MONTH_NAMES, 1) if name.lower().startswith(printed["month"])]
        year, day = int(printed["year"]), int(printed["day"])
    check_year(year, printed[0])
    moment = datetime(year, month, day, tzinfo=_ZONES.get(printed["zone"], NEW_YORK))
    if printed["hour"]:
        second = int(printed["second"] or 59)
        moment = moment.replace(
            hour=int(printed["hour"]), minute=int(printed["minute"]), second=second, microsecond=999_999
        )
    return moment.astimezone(UTC)
