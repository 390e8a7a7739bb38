"""The month that a desk is most likely working on, from what that desk may see."""

from collections.abc import Callable
from datetime import datetime

from events import subjects
from events.ledger import Recorded
from events.values.months import BEFORE_ALL, add_months
from events.values.times import NEW_YORK
from projections.snapshot import Snapshot
from projections.suppliers.generator_events import generator_events
from tariff.auction.calendar import estimated_dates

# Anything dated further ahead is a plan or a typo, and must not become the default month.
_MONTHS_AHEAD = 2

SaleFilter = Callable[[Recorded], bool]


def working_month(view: Snapshot, rip: str | None, may_see: SaleFilter, now: datetime, looks_back: bool) -> str:
    """The next scheduled auction, or else the next with no award. With `looks_back`, for audits, the last one held."""
    horizon = add_months(_month_of(now), _MONTHS_AHEAD)

    def last_sale(counts: SaleFilter) -> Recorded | None:
        return _last_sale(view, rip, lambda sale: counts(sale) and may_see(sale), horizon)

    if looks_back:
        held = last_sale(lambda sale: _is_award(sale) or has_closed(view, sale.month, now))
        return held.month if held else add_months(next_auction(view, now), -1)
    scheduled = (event.month for event in view.ledger.in_force_with_prefix(subjects.MARKET, view.seq, through=horizon))
    if upcoming := next((month for month in scheduled if (view.closes_at(month) or now) > now), None):
        return upcoming
    sale = last_sale(lambda _: True)
    if sale and _is_award(sale):
        return add_months(sale.month, 1)
    return sale.month if sale and last_sale(_is_award) else next_auction(view, now)


def next_auction(view: Snapshot, now: datetime) -> str:
    """The first month whose spot auction still takes offers."""
    month = _month_of(now)
    while has_closed(view, month, now):
        month = add_months(month, 1)
    return month


def has_closed(view: Snapshot, month: str, now: datetime) -> bool:
    """By the close on record, or else by the end of its estimated day."""
    if closes_at := view.closes_at(month):
        return closes_at <= now
    return estimated_dates(month).offers_close < now.astimezone(NEW_YORK).date()


def _month_of(moment: datetime) -> str:
    return f"{moment.astimezone(NEW_YORK):%Y-%m}"


def _is_award(sale: Recorded) -> bool:
    return sale.type == "auction_cleared"


def _last_sale(view: Snapshot, rip: str | None, counts: SaleFilter, horizon: str) -> Recorded | None:
    last: Recorded | None = None
    if rip is None:
        while (last := view.ledger.last_sale(view.seq, horizon)) and not counts(last):
            horizon = add_months(last.month, -1)
        return last
    tenures = view.store.spans.ptid_tenures(rip, view.known, horizon)
    for ptid in sorted({*(ptid for ptid, _, _ in tenures), *_generators_of(view, rip, horizon)}):
        sales = view.ledger.unvoided(subjects.PTID + ptid, view.seq, last.month if last else BEFORE_ALL, horizon)
        latest_first = sorted([*sales, *filter(None, [last])], key=_sale_order, reverse=True)
        last = next(filter(counts, latest_first), None)
    return last


def _sale_order(sale: Recorded) -> tuple[str, bool]:
    return sale.month, _is_award(sale)


def _generators_of(view: Snapshot, party: str, through: str) -> list[str]:
    return [
        registration["ptid"]
        for history in generator_events(view).values()
        for registration in history.all("generator_registered", through)
        if registration["party"] == party
    ]
