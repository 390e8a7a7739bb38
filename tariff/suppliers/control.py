"""What a party Controls (23.4.5.5)."""

from typing import NamedTuple

from tariff.offers.book import Seller


class Resource(NamedTuple):
    """A generator, or a PTID of SCRs whose RIP is in a generator's group."""

    seller: Seller
    controllers: frozenset[str]
    ucap_kw: int  # Without what is sold externally.
    approved_host_load_kw: int = 0
    unapproved_host_load_kw: int = 0

    @property
    def locality(self) -> str:
        return str(self.seller.locality)

    def controlled_kw(self, locality: str) -> int:
        rebutting = (each.kw for each in self.seller.book.certifications if rebuts_control(each.sale, locality))
        return max(0, self.ucap_kw - sum(rebutting))


def rebuts_control(sale: str, locality: str) -> bool:
    return sale in ("strip", "monthly") and locality != "G-J"
