"""One PTID's sales in a month, and the PTID as a seller in that month's auction."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from types import MappingProxyType
from typing import NamedTuple

from events.values.amounts import Kw
from tariff.localities import innermost_of
from tariff.offers.crediting import Award, Credit, credits
from tariff.offers.floors import needs, raised_to_floors
from tariff.offers.offer import Offer, Point, is_late, kw_at_or_above, merged
from tariff.offers.position import Position


class Certification(NamedTuple):
    event_id: str
    rip: str
    kw: int
    sale: str


class Published(NamedTuple):
    event_id: str
    price_cents: int


class Confirmation(NamedTuple):
    """What NYISO shows for the PTID. A figure that nobody gave is None."""

    event_id: str
    ucap_kw: int
    certified_kw: int | None
    mitigated_kw: int | None


class Book(NamedTuple):
    """A PTID's certifications, standing offer, award and cover for one month."""

    certifications: list[Certification]
    offer_id: str = ""
    offer: Offer | None = None
    award_id: str = ""
    award: Award | None = None
    cover_id: str = ""
    covered_kw: int = 0
    late_offer_id: str = ""  # An offer recorded after the standing one, but timed after the close.
    published: Mapping[str, Published] = MappingProxyType({})  # The month's results, by locality.
    confirmation: Confirmation | None = None

    @property
    def certified_kw(self) -> int:
        return sum(certification.kw for certification in self.certifications)

    def position(self, sites: Position, month: str) -> Position:
        """`sites` with this book's sales. They may be of another month of the season, as floors are set by season."""
        certified_kw, confirmed_kw = self.certified_kw, None
        if confirmed := self.confirmation:
            confirmed_kw = max(0, confirmed.ucap_kw - max(certified_kw, confirmed.certified_kw or 0))
        return Position(
            sites.ptid, month, sites.members, sites.free_kw, sites.tiers, certified_kw, self.covered_kw, 0, confirmed_kw
        )


def standing_offer(offers: Sequence[tuple[str, Offer]], closes_at: datetime | None) -> tuple[str, Offer]:
    """The last offer recorded stands, except that a late offer never replaces one that was in time."""
    return next((entry for entry in reversed(offers) if not is_late(entry[1], closes_at)), offers[-1])


class Seller(NamedTuple):
    position: Position
    book: Book

    @property
    def ptid(self) -> str:
        return self.position.ptid

    @property
    def party(self) -> str | None:
        """The RIP that holds the PTID, whatever name the offer carries."""
        rips = {member.rip for member in self.position.members.values()}
        named = self.book.offer.rip if self.book.offer else None
        return named if named in rips or not rips else min(rips)

    @property
    def locality(self) -> str | None:
        return innermost_of(frozenset([member.zone for member in self.position.members.values()]))

    @property
    def result(self) -> Published | None:
        return self.book.published.get(self.locality or "") if self.book.published else None

    @property
    def counted_award(self) -> Award | None:
        """Where the award's price and the published one differ, the lower counts."""
        award, result = self.book.award, self.result
        return award._replace(price_cents=min(award.price_cents, result.price_cents)) if award and result else award

    def credits(self) -> list[Credit]:
        award = self.counted_award if self.position.tiers else None
        return list(credits(self.position, self.book.offer, award)) if award else []

    def sold_below_floor_kw(self) -> int:
        """The mitigated kW that the award shows to have sold under their floor, whatever offer is on record."""
        if not self.position.tiers or (award := self.counted_award) is None:
            return 0
        return max(0, min(award.kw, self.position.available_kw) - self.position.sellable_kw(award.price_cents))

    def with_implied_offer(self) -> "Seller":
        """This seller with the offer that its award implies, if the recorded offer cannot explain the award.

        Reading: the smallest breach that fits. The awarded kW were offered at $0, and the rest at the highest floor.
        """
        offer, award, position = self.book.offer, self.counted_award, self.position
        if award is None or not self.sold_below_floor_kw():
            return self
        if (
            offer
            and not offer.omit
            and offer.total_kw - kw_at_or_above(offer.points, award.price_cents + 1) >= award.kw
        ):
            return self
        rest = Point(position.tiers[0].floor_cents, max(0, position.available_kw - award.kw))
        implied = Offer(str(self.party), merged([Point(0, award.kw), rest]))
        return self._replace(book=self.book._replace(offer=implied, offer_id=self.book.award_id))

    def cleared_kw(self, price_cents: int) -> Kw:
        """What the offer must have sold at a price. The award is needed only for points at exactly that price."""
        offer, award = self.book.offer, self.book.award
        if offer is None:
            return award.kw if award else 0
        below_kw = sum(point.kw for point in offer.points if point.cents < price_cents)
        max_kw = sum(point.kw for point in offer.points if point.cents <= price_cents)
        return min(max_kw, max(below_kw, award.kw)) if award else max_kw

    def points_at_floors(self) -> list[Point] | None:
        """The offer raised to its floors, whatever else is wrong with it, or None if it is not below them."""
        if (offer := self.book.offer) is None or not self.position.tiers:
            return None
        required = needs(self.position.without(offer.omit), offer)
        return raised_to_floors(offer, required) if any(need.is_unmet for need in required) else None
