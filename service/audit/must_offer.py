"""Findings of Mitigated UCAP that was not offered."""

from collections import defaultdict
from collections.abc import Iterator

from projections.market.curves import markets
from projections.suppliers.control import suppliers
from service.audit.findings import AuditFinding, finding
from service.audit.withholding import Auditor, conclude, note_rise
from tariff.auction.clearing import Block
from tariff.penalties.must_offer import assess, withheld_blocks
from tariff.prose import listed, shown_mw


def must_offer_findings(auditor: Auditor, month: str) -> Iterator[AuditFinding]:
    present, published = suppliers(auditor.view, month), markets(auditor.view, month)
    withheld: dict[tuple[frozenset[str], str], dict[str, list[Block]]] = defaultdict(dict)
    for ptid, resource in present.resources.items():
        blocks = withheld_blocks(resource, published[resource.locality].published_cents is not None)
        if blocks and (duty := present.duty(ptid)):
            withheld[present.group(duty.party), resource.locality][ptid] = blocks
    for (group, locality), by_ptid in withheld.items():
        ptids, blocks = list(by_ptid), [block for each in by_ptid.values() for block in each]
        duty, books = present.duty(ptids[0]), {ptid: present.resources[ptid].seller.book for ptid in ptids}
        assert duty is not None
        role = "is a Pivotal Supplier" if duty.certain else "may be a Pivotal Supplier"
        mw = shown_mw(sum(block.kw for block in blocks))
        message = f"{duty.party} {role}, and did not offer {mw} MW at PTID {listed(ptids)}."
        found = finding(month, "must_offer", duty.party, message, "23.4.5.4.2")
        found.update({"locality": locality, "ptids": ptids, "affiliates": sorted(group - {duty.party})})
        found["events"] = [book.offer_id for book in books.values() if book.offer]
        found["notes"] = [f"No offer is on record for PTID {ptid}." for ptid, book in books.items() if not book.offer]
        repriced = auditor.auction(month).with_supply(locality, blocks)
        outcome = assess(duty, locality, repriced, present.held_by(duty.party, locality))
        note_rise(found, outcome.repriced, None)
        yield conclude(auditor.view, found, outcome)
