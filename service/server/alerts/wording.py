"""A change, in a trader's words."""

from datetime import datetime
from typing import Any

from events.values.amounts import to_cents
from events.values.months import is_summer
from events.values.times import NEW_YORK
from service.rendering.html import for_trader
from service.reports.feed import ChangeRow
from service.reports.visibility import WITHHELD
from tariff.prose import money, seasonal_dollars

_AMOUNTS = {"released_kw": "released capacity", "ucap_kw": "UCAP", "mitigated_kw": "capacity subject to a floor"}


def day_text(moment: datetime) -> str:
    local = moment.astimezone(NEW_YORK)
    return f"{local:%a} {local.day} {local:%b %Y}"


def time_text(moment: datetime) -> str:
    return f"{day_text(moment)}, {moment.astimezone(NEW_YORK):%H:%M} New York time"


def change_text(row: ChangeRow) -> str:
    """For a change to a site, a supplier or a doubt. The PTID and the month are left to the caller."""
    kind, scr, before, after = row["kind"], row["scr"], row["before"], row["after"]
    if kind in _AMOUNTS:
        moved = "is" if before is None else f"{_direction(before, after or 0)} from {before:,} kW to"
        return f"{scr}'s {_AMOUNTS[kind]} {moved} {after or 0:,} kW."
    match kind:
        case "status":
            return f"{scr} is now {_words(after)}." if after else f"{scr} is no longer enrolled."
        case "floor":
            return _floor_text(str(scr), row["month"], before, after)
        case "rip":
            return f"{scr} is now with {'another RIP' if after == WITHHELD else after}."
        case "ptid":
            origin = "" if before in (None, WITHHELD) else f" from PTID {before}"
            return f"{scr} moved{origin} to {'another PTID' if after == WITHHELD else f'PTID {after}'}."
        case "pivotal":
            return f"{row['rip']}'s status as a Pivotal Supplier in {after['locality']}: {_words(after['status'])}."
        case "generator":
            state = after or before
            return f"Generator {state['generator']}'s status, floor or released capacity changed."
        case "doubt":
            state = "this doubt is settled" if not after else "still in doubt" if before else "a doubt was raised"
            return f"{state}. {for_trader((after or before)['message'])}"
    return f"{scr}'s {_words(kind)} changed."


def offer_text(before: dict[str, Any] | None, after: dict[str, Any] | None) -> str:
    if after is None:
        return "your failing offer no longer stands."
    if after["compliant"]:
        return "your offer now complies."
    if after["codes"] == ["cannot_be_determined"]:
        return "your offer cannot be checked."
    return "your offer still fails." if before and not before["compliant"] else "your offer now fails."


def _floor_text(scr: str, month: str, before: dict[str, str] | None, after: dict[str, str] | None) -> str:
    if after is None:
        return f"{scr} no longer has a floor."
    season = "summer" if is_summer(month) else "winter"
    if before is None or before[season] == after[season]:
        return f"{scr}'s floor is now {seasonal_dollars((to_cents(after['summer']), to_cents(after['winter'])))}."
    return f"{scr}'s floor {_direction(to_cents(before[season]), to_cents(after[season]))} to {money(after[season])}."


def _direction(before: int, after: int) -> str:
    return "rose" if after > before else "fell"


def _words(code: str) -> str:
    return code.replace("_", " ")
