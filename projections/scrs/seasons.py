"""The enrollments that a site can be expected to make after those on record."""

from collections.abc import Sequence
from typing import NamedTuple

from events import subjects
from events.values.months import add_months, is_summer, period_end, period_start
from projections.market.facts import MarketFacts
from projections.stored.spans import Span
from tariff.scrs.standing import Standing


class ExpectedSeasons(NamedTuple):
    """From `from_month`, the site enrolls for each season at these kW. It sits out a season of 0 kW."""

    from_month: str
    summer_kw: int
    winter_kw: int

    def ucap_kw(self, month: str) -> int:
        return self.summer_kw if is_summer(month) else self.winter_kw


def expected_seasons(facts: MarketFacts, spans: Sequence[Span], first_month: str) -> ExpectedSeasons | None:
    """Each season repeats the last enrollment of its kind, without its de-rates.

    None if the record holds as it is: the site has left, or has one enrollment with no end.
    """
    last, this_season = spans[-1].standing, period_start(first_month)
    season_end = last.enrolled_through
    # An end in mid-season, or before last season, is a departure and not a season that ran out.
    # But a site that sat out one season may be about to enroll for the one that starts now.
    is_due_back = bool(last.through) and add_months(season_end, 7) == first_month
    if season_end != period_end(season_end) or (add_months(season_end, 1) < this_season and not is_due_back):
        return None
    other_kw = _other_season_kw(facts, spans, period_start(season_end))
    if other_kw is None and not last.through:
        return None
    later_events = list(facts.ledger.unvoided(subjects.SCR + spans[-1].scr, facts.seq, last.enrolled_in))
    if any(event.type == "scr_withdrawn" and event.month > last.enrolled_in for event in later_events):
        return None
    if not last.through:
        derated_in = (event.month for event in later_events if event.type == "scr_derated")
        from_month = add_months(period_end(max(season_end, first_month, *derated_in)), 1)
    elif (from_month := add_months(season_end, 1)) < first_month:
        other_kw = 0  # The season after its last began without it.
    last_kw = _enrolled_kw(facts, last)
    other_kw = last_kw if other_kw is None else other_kw
    return ExpectedSeasons(from_month, *((last_kw, other_kw) if is_summer(season_end) else (other_kw, last_kw)))


def _other_season_kw(facts: MarketFacts, spans: Sequence[Span], season: str) -> int | None:
    """The kW enrolled for the season before `season`, or 0 if it was sat out. None if that shows no pattern."""
    previous_season = add_months(season, -6)
    earlier = next((span for span in reversed(spans) if span.from_month < season and span.standing.is_enrolled), None)
    if earlier is None or earlier.standing.enrollment_id == spans[-1].standing.enrollment_id:
        return None
    if earlier.to_month <= previous_season:
        return 0 if earlier.to_month == previous_season else None
    # An enrollment may be dated in the month before its season.
    was_for_that_season = earlier.standing.enrolled_in >= add_months(previous_season, -1)
    return _enrolled_kw(facts, earlier.standing) if was_for_that_season else None


def _enrolled_kw(facts: MarketFacts, standing: Standing) -> int:
    enrollment = facts.ledger.by_id(standing.enrollment_id)
    assert enrollment is not None
    return int(enrollment.fields()["ucap_kw"])
