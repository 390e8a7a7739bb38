"""A site's months toward release, as of a month. Every page and report that counts them presents this."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from typing_extensions import TypedDict

from events.values.amounts import optional_price_text
from events.values.months import BEFORE_ALL, is_summer, period_start
from projections.snapshot import Snapshot
from projections.stored.spans import Span
from service.reports import release_summary
from service.reports.balances import BalanceRow, opening_balance_row
from service.reports.credited_months import MonthRow, credited_months
from service.reports.status import LayerRow, layer_rows
from service.reports.visibility import ForRip
from tariff.prose import dollars
from tariff.scrs.release import cleared_kw
from tariff.scrs.standing import Standing, classified, reenrolled


class ReleaseProgress(TypedDict):
    """How far a site is toward release. One that is not enrolled is described at its last UCAP.

    `counted_months` and `stated_months` are the auctions, and the months of an opening balance, that count toward its
    latest release, or toward its first. `floor` is the floor that applies whenever it is offered.
    """

    answer: ForRip[str]
    earlier_releases: ForRip[list[str]]
    layers: ForRip[list[LayerRow]]
    counted_months: ForRip[list[str]]
    stated_months: ForRip[int]
    rounding: ForRip[list[str]]
    floor: ForRip[str | None]
    not_enrolled: ForRip[str | None]


class Absence(NamedTuple):
    """Why a site is not in the market, and the floor that waits for it."""

    label: str
    floor: str | None


class SiteMonths(NamedTuple):
    progress: ReleaseProgress
    rows: list[MonthRow]  # Every earlier month, until the floor ended.
    balance: BalanceRow | None


def site_months(view: Snapshot, scr: str, month: str) -> SiteMonths:
    """The SCR must have been enrolled by `month`. Nothing is redacted: `Viewer.explain` gives the same, redacted."""
    spans = _spans_through(view, scr, month)
    balance = opening_balance_row(view, spans[-1])
    rows = [_apply_opening_balance(row, balance) for row in credited_months(view, spans, month)]
    return SiteMonths(_progress(spans, month, rows), rows, balance)


def absence(view: Snapshot, scr: str, month: str) -> Absence:
    """For a site whose status in `month` is withdrawn."""
    spans = _spans_through(view, scr, month)
    *_, last = _as_if_enrolled(spans)
    return Absence(_absence_label(spans, last.standing, month), optional_price_text(last.standing.floor_cents(month)))


def _spans_through(view: Snapshot, scr: str, month: str) -> list[Span]:
    every_span = view.store.spans.of_scr(scr, view.known, BEFORE_ALL)
    return [span for span in every_span if span.standing.status and span.from_month <= month]


def _progress(spans: Sequence[Span], month: str, rows: Sequence[MonthRow]) -> ReleaseProgress:
    scr, enrolled_spans = spans[-1].scr, list(_as_if_enrolled(spans))
    standing = enrolled_spans[-1].standing
    has_had_a_floor = standing.under_floor or standing.floor_ended
    releases = release_summary.releases(enrolled_spans) if has_had_a_floor else []
    sentences = [release_summary.release_sentence(scr, release, rows) for release in releases]
    if releases:
        answer = " ".join([sentences.pop(), *release_summary.remainder_sentences(standing)])
    elif has_had_a_floor:
        answer = release_summary.unreleased_sentence(scr, month, standing)
    else:
        answer = release_summary.no_floor_sentence(scr, month, enrolled_spans)
    level_kw = cleared_kw(standing.levels) if releases else 1
    counting = release_summary.months_at(rows, level_kw)
    return ReleaseProgress(
        answer=answer,
        earlier_releases=sentences,
        layers=layer_rows(standing),
        counted_months=[row["month"] for row in counting],
        stated_months=release_summary.stated_months(standing, level_kw, counting),
        rounding=list(release_summary.rounding_sentences(standing)) if has_had_a_floor else [],
        floor=optional_price_text(standing.floor_cents(month)),
        not_enrolled=_not_enrolled_text(spans, standing, month) if spans[-1].standing.withdrawn else None,
    )


def _as_if_enrolled(spans: Sequence[Span]) -> Iterator[Span]:
    """The spans, with a site that is away at its last UCAP. Its last auction and later notices still count for it."""
    last_ucap_kw = 0
    for span in spans:
        last_ucap_kw = span.standing.ucap_kw or last_ucap_kw
        if span.standing.withdrawn:
            span = span._replace(standing=classified(reenrolled(span.standing, last_ucap_kw)))
        yield span


def _absence_label(spans: Sequence[Span], as_if_enrolled: Standing, month: str) -> str:
    left_in = next((span.to_month for span in reversed(spans) if not span.standing.withdrawn), spans[0].from_month)
    through = as_if_enrolled.through
    is_out_of_season = bool(through) and through < left_in <= period_start(month)
    return "Not enrolled this season" if is_out_of_season else "Withdrawn"


def _not_enrolled_text(spans: Sequence[Span], as_if_enrolled: Standing, month: str) -> str:
    away = f"{_absence_label(spans, as_if_enrolled, month)}."
    if (floor_cents := as_if_enrolled.floor_cents(month)) is None:
        return away
    other_season, other_cents = (
        ("winter", as_if_enrolled.winter_cents) if is_summer(month) else ("summer", as_if_enrolled.summer_cents)
    )
    other = "" if other_cents is None or other_cents == floor_cents else f" ({dollars(other_cents)} in {other_season})"
    return f"{away} Its {dollars(floor_cents)} floor still applies{other}, and it keeps its months."


def _apply_opening_balance(row: MonthRow, balance: BalanceRow | None) -> MonthRow:
    """A month before an opening balance no longer counts, because the balance replaces it."""
    if not (balance and row["counted"] and row["month"] < balance["month"]):
        return row
    why = f"it cleared, but the opening balance of {balance['month']} speaks for it instead"
    return {**row, "counted": False, "credited_kw": 0, "level_kw": None, "reason": "replaced_by_balance", "why": why}
