"""Findings of Mitigated UCAP that was not offered."""

from collections.abc import Iterator
from datetime import datetime

from events import subjects
from events.values.times import NEW_YORK
from projections.snapshot import Snapshot
from projections.suppliers.control import suppliers
from service.audit.findings import AuditFinding
from service.audit.withholding import (
    Auditor,
    add_outcome,
    add_price_rise,
    add_zone_notes,
    conduct_of,
    enclosing_locality,
    findings_by_group,
    zones_to_price,
)
from tariff.penalties.must_offer import Unoffered, assess, unoffered
from tariff.penalties.withholding import index_of_charged_outcome
from tariff.prose import listed, rounded_mw_text


def must_offer_findings(auditor: Auditor, month: str) -> Iterator[AuditFinding]:
    month_suppliers, was_held = suppliers(auditor.view, month), _was_held(auditor.view, month)
    withheld = {
        ptid: unoffered_ucap
        for ptid, resource in month_suppliers.resources.items()
        if (was_held or not resource.has_no_offer_or_award)
        and (duty := month_suppliers.duty(ptid))
        and (unoffered_ucap := unoffered(resource, duty))
    }
    return findings_by_group(
        month_suppliers, withheld, lambda ptids: [_finding(auditor, month, {ptid: withheld[ptid] for ptid in ptids})]
    )


def _was_held(view: Snapshot, month: str) -> bool:
    """Whether the auction has taken place. If not, a missing offer is not a failure to offer."""
    sales = {event.type for event in view.ledger.sales(month, view.seq)}
    if view.results(month) or "auction_cleared" in sales:
        return True
    prefixes = subjects.PROJECTION, subjects.PIVOTAL, subjects.MARKET
    if not (sales or any(view.ledger.in_force_with_prefix(prefix, view.seq, month, month) for prefix in prefixes)):
        return False
    begins_at = datetime(int(month[:4]), int(month[5:]), 1, tzinfo=NEW_YORK)
    return datetime.fromisoformat(view.ledger.commit_of(view.seq).recorded_at) > (view.closes_at(month) or begins_at)


def _finding(auditor: Auditor, month: str, withheld: dict[str, Unoffered]) -> AuditFinding:
    month_suppliers = suppliers(auditor.view, month)
    blocks = {ptid: ucap.blocks for ptid, ucap in withheld.items()}
    conduct = conduct_of(month_suppliers, enclosing_locality(month_suppliers, withheld), blocks)
    duty = max((ucap.duty for ucap in withheld.values()), key=lambda duty: (duty.certain, duty.party == conduct.party))
    role = f"{'is' if duty.certain else 'may be'} a Pivotal Supplier"
    who = (
        f"{conduct.party} {role}"
        if duty.party == conduct.party
        else f"{conduct.party} offers for {duty.party}, which {role}"
    )
    books = {ptid: ucap.resource.seller.book for ptid, ucap in withheld.items()}
    omission = (
        "has no offer on record for"
        if all(ucap.resource.has_no_offer_or_award for ucap in withheld.values())
        else "did not offer"
    )
    withheld_kw = sum(ucap.kw for ucap in withheld.values())
    message = f"{who}, and {omission} {rounded_mw_text(withheld_kw)} MW at PTID {listed(conduct.ptids)}."
    finding = conduct.finding(month_suppliers, "must_offer", message, "23.4.5.4.2")
    finding["events"] = [book.offer_id for book in books.values() if book.offer]
    finding["notes"] = [f"No offer is on record for PTID {ptid}." for ptid, book in books.items() if not book.offer]
    priced = {
        zone: assess(
            list(withheld.values()),
            auditor.auction(month).with_supply(zone, conduct.blocks),
            sum(unit.ucap_kw for unit in conduct.held(month_suppliers, zone)),
        )
        for zone in zones_to_price(auditor, conduct, [month])
    }
    outcome = (outcomes := list(priced.values()))[index_of_charged_outcome(outcomes)]
    add_price_rise(finding, outcome.repriced, None)
    add_zone_notes(auditor, finding, conduct, priced)
    return add_outcome(auditor, finding, conduct, outcome)
