"""Compares the ledger's figures for a PTID and month with those that NYISO shows."""

from typing import NamedTuple

from events.values.amounts import TENTH_MW_KW
from tariff.offers.book import Seller


class Difference(NamedTuple):
    figure: str
    recorded_kw: int
    confirmed_kw: int


def size_differences(seller: Seller) -> list[Difference]:
    position, book = seller
    if book.confirmation is None:
        return []
    # Reading: NYISO's figure may or may not include sites that are still waiting for a determination.
    all_kw, confirmed_kw = sum(site.ucap_kw for site in position.members.values()), book.confirmation.ucap_kw
    determined_kw = all_kw - sum(site.ucap_kw for _, site in position.not_offerable())
    ucap_kw = min(all_kw, determined_kw, key=lambda kw: abs(kw - confirmed_kw))
    return [
        *_compare("of UCAP", ucap_kw, confirmed_kw),
        *_compare("certified", position.certified_kw, book.confirmation.certified_kw),
    ]


def mitigation_differences(seller: Seller) -> list[Difference]:
    position, book = seller
    confirmed_kw = book.confirmation.mitigated_kw if book.confirmation else None
    return _compare("subject to a floor", sum(tier.kw for tier in position.tiers), confirmed_kw)


def is_reconciled(seller: Seller) -> bool | None:
    """None if NYISO's figures are not on record."""
    if seller.book.confirmation is None:
        return None
    return not (size_differences(seller) or mitigation_differences(seller))


def _compare(figure: str, recorded_kw: int, confirmed_kw: int | None) -> list[Difference]:
    """NYISO shows MW to one decimal place, so figures that differ by less than 0.1 MW agree."""
    if confirmed_kw is None or abs(recorded_kw - confirmed_kw) < TENTH_MW_KW:
        return []
    return [Difference(figure, recorded_kw, confirmed_kw)]
