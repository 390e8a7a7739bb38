"""What is owed for one auction, in a form that can be compared before and after a commit."""

from events.values.amounts import Kw, to_cents
from projections.caching import cached
from projections.snapshot import Snapshot
from projections.suppliers.control import duty_at
from projections.suppliers.party_findings import findings_in
from projections.suppliers.sellers import sellers
from service.audit.awarded_offers import displaced_offers
from service.audit.findings import AuditFinding
from service.audit.report import month_findings
from tariff.offers.book import Seller


def reduces_own_liability(before: Snapshot, after: Snapshot, rip: str, month: str) -> bool:
    old_measures, new_measures = (_breach_measures(view, rip, month) for view in (before, after))
    if any(new_measures.get(measure, 0) < amount for measure, amount in old_measures.items()):
        return True
    # A late enrollment may show that an offer complied. Replacing the offer with another shows no such thing.
    at_fault = {event_id for finding in _audit_findings(before, month, rip) for event_id in finding["events"]}
    books = {
        seller.ptid: before.scrs_at(seller.ptid, month)[1] for seller in sellers(before, month) if seller.party == rip
    }
    return any(
        book.offer_id in at_fault and book.offer != after.scrs_at(ptid, month)[1].offer for ptid, book in books.items()
    )


def _breach_measures(view: Snapshot, rip: str, month: str) -> dict[object, Kw]:
    """The size of each of the RIP's breaches in the month. A commit may not make any of them smaller."""
    measures: dict[object, Kw] = {}
    # A shortfall is measured in kW, whatever its price.
    findings = [finding for finding in _audit_findings(view, month, rip) if finding["kind"] != "shortfall"]
    has_an_open_penalty = any(finding["penalty"] is None for finding in findings)
    terms: set[object] = set()
    for seller in (seller for seller in sellers(view, month) if seller.party == rip):
        on_record = seller._replace(book=view.scrs_at(seller.ptid, month)[1])
        measures["shortfall", seller.ptid] = seller.position.shortfall_kw
        measures["sold below", seller.ptid] = seller.sold_below_floor_kw()
        measures["offered below", seller.ptid] = _offered_below_floors(on_record)
        measures["sold", seller.ptid] = seller.book.award.kw if seller.book.award and has_an_open_penalty else 0
        points = on_record.book.offer.points if on_record.book.offer else []
        # MW at $0 are price takers, as they were taken to be before they were on record.
        terms.update((seller.ptid, point) for point in points if point.cents)
        if duty_at(view, seller.ptid, month):
            terms.add((seller.ptid, *sorted(points), seller.book.certified_kw, seller.position.available_kw))
    for displaced in displaced_offers(view, month):
        if any(breach.party == rip for breach in displaced.breaches):
            measures["stood at the award", displaced.event.id] = 1
    for finding in findings:
        if finding["penalty"] is None:  # An open penalty cannot be compared, so its inputs must not change.
            measures[finding["kind"], *finding["ptids"], frozenset(terms)] = 1
        else:
            measures[finding["kind"]] = measures.get(finding["kind"], 0) + to_cents(finding["penalty"])
    return measures


def others_penalties(view: Snapshot, rip: str, month: str) -> list[tuple[str | None, str, str | None]]:
    """The other parties' penalties. A RIP's offer can change them, by moving the price that they are based on."""
    others = (finding for finding in _audit_findings(view, month, None) if finding["party"] not in (rip, None))
    return [
        (finding["party"], finding["kind"], finding["penalty"]) for finding in others if finding["penalty"] != "0.00"
    ]


@cached
def _audit_findings(view: Snapshot, month: str, rip: str | None) -> list[AuditFinding]:
    breaches = [finding for finding in findings_in(view, month, month) if not finding.is_doubt]
    return list(month_findings(view, month, breaches, rip))


def _offered_below_floors(seller: Seller) -> Kw:
    """How far the offer is below its floors, in cents times kW."""
    offer, raised = seller.book.offer, seller.points_at_floors()
    return (
        sum(cents * kw for cents, kw in raised) - sum(cents * kw for cents, kw in offer.points)
        if offer and raised
        else 0
    )
