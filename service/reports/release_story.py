"""In one sentence each: when an SCR's kW were released, and why then."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from events.values.amounts import down_to_tenth_mw
from projections.stored.spans import Span
from service.reports.credited_months import MonthRow
from tariff.prose import month_name
from tariff.scrs.release import MONTHS_TO_RELEASE, cleared_kw
from tariff.scrs.standing import Standing


class Release(NamedTuple):
    month: str
    before: Standing
    after: Standing


def releases(spans: Sequence[Span]) -> list[Release]:
    """Each month in which more became free than was before. One that a later event took back is left out."""
    found: list[Release] = []
    speaking = [span for span in spans if span.standing.under_floor or span.standing.floor_ended]
    for before, after in pairwise([Span("", "", "", Standing()), *speaking]):
        if _freedom(after.standing) > _freedom(before.standing):
            found.append(Release(after.from_month, before.standing, after.standing))
        found = [each for each in found if _still_holds(each, after.standing)]
        if not found and _freedom(after.standing) > _freedom(Standing()):
            found.append(Release(after.from_month, Standing(), after.standing))
    return found


def _still_holds(release: Release, now: Standing) -> bool:
    """kW that were freed stay free when the site grows past them."""
    was, became = _freedom(release.before), _freedom(release.after)
    return became <= _freedom(now) or was[:2] < became[:2] <= _freedom(now)[:2]


def _freedom(standing: Standing) -> tuple[bool, int, bool]:
    if standing.floor_ended:
        return True, 0, True
    is_whole = standing.status == "released" and standing.ucap_kw > 0
    return False, down_to_tenth_mw(cleared_kw(standing.levels)), is_whole


def release_sentence(scr: str, release: Release, months: Sequence[MonthRow]) -> str:
    month, before, after = release
    level_kw = cleared_kw(after.levels)
    if after.floor_ended:
        what, whose = f"{scr} was released in {month_name(month)}, and its floor ended,", "all of its kW"
    elif after.status == "released":
        what, whose = f"{scr} was released up to {level_kw:,} kW in {month_name(month)}", f"{level_kw:,} kW"
    else:
        what, whose = f"{after.released_kw:,} kW of {scr} were released in {month_name(month)}", f"{level_kw:,} kW"
    rows = [row for row in months_at(months, level_kw) if row["month"] < month]
    stated = stated_months(after, level_kw, rows)
    if not rows:
        return f"{what} because an opening balance states that {whose} had already cleared in twelve months."
    if level_kw == cleared_kw(before.levels) and after.ucap_kw < before.ucap_kw:
        return f"{what} because its UCAP fell to {after.ucap_kw:,} kW, and that much had cleared in twelve months."
    counting = f", counting {stated} stated in an opening balance" if stated else ""
    twelfth = rows[max(0, min(len(rows), MONTHS_TO_RELEASE - stated) - 1)]["month"]
    return (
        f"{what} because {month_name(twelfth)} was the twelfth month in which {whose} cleared "
        f"at or above its Offer Floor{counting}."
    )


def unreleased_sentence(scr: str, month: str, standing: Standing) -> str:
    opening = f"{scr} has not been released by {month_name(month)}"
    if (level_kw := cleared_kw(standing.levels)) > 0:
        return f"{opening}: only {level_kw:,} kW have cleared in twelve months, and a partial release needs 100 kW."
    return (
        f"{opening}: it has cleared at or above its Offer Floor in {len(standing.levels)} of the twelve months needed."
    )


def months_at(months: Sequence[MonthRow], level_kw: int) -> list[MonthRow]:
    """The auctions on record in which at least this many kW were free or credited."""
    return [row for row in months if row["counted"] and (row["level_kw"] or 0) >= level_kw]


def stated_months(standing: Standing, level_kw: int, rows: Sequence[MonthRow]) -> int:
    return max(0, sum(level >= level_kw for level in standing.levels) - len(rows)) if standing.balance_id else 0


def rounding_sentences(standing: Standing) -> Iterator[str]:
    level_kw, ucap_kw = cleared_kw(standing.levels), standing.ucap_kw
    if standing.floor_ended:
        yield (
            f"{level_kw:,} kW have cleared in twelve months. That covers the highest UCAP that the site had had, "
            "so nothing is rounded, and the floor has ended whatever its UCAP later."
        )
    elif level_kw and level_kw >= ucap_kw:
        yield (
            f"{level_kw:,} kW have cleared in twelve months. That covers its {ucap_kw:,} kW, so nothing is rounded. "
            f"It has had {standing.peak_ucap_kw:,} kW, so the floor has not ended, and more kW would return mitigated."
        )
    elif level_kw:
        yield (
            f"{level_kw:,} kW have cleared in twelve months. A partial release is rounded down to 100 kW "
            f"(Cleared UCAP, 23.2.1), so {standing.released_kw:,} kW are released "
            f"and {standing.mitigated_kw:,} kW stay mitigated."
        )
    else:
        yield "No kW have cleared in twelve months yet, so there is no release to round."
    yield "A month counts by the auction held for it, so a release takes effect in the month after the twelfth."
