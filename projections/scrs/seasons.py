"""The UCAP that a site can be expected to have in months to come."""

from collections.abc import Sequence

from events.values.months import add_months, is_summer, period_end, period_start
from projections.stored.spans import Span


def expected_ucap_kw(spans: Sequence[Span], months: Sequence[str]) -> list[int]:
    """What is on record for as long as an enrollment speaks. After that, each season repeats the last of its kind."""
    spans = [span for span in spans if span.standing.status]
    last = spans[-1]
    lapsed = last.standing.withdrawn and last.standing.through == add_months(last.from_month, -1)
    # A season that merely ran out may be followed by another. An end in mid-season, or long ago, is a departure.
    goes_on = lapsed and last.from_month == period_start(last.from_month) >= period_start(months[0])
    recorded_through = last.standing.through if goes_on else period_end(last.from_month)
    this_kw = _at(spans, recorded_through).standing.ucap_kw
    other_kw = _other_season_kw(spans, recorded_through) if goes_on or not last.standing.withdrawn else None

    def in_month(month: str) -> int:
        if month <= recorded_through:
            return _at(spans, month).standing.ucap_kw
        return this_kw if other_kw is None or is_summer(month) == is_summer(recorded_through) else other_kw

    return list(map(in_month, months))


def _other_season_kw(spans: Sequence[Span], recorded_through: str) -> int | None:
    """None unless the site has been enrolled season by season, so that the season before says something of its own."""
    before = add_months(recorded_through, -6)
    if before < spans[0].from_month or _at(spans, recorded_through).standing.enrolled_in <= before:
        return None
    other = _at(spans, before)
    is_back_from_afar = other.standing.withdrawn and other.from_month < period_start(before)
    return None if is_back_from_afar else other.standing.ucap_kw


def _at(spans: Sequence[Span], month: str) -> Span:
    return next(span for span in reversed(spans) if span.from_month <= month)
