"""The penalty for Mitigated UCAP that was not offered (23.4.5.4, 23.4.5.4.2)."""

from collections import defaultdict
from collections.abc import Iterator

from offerfloor.events.amounts import Kw
from offerfloor.projections.curves import markets
from offerfloor.projections.suppliers import Resource, suppliers
from offerfloor.service.audit.findings import AuditFinding, finding, leave_open, shown_mw
from offerfloor.service.audit.withholding import Auditor, charge, note_rise, rise_cents
from offerfloor.tariff.clearing import Block
from offerfloor.tariff.pivotal import unoffered_kw
from offerfloor.tariff.prose import listed


def must_offer_findings(auditor: Auditor, month: str) -> Iterator[AuditFinding]:
    present = suppliers(auditor.view, month)
    withheld: dict[tuple[frozenset[str], str], list[Resource]] = defaultdict(list)
    for ptid, resource in present.resources.items():
        book = resource.seller.book
        # A month in which nothing has happened yet is no failure to offer.
        held = book.offer or book.award or markets(auditor.view, month)[resource.locality].published_cents is not None
        if held and _withheld(resource) and (duty := present.duty(ptid)):
            withheld[present.group(duty.party), resource.locality].append(resource)
    for (group, locality), resources in withheld.items():
        duty = present.duty(resources[0].seller.ptid)
        assert duty is not None
        blocks = [block for each in resources for block in _withheld(each)]
        ptids, mw = [each.seller.ptid for each in resources], shown_mw(sum(block.kw for block in blocks))
        role = "is a Pivotal Supplier" if duty.certain else "may be a Pivotal Supplier"
        found = finding(
            month,
            "must_offer",
            duty.party,
            f"{duty.party} {role}, and did not offer {mw} MW at PTID {listed(ptids)}.",
            "23.4.5.4.2",
        )
        found.update({"locality": locality, "ptids": ptids, "affiliates": sorted(group - {duty.party})})
        found["events"] = [each.seller.book.offer_id for each in resources if each.seller.book.offer]
        found["notes"] = [
            f"No offer is on record for PTID {each.seller.ptid}." for each in resources if not each.seller.book.offer
        ]
        repriced = auditor.with_supply(month, locality, blocks)
        if isinstance(repriced, str) or not duty.certain:
            yield leave_open(found, duty.status_missing or [str(repriced)])
            continue
        note_rise(found, repriced, None)
        controlled_kw = sum(each.controlled_kw(locality) for each in present.held_by(duty.party, locality))
        yield charge(auditor.view, found, rise_cents(repriced), controlled_kw, "withheld or under common Control")


def _withheld(resource: Resource) -> list[Block]:
    """At the least prices at which they could have been offered: their floors, or nothing."""
    position, book = resource.seller
    offered_kw: Kw = book.offer.total_kw if book.offer else book.award.kw if book.award else 0
    blocks = []
    if unoffered_kw(position, offered_kw):
        whole, part = position.included(position.available_kw), position.included(offered_kw)
        offered = {tier.floor_cents: kw for tier, kw in part.tiers}
        blocks = [
            Block(resource.locality, tier.floor_cents, kw - offered.get(tier.floor_cents, 0))
            for tier, kw in whole.tiers
        ]
        blocks.append(Block(resource.locality, 0, whole.free_kw - part.free_kw))
    if resource.generator:
        blocks.append(Block(resource.locality, 0, resource.generator.unapproved_host_load_kw))
    return [block for block in blocks if block.kw]
