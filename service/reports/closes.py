"""When each auction closes: as scheduled, or else as estimated."""

from datetime import UTC, datetime, time, timedelta
from typing import NamedTuple

from events import subjects
from events.values.months import add_months, months_between
from events.values.times import NEW_YORK
from projections.snapshot import Snapshot
from tariff.auction.calendar import estimated_dates


class Close(NamedTuple):
    """The hour of an estimated close is unknown, so it may be at any time of its day."""

    earliest: datetime
    latest: datetime
    month: str

    @property
    def is_estimated(self) -> bool:
        return self.earliest != self.latest


def closes_since(view: Snapshot, since: datetime, now: datetime) -> list[Close]:
    """The closes that had not passed at `since`, soonest first. Estimates reach at least 30 days beyond `now`."""
    first_month, this_month = (f"{moment.astimezone(NEW_YORK):%Y-%m}" for moment in (min(since, now), now))
    scheduled = (event.month for event in view.ledger.in_force_with_prefix(subjects.MARKET, view.seq))
    months = {*scheduled, *months_between(first_month, add_months(this_month, 2))}
    return sorted(close for month in months if (close := _close_of(view, month)).latest > since)


def next_close(view: Snapshot, now: datetime) -> Close | None:
    return next(iter(closes_since(view, now, now)), None)


def _close_of(view: Snapshot, month: str) -> Close:
    if closes_at := view.closes_at(month):
        return Close(closes_at, closes_at, month)
    midnight = datetime.combine(estimated_dates(month).offers_close, time(), NEW_YORK)
    return Close(midnight.astimezone(UTC), (midnight + timedelta(days=1)).astimezone(UTC), month)
