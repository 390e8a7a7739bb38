"""One PTID's sales in a month, and the PTID as a seller in that month's auction."""

from typing import NamedTuple

from events.values.amounts import Kw
from tariff.localities import locality_of, nest
from tariff.offers.crediting import Award
from tariff.offers.floors import needs, raised_to_floors
from tariff.offers.offer import Offer, Point
from tariff.offers.position import Position


class Certification(NamedTuple):
    event_id: str
    rip: str
    kw: int
    sale: str


class Book(NamedTuple):
    """A PTID's certifications, standing offer, award and cover for one month."""

    certifications: list[Certification]
    offer_id: str = ""
    offer: Offer | None = None
    award_id: str = ""
    award: Award | None = None
    cover_id: str = ""
    covered_kw: int = 0

    @property
    def certified_kw(self) -> int:
        return sum(certification.kw for certification in self.certifications)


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
