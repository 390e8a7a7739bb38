"""What is owed for one auction, in a form that can be compared before and after a commit."""

from events.values.amounts import Kw, to_cents
from projections.caching import cached
from projections.snapshot import Snapshot
from projections.suppliers.control import duty_at
from projections.suppliers.party_findings import findings_in
from projections.suppliers.sellers import sellers
from service.audit.findings import AuditFinding
from service.audit.report import findings_of
from tariff.offers.book import Seller


def lessens_own(before: Snapshot, after: Snapshot, rip: str, month: str) -> bool:
    was, now = (_measures(view, rip, month) for view in (before, after))
    if any(now.get(what, 0) < amount for what, amount in was.items()):
        return True
    # A late enrollment may well show that an offer was sound. Putting another offer in its place does not.
    at_fault = {event_id for each in _audited(before, month, rip) for event_id in each["events"]}
    books = {each.ptid: before.scrs_at(each.ptid, month)[1] for each in sellers(before, month) if each.party == rip}
    return any(
        book.offer_id in at_fault and book.offer != after.scrs_at(ptid, month)[1].offer for ptid, book in books.items()
    )


def _measures(view: Snapshot, rip: str, month: str) -> dict[object, Kw]:
    """Of what the RIP did wrong that month."""
    found: dict[object, Kw] = {}
    # A shortfall is measured in kW, whatever its price.
    findings = [each for each in _audited(view, month, rip) if each["kind"] != "shortfall"]
    has_an_open_penalty = any(each["penalty"] is None for each in findings)
    terms: set[object] = set()
    for seller in (each for each in sellers(view, month) if each.party == rip):
        on_record = seller._replace(book=view.scrs_at(seller.ptid, month)[1])
        found["shortfall", seller.ptid] = seller.position.shortfall_kw
        found["sold below", seller.ptid] = seller.sold_below_floor_kw()
        found["offered below", seller.ptid] = _under_the_floors(on_record)
        found["sold", seller.ptid] = seller.book.award.kw if seller.book.award and has_an_open_penalty else 0
        points = on_record.book.offer.points if on_record.book.offer else []
        # MW at $0 are price takers, as they were taken to be before they were on record.
        terms.update((seller.ptid, point) for point in points if point.cents)
        if duty_at(view, seller.ptid, month):
            terms.add((seller.ptid, *sorted(points), seller.book.certified_kw, seller.position.available_kw))
    for each in findings:
        if each["penalty"] is None:  # Nobody can tell which way it would move, so what it rests on must stay.
            found[each["kind"], *each["ptids"], frozenset(terms)] = 1
        else:
            found[each["kind"]] = found.get(each["kind"], 0) + to_cents(each["penalty"])
    return found


def others_penalties(view: Snapshot, rip: str, month: str) -> list[tuple[str | None, str, str | None]]:
    """Every offer shapes the price that they are worked out from."""
    others = (each for each in _audited(view, month, None) if each["party"] not in (rip, None))
    return [(each["party"], each["kind"], each["penalty"]) for each in others if each["penalty"] != "0.00"]


@cached
def _audited(view: Snapshot, month: str, rip: str | None) -> list[AuditFinding]:
    breaches = [finding for finding in findings_in(view, month, month) if not finding.is_doubt]
    return list(findings_of(view, month, breaches, rip))


def _under_the_floors(seller: Seller) -> Kw:
    """In cents times kW."""
    offer, raised = seller.book.offer, seller.points_at_floors()
    return (
        sum(cents * kw for cents, kw in raised) - sum(cents * kw for cents, kw in offer.points)
        if offer and raised
        else 0
    )
