"""A month's auction as offerfloor can reconstruct it, and who is affiliated with whom."""

from typing_extensions import TypedDict

from events.values.amounts import optional_price_text
from projections.market.auction import auction_in
from projections.market.parties import affiliations
from projections.snapshot import Snapshot
from projections.suppliers.sellers import sellers
from service.reports.price_impact import CurveRow, curve_row
from service.reports.visibility import ForRip
from tariff.localities import LOCALITIES
from tariff.prose import rounded_mw_text


class SupplyRow(TypedDict):
    """`party` is null for the suppliers that the ledger does not name."""

    party: ForRip[str | None]
    mw: ForRip[str]


class LocalityRow(TypedDict):
    """`price` is what the curve and the offers clear at. If it is null, `missing` says why."""

    locality: ForRip[str]
    month: ForRip[str]
    published_price: ForRip[str | None]
    price: ForRip[str | None]
    cleared_mw: ForRip[str | None]
    curve: ForRip[CurveRow | None]
    estimate: ForRip[bool | None]
    suppliers: ForRip[list[SupplyRow]]
    missing: ForRip[str | None]
    notes: ForRip[list[str]]


class AffiliateRow(TypedDict):
    party: ForRip[str]
    affiliate: ForRip[str]
    reason: ForRip[str]


def locality_rows(view: Snapshot, month: str, with_offers: bool = True) -> list[LocalityRow]:
    auction = auction_in(view, month, sellers(view, month) if with_offers else [], with_stacks=with_offers)
    rows = []
    for locality in LOCALITIES:
        market, missing = auction.markets[locality], auction.missing(locality)
        supplied = {} if missing else auction.supplied_kw(locality)
        rows.append(
            LocalityRow(
                locality=locality,
                month=month,
                published_price=optional_price_text(market.published_cents),
                price=optional_price_text(None if missing else auction.cleared.cents[locality]),
                cleared_mw=None if missing else rounded_mw_text(auction.cleared.kw[locality]),
                curve=curve_row(market),
                estimate=None if missing else auction.is_estimate(locality),
                suppliers=[SupplyRow(party=party, mw=rounded_mw_text(kw)) for party, kw in supplied.items() if kw],
                missing=missing,
                notes=list(market.notes),
            )
        )
    return rows


def affiliate_rows(view: Snapshot, month: str, parties: tuple[str, ...]) -> list[AffiliateRow]:
    relations = affiliations(view, month)
    return [
        AffiliateRow(party=party, affiliate=affiliate, reason=reason)
        for party in parties or relations.parties()
        for affiliate, reason in sorted(relations.reasons(party).items())
    ]
