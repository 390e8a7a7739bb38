"""The audit of a month or a range of months."""

from collections.abc import Iterator

from typing_extensions import TypedDict

from events import subjects
from events.errors import OfferfloorError
from events.values.amounts import mw_text, nearest, price_text, to_cents
from events.values.months import months_between
from projections.market.curves import markets
from projections.market.parties import affiliations
from projections.snapshot import Snapshot
from projections.stored.findings import Finding
from projections.suppliers.generator_events import generator_events
from projections.suppliers.generators import ptid_month
from service.audit.below_floor import below_floor_findings
from service.audit.external_sales import external_sale_findings
from service.audit.findings import AuditFinding, finding, leave_open
from service.audit.must_offer import must_offer_findings
from service.audit.offers import AuditedOffer, audited_offers
from service.audit.reductions import reduction_findings
from service.audit.withholding import Auditor
from tariff.offers.book import Seller
from tariff.penalties.shortfall import shortfall_charge
from tariff.prose import dollars, megawatts

MOST_MONTHS = 360


class Audit(TypedDict):
    """`total_penalty` leaves out the `open_penalties`, whose figures are missing."""

    from_month: str
    to_month: str
    as_of_seq: int
    rulebook: str
    total_penalty: str
    open_penalties: int
    findings: list[AuditFinding]
    offers: list[AuditedOffer]


def audit(view: Snapshot, from_month: str, to_month: str, rip: str | None = None) -> Audit:
    """With `rip`, other parties' offers play no part: a price worked out from them could give them away."""
    months = months_between(from_month, to_month)
    if not 0 < len(months) <= MOST_MONTHS:
        raise OfferfloorError(
            f"an audit covers 1 to {MOST_MONTHS} months, the earlier first; {from_month} to {to_month} does not"
        )
    oddities = view.findings(from_month, to_month)
    findings = [
        each
        for month in months
        for each in _findings(view, month, [odd for odd in oddities if odd.month == month], rip)
    ]
    return Audit(
        from_month=from_month,
        to_month=to_month,
        as_of_seq=view.as_of_seq,
        rulebook=view.rulebook.name,
        total_penalty=total_penalty(findings),
        open_penalties=sum(each["penalty"] is None for each in findings),
        findings=findings,
        offers=[offer for month in months for offer in audited_offers(view, month, rip)],
    )


def total_penalty(findings: list[AuditFinding]) -> str:
    return price_text(sum(to_cents(each["penalty"] or "0") for each in findings))


def _findings(view: Snapshot, month: str, oddities: list[Finding], rip: str | None) -> Iterator[AuditFinding]:
    auditor = Auditor(view, affiliations(view, month).group(rip) if rip else None)
    priced = [
        each for each in oddities if (each.kind, subjects.split(each.subject)[0]) == ("below_floor", subjects.PTID)
    ]
    if priced:
        yield from below_floor_findings(view, month, rip)
    if generator_events(view):
        for review in (must_offer_findings, external_sale_findings, reduction_findings):
            yield from (each for each in review(auditor, month) if rip in (None, each["party"], *each["affiliates"]))
    for oddity in oddities:
        if oddity not in priced and oddity.kind != "must_offer" and rip in (None, oddity.party):
            kind, name = subjects.split(oddity.subject)
            found = finding(month, oddity.kind, oddity.party, oddity.message)
            found.update({"ptids": [] if kind == subjects.SCR else [name], "events": [oddity.event_id]})
            found["penalty"] = None if oddity.kind == "cannot_be_determined" else found["penalty"]
            yield (
                _priced_shortfall(view, found, Seller(*ptid_month(view, name, month)))
                if oddity.kind == "shortfall"
                else found
            )


def _priced_shortfall(view: Snapshot, found: AuditFinding, seller: Seller) -> AuditFinding:
    book, short_kw = seller.book, seller.position.shortfall_kw
    market = markets(view, found["month"]).get(seller.locality or "")
    charge = shortfall_charge(seller, market.published_cents if market else None)
    found.update(
        {"section": "NYISO's 2015 SCR presentation", "locality": seller.locality, "penalty_mw": mw_text(short_kw)}
    )
    found["events"] = [*(each.event_id for each in book.certifications), *filter(None, (book.cover_id, book.award_id))]
    if charge is None:
        published = f", or auction_published for {seller.locality}" if seller.locality else ""
        return leave_open(
            found, [f"the spot price of {found['month']}: auction_cleared for PTID {seller.ptid}{published}"]
        )
    spot = dollars(nearest(charge.cents_per_kw))
    found["message"] += f" Left uncovered, it costs 1.5 x {spot} x {megawatts(short_kw)} = {dollars(charge.cents)}."
    found["penalty"] = price_text(charge.cents)
    return found
