"""The month that a desk is most likely working on, from what that desk may see."""

from collections.abc import Callable
from datetime import datetime

from events import subjects
from events.ledger import Recorded
from events.values.months import BEFORE_ALL, add_months
from events.values.times import NEW_YORK
from projections.snapshot import Snapshot
from projections.suppliers.generator_events import generator_events

# Anything dated further ahead is a plan or a typo, and must not become the default month.
_MONTHS_AHEAD = 2


def working_month(
    view: Snapshot, rip: str | None, may_see: Callable[[Recorded], bool], now: datetime, looks_back: bool
) -> str:
    """The next scheduled auction, or else the next with no award. With `looks_back`, for audits, the last one held."""
    this_month = f"{now.astimezone(NEW_YORK):%Y-%m}"
    horizon = add_months(this_month, _MONTHS_AHEAD)
    scheduled = (event.month for event in view.ledger.in_force_with_prefix(subjects.MARKET, view.seq, through=horizon))
    upcoming = next((month for month in scheduled if (view.closes_at(month) or now) > now), None)
    if upcoming and not looks_back:
        return upcoming
    if sale := _last_sale(view, rip, may_see, horizon):
        return add_months(sale.month, 1) if sale.type == "auction_cleared" and not looks_back else sale.month
    enrolled = [month for _, month, _ in view.store.spans.ptid_tenures(rip, view.known, horizon)]
    return max([*enrolled, *(month for _, month in _registrations(view, rip, horizon))], default=this_month)


def _last_sale(view: Snapshot, rip: str | None, may_see: Callable[[Recorded], bool], horizon: str) -> Recorded | None:
    if rip is None:
        return view.ledger.last_sale(view.seq, horizon)
    ptids = {
        stay[0]
        for stay in (*view.store.spans.ptid_tenures(rip, view.known, horizon), *_registrations(view, rip, horizon))
    }
    last: Recorded | None = None
    for ptid in sorted(ptids):
        sales = view.ledger.unvoided(subjects.PTID + ptid, view.seq, last.month if last else BEFORE_ALL, horizon)
        latest_first = sorted([*sales, *filter(None, [last])], key=_sale_order, reverse=True)
        last = next(filter(may_see, latest_first), None)
    return last


def _sale_order(sale: Recorded) -> tuple[str, bool]:
    return sale.month, sale.type == "auction_cleared"


def _registrations(view: Snapshot, rip: str | None, through: str) -> list[tuple[str, str]]:
    registrations = (
        registration
        for history in generator_events(view).values()
        for registration in history.all("generator_registered", through)
    )
    return [
        (registration["ptid"], registration["month"])
        for registration in registrations
        if rip in (None, registration["party"])
    ]
