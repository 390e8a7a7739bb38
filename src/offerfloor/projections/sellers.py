"""The PTIDs that took part in a month's auction, and whose they were."""

from typing import NamedTuple

from offerfloor.events import subjects
from offerfloor.events.amounts import Kw
from offerfloor.projections.generators import ptid_month
from offerfloor.projections.offer_book import Book
from offerfloor.projections.snapshot import Snapshot
from offerfloor.tariff.floors import needs, raised_to_floors
from offerfloor.tariff.localities import locality_of, nest
from offerfloor.tariff.offer import Point
from offerfloor.tariff.position import Position


class Seller(NamedTuple):
    position: Position
    book: Book

    @property
    def ptid(self) -> str:
        return self.position.ptid

    @property
    def party(self) -> str | None:
        rips = (member.rip for member in self.position.members.values())
        return self.book.offer.rip if self.book.offer else min(rips, default=None)

    @property
    def locality(self) -> str | None:
        return max(
            (locality_of(member.zone) for member in self.position.members.values()), key=_innermost, default=None
        )

    def cleared_kw(self, price_cents: int) -> Kw:
        """What the offer must have sold at a price. Only for points at that very price is the award needed."""
        offer, award = self.book.offer, self.book.award
        if offer is None:
            return award.kw if award else 0
        below_kw = sum(point.kw for point in offer.points if point.cents < price_cents)
        at_most_kw = sum(point.kw for point in offer.points if point.cents <= price_cents)
        return min(at_most_kw, max(below_kw, award.kw)) if award else at_most_kw

    def points_at_floors(self) -> list[Point] | None:
        """The offer raised to its floors, whatever else is wrong with it, or None if it is not below them."""
        if (offer := self.book.offer) is None:
            return None
        wanted = needs(self.position.without(offer.omit), offer)
        return raised_to_floors(offer, wanted) if any(need.is_unmet for need in wanted) else None


def _innermost(locality: str) -> int:
    return len(nest(locality))


def sellers(view: Snapshot, month: str) -> list[Seller]:
    def work_out() -> list[Seller]:
        ptids = sorted({subjects.split(event.subject)[1] for event in view.ledger.sales(month, view.seq)})
        return [Seller(*ptid_month(view, ptid, month)) for ptid in ptids]

    return view.remembered(("sellers", month), work_out)
