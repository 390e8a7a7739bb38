"""Changes of the kinds `offer_voided` and `shortfall`, computed from a PTID's month before and after a commit."""

from collections import defaultdict

from events.storage.chain import Commit
from projections.caching import cached
from projections.snapshot import Snapshot
from projections.stored.changes import Change, Kind
from projections.stored.spans import Selection
from service.reports.change_causes import sale_cause
from service.reports.doubt_feed import FindingFilter
from tariff.doubts.checks.sales import SHORTFALL
from tariff.doubts.finding import Finding


def sale_changes(
    view: Snapshot, commit: Commit, month: str, ptid: str, kind: Kind, selection: Selection, visible: FindingFilter
) -> list[Change]:
    """At most two: a shortfall that passes from one RIP to another is a change for each."""
    if selection.scrs or (selection.ptids and ptid not in selection.ptids):
        return []
    snapshots = view.earlier(commit.first_seq - 1), view.earlier(commit.last_seq)
    if kind == "offer_voided":
        before, after = (_standing_offer(snapshot, ptid, month) for snapshot in snapshots)
        rips = before.keys() - after.keys()
    else:
        before, after = (_shortfall(snapshot, ptid, month, visible) for snapshot in snapshots)
        rips = {rip for rip in before.keys() | after.keys() if before.get(rip) != after.get(rip)}
    return [
        Change(month, None, ptid, rip, kind, before.get(rip), after.get(rip), sale_cause(view, commit, ptid, month))
        for rip in sorted(rips)
        if not selection.rips or rip in selection.rips
    ]


def _standing_offer(view: Snapshot, ptid: str, month: str) -> dict[str, object]:
    """Its id, by its RIP."""
    _, book = view.scrs_at(ptid, month)
    return {book.offer.rip: book.offer_id} if book.offer else {}


def _shortfall(view: Snapshot, ptid: str, month: str, visible: FindingFilter) -> dict[str, object]:
    """Its code and message, by the RIP that certified."""
    findings = visible(view, _shortfalls(view, month).get(ptid, []))
    return {finding.party or "": {"code": finding.kind, "message": finding.message} for finding in findings}


@cached
def _shortfalls(view: Snapshot, month: str) -> dict[str, list[Finding]]:
    by_ptid = defaultdict(list)
    for finding in view.store.findings.of_kinds([SHORTFALL.code], view.known, month, month):
        by_ptid[finding.ptid].append(finding)
    return by_ptid
