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
    by_group,
    conclude,
    conduct_of,
    locality_holding,
    note_rise,
    note_zones,
    zones_to_price,
)
from tariff.penalties.must_offer import Unoffered, assess, unoffered
from tariff.penalties.withholding import charged_once
from tariff.prose import listed, shown_mw


def must_offer_findings(auditor: Auditor, month: str) -> Iterator[AuditFinding]:
    present, was_held = suppliers(auditor.view, month), _was_held(auditor.view, month)
    withheld = {
        ptid: found
        for ptid, resource in present.resources.items()
        if (was_held or not resource.is_silent)
        and (duty := present.duty(ptid))
        and (found := unoffered(resource, duty))
    }
    return by_group(present, withheld, lambda ptids: [_finding(auditor, month, {at: withheld[at] for at in ptids})])


def _was_held(view: Snapshot, month: str) -> bool:
    """A month with nothing on record, or whose auction is still to come, shows no failure to offer."""
    sales = {event.type for event in view.ledger.sales(month, view.seq)}
    if view.results(month) or "auction_cleared" in sales:
        return True
    prefixes = subjects.PROJECTION, subjects.PIVOTAL, subjects.MARKET
    if not (sales or any(view.ledger.family(prefix, view.seq, month, month) for prefix in prefixes)):
        return False
    begins_at = datetime(int(month[:4]), int(month[5:]), 1, tzinfo=NEW_YORK)
    return datetime.fromisoformat(view.ledger.commit_of(view.seq).recorded_at) > (view.closes_at(month) or begins_at)


def _finding(auditor: Auditor, month: str, withheld: dict[str, Unoffered]) -> AuditFinding:
    present = suppliers(auditor.view, month)
    blocks = {ptid: each.blocks for ptid, each in withheld.items()}
    conduct = conduct_of(present, locality_holding(present, withheld), blocks)
    duty = max((each.duty for each in withheld.values()), key=lambda each: (each.certain, each.party == conduct.party))
    role = f"{'is' if duty.certain else 'may be'} a Pivotal Supplier"
    who = (
        f"{conduct.party} {role}"
        if duty.party == conduct.party
        else f"{conduct.party} offers for {duty.party}, which {role}"
    )
    books = {ptid: each.resource.seller.book for ptid, each in withheld.items()}
    did = (
        "has no offer on record for" if all(each.resource.is_silent for each in withheld.values()) else "did not offer"
    )
    message = (
        f"{who}, and {did} {shown_mw(sum(each.kw for each in withheld.values()))} MW at PTID {listed(conduct.ptids)}."
    )
    found = conduct.finding(present, "must_offer", message, "23.4.5.4.2")
    found["events"] = [book.offer_id for book in books.values() if book.offer]
    found["notes"] = [f"No offer is on record for PTID {ptid}." for ptid, book in books.items() if not book.offer]
    priced = {
        zone: assess(
            list(withheld.values()),
            auditor.auction(month).with_supply(zone, conduct.blocks),
            sum(each.ucap_kw for each in conduct.held(present, zone)),
        )
        for zone in zones_to_price(auditor, conduct, [month])
    }
    outcome = (outcomes := list(priced.values()))[charged_once(outcomes)]
    note_rise(found, outcome.repriced, None)
    note_zones(auditor, found, conduct, priced)
    return conclude(auditor, found, conduct, outcome)
