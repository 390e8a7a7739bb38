"""The findings as one party may see them."""

from collections.abc import Iterator

from events import subjects
from projections.scrs.checks import duty_findings
from projections.snapshot import Snapshot
from projections.suppliers.control import suppliers
from projections.suppliers.generator_events import has_suppliers
from projections.suppliers.judging import supplier_violations
from projections.suppliers.supply import rests_on_sealed_offers
from tariff.doubts.finding import Finding, finding_sort_key
from tariff.doubts.kinds import DUTY_CODES


def findings_in(view: Snapshot, since: str, through: str) -> list[Finding]:
    """Stored findings use every party's offers. Where they could reveal those, a party's findings are recomputed."""
    findings = view.findings(since, through)
    if not (view.party and has_suppliers(view)):
        return findings
    results = view.ledger.in_force_with_prefix(subjects.RESULT, view.seq, since, through)
    months = {event.month for event in results if rests_on_sealed_offers(view, event.month)}
    kept = (finding for finding in findings if not (finding.kind in DUTY_CODES and finding.month in months))
    return sorted(
        [*kept, *(finding for month in months for finding in _duties_broken(view, month))], key=finding_sort_key
    )


def _duties_broken(view: Snapshot, month: str) -> Iterator[Finding]:
    for seller, party, *_ in suppliers(view, month).resources.values():
        if party == view.party and (offer := seller.book.offer):
            yield from duty_findings(seller, supplier_violations(view, seller.position, offer))
