"""The UCAP that a site can be expected to have in months to come."""

from collections.abc import Sequence

from events.values.months import add_months, is_summer, period_end, period_start
from projections.stored.spans import Span


def expected_ucap_kw(spans: Sequence[Span], months: Sequence[str]) -> list[int]:
    """Use the recorded UCAP while an enrollment covers the month. After that, repeat the last summer and winter."""
    spans = [span for span in spans if span.standing.status]
    last = spans[-1]
    lapsed = last.standing.withdrawn and last.standing.through == add_months(last.from_month, -1)
    # A season that merely ran out may be followed by another. An end in mid-season, or long ago, is a departure.
    will_continue = lapsed and last.from_month == period_start(last.from_month) >= period_start(months[0])
    recorded_through = last.standing.through if will_continue else period_end(last.from_month)
    last_season_kw = _at(spans, recorded_through).standing.ucap_kw
    other_season_kw = (
        _other_season_kw(spans, recorded_through) if will_continue or not last.standing.withdrawn else None
    )

    def in_month(month: str) -> int:
        if month <= recorded_through:
            return _at(spans, month).standing.ucap_kw
        return (
            last_season_kw
            if other_season_kw is None or is_summer(month) == is_summer(recorded_through)
            else other_season_kw
        )

    return list(map(in_month, months))


def _other_season_kw(spans: Sequence[Span], recorded_through: str) -> int | None:
    """The UCAP of the season before the last recorded one, if the site enrolled for each of them separately."""
    before = add_months(recorded_through, -6)
    if before < spans[0].from_month or _at(spans, recorded_through).standing.enrolled_in <= before:
        return None
    span = _at(spans, before)
    was_long_gone = span.standing.withdrawn and span.from_month < period_start(before)
    return None if was_long_gone else span.standing.ucap_kw


def _at(spans: Sequence[Span], month: str) -> Span:
    return next(span for span in reversed(spans) if span.from_month <= month)
