"""Findings as one party may have them."""

from collections.abc import Iterator

from events import subjects
from projections.scrs.checks import duty_findings
from projections.snapshot import Snapshot
from projections.suppliers.control import suppliers
from projections.suppliers.generator_events import has_suppliers
from projections.suppliers.judging import supplier_violations
from projections.suppliers.supply import rests_on_sealed_offers
from tariff.doubts.finding import Finding, in_order
from tariff.doubts.kinds import DUTY_CODES


def findings_in(view: Snapshot, since: str, through: str) -> list[Finding]:
    """Those stored were worked out from everyone's offers. Where that could show, a party's are worked out again."""
    found = view.findings(since, through)
    if not (view.party and has_suppliers(view)):
        return found
    results = view.ledger.family(subjects.RESULT, view.seq, since, through)
    months = {each.month for each in results if rests_on_sealed_offers(view, each.month)}
    kept = (each for each in found if not (each.kind in DUTY_CODES and each.month in months))
    return sorted([*kept, *(each for month in months for each in _duties_broken(view, month))], key=in_order)


def _duties_broken(view: Snapshot, month: str) -> Iterator[Finding]:
    for seller, party, *_ in suppliers(view, month).resources.values():
        if party == view.party and (offer := seller.book.offer):
            yield from duty_findings(seller, supplier_violations(view, seller.position, offer))
