"""Sentences that say when an SCR's kW were released, and why."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from events.values.amounts import down_to_tenth_mw
from projections.stored.spans import Span
from service.reports.credited_months import MonthRow
from tariff.prose import month_name
from tariff.scrs.release import MONTHS_TO_RELEASE, Layer, cleared_kw, layers
from tariff.scrs.standing import Standing


class Release(NamedTuple):
    month: str
    before: Standing
    after: Standing


def releases(spans: Sequence[Span]) -> list[Release]:
    """Each month in which more kW were released than before, except releases that a later event reversed."""
    in_effect: list[Release] = []
    floor_spans = [span for span in spans if span.standing.under_floor or span.standing.floor_ended]
    for before, after in pairwise([Span("", "", "", Standing()), *floor_spans]):
        if _release_rank(after.standing) > _release_rank(before.standing):
            in_effect.append(Release(after.from_month, before.standing, after.standing))
        in_effect = [release for release in in_effect if _still_holds(release, after.standing)]
        if not in_effect and _release_rank(after.standing) > _release_rank(Standing()):
            in_effect.append(Release(after.from_month, Standing(), after.standing))
    return in_effect


def _still_holds(release: Release, now: Standing) -> bool:
    """Whether the release is still in effect. Released kW stay released when the site grows past them."""
    rank_before, rank_after = _release_rank(release.before), _release_rank(release.after)
    return rank_after <= _release_rank(now) or rank_before[:2] < rank_after[:2] <= _release_rank(now)[:2]


def _release_rank(standing: Standing) -> tuple[bool, int, bool]:
    """Orders standings by how much is released: whether the floor ended, the cleared kW, and whether that is all."""
    if standing.floor_ended:
        return True, 0, True
    is_whole = standing.status == "released" and standing.ucap_kw > 0
    return False, down_to_tenth_mw(cleared_kw(standing.levels)), is_whole


def release_sentence(scr: str, release: Release, months: Sequence[MonthRow]) -> str:
    month, before, after = release
    level_kw = cleared_kw(after.levels)
    if after.floor_ended:
        what, which_kw = f"{scr} was released in {month_name(month)}, and its floor ended,", "all of its kW"
    elif after.status == "released":
        what, which_kw = f"{scr} was released up to {level_kw:,} kW in {month_name(month)}", f"{level_kw:,} kW"
    else:
        what, which_kw = f"{after.released_kw:,} kW of {scr} were released in {month_name(month)}", f"{level_kw:,} kW"
    rows = [row for row in months_at(months, level_kw) if row["month"] < month]
    stated = stated_months(after, level_kw, rows)
    if not rows:
        return f"{what} because an opening balance states that {which_kw} had already cleared in twelve months."
    if level_kw == cleared_kw(before.levels) and after.ucap_kw < before.ucap_kw:
        return f"{what} because its UCAP fell to {after.ucap_kw:,} kW, and that much had cleared in twelve months."
    counting = f", counting {stated} stated in an opening balance" if stated else ""
    twelfth = rows[max(0, min(len(rows), MONTHS_TO_RELEASE - stated) - 1)]["month"]
    return (
        f"{what} because {month_name(twelfth)} was the twelfth month in which {which_kw} cleared "
        f"at or above its Offer Floor{counting}."
    )


def unreleased_sentence(scr: str, month: str, standing: Standing) -> str:
    opening = f"{scr} has not been released by {month_name(month)}"
    site_layers = layers(standing.levels, standing.ucap_kw)
    if (level_kw := cleared_kw(standing.levels)) > 0:
        why = f"only {level_kw:,} kW have cleared in twelve months, and a partial release needs 100 kW."
        return " ".join([f"{opening}: {why}", *remainder_sentences(standing)])
    if len(site_layers) > 1:
        return f"{opening}, and its layers differ. Of the twelve months needed, {_layers_text(site_layers)}."
    months = site_layers[0].months if site_layers else len(standing.levels)
    return f"{opening}: it has cleared at or above its Offer Floor in {months} of the twelve months needed."


def remainder_sentences(standing: Standing) -> Iterator[str]:
    """The months of the kW that have not yet cleared in twelve, for a site some of whose kW have."""
    short = [layer for layer in layers(standing.levels, standing.ucap_kw) if layer.months < MONTHS_TO_RELEASE]
    if short and standing.mitigated_kw:
        yield f"{standing.mitigated_kw:,} kW are still mitigated. Of the twelve months needed, {_layers_text(short)}."


def _layers_text(site_layers: Sequence[Layer]) -> str:
    return "; ".join(f"{layer.from_kw:,} to {layer.to_kw:,} kW have cleared in {layer.months}" for layer in site_layers)


def no_floor_sentence(scr: str, month: str, spans: Sequence[Span]) -> str:
    standing, by = spans[-1].standing, month_name(month)
    if standing.status != "exempt":
        why = "its data deadline was missed" if standing.deadline_missed else "it has no determination"
        kept = " It keeps the months that it has cleared." if standing.levels else ""
        return f"{scr} has not been released by {by}: {why}, so it may not be offered and no month counts.{kept}"
    authority = f"{standing.stated_by}'s statement" if standing.stated_by else "NYISO's notice"
    if any(span.standing.under_floor for span in spans):
        since = next(span.from_month for span in spans if span.standing.notice_id == standing.notice_id)
        return f"{scr} was freed of its floor in {month_name(since)} by {authority} that it is exempt, not by clearing."
    why = authority if standing.notice_id else "an estimate of the exemption test, as no notice is on record"
    return f"{scr} has needed no release by {by}: it is exempt from an Offer Floor, by {why}."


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
