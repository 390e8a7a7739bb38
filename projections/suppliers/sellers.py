"""The PTIDs that took part in a month's auction, and whose they were."""

from events import subjects
from projections.caching import cached
from projections.snapshot import Snapshot
from projections.suppliers.generators import ptid_month
from tariff.offers.book import Seller


@cached
def sellers(view: Snapshot, month: str) -> list[Seller]:
    ptids = sorted({subjects.split(event.subject)[1] for event in view.sales(month)})
    return [Seller(*ptid_month(view, ptid, month)).with_implied_offer() for ptid in ptids]
