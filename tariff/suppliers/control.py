"""What a party Controls (23.4.5.5)."""

from typing import NamedTuple

from events.values.amounts import Kw
from tariff.offers.book import Seller


class Resource(NamedTuple):
    """A generator, or a PTID of SCRs whose RIP may be a Pivotal Supplier."""

    seller: Seller
    party: str  # The Responsible Market Party.
    controllers: frozenset[str]
    ucap_kw: int  # Without what is sold externally.
    approved_host_load_kw: int = 0
    unapproved_host_load_kw: int = 0
    floor_missing: tuple[str, ...] = ()

    @property
    def locality(self) -> str:
        return str(self.seller.locality)

    @property
    def for_sale_kw(self) -> int:
        """What is left for the spot auction, whether or not its floor is known."""
        sold_kw = self.seller.book.certified_kw + self.approved_host_load_kw + self.unapproved_host_load_kw
        return max(0, self.ucap_kw - sold_kw)

    @property
    def has_no_offer_or_award(self) -> bool:
        """Whether it has neither an offer nor an award on record. If so, it may have sold all of its MW or none."""
        return not (self.seller.book.offer or self.seller.book.award)

    def unsold_kw(self, price_cents: int) -> tuple[Kw, Kw]:
        """The lower and upper bounds on its kW that did not clear, being withheld or priced too high."""
        max_kw = self.unapproved_host_load_kw + max(0, self.for_sale_kw - self.seller.cleared_kw(price_cents))
        return (self.unapproved_host_load_kw if self.has_no_offer_or_award else max_kw), max_kw

    def controlled_kw_in(self, locality: str) -> int:
        """A sale can rebut Control in this test, but it never reduces the MW on which a penalty is charged."""
        rebutting = (sale.kw for sale in self.seller.book.certifications if rebuts_control(sale.sale, locality))
        return max(0, self.ucap_kw - sum(rebutting))


def rebuts_control(sale: str, locality: str) -> bool:
    return sale in ("strip", "monthly") and locality != "G-J"
