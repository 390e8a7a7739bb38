"""The feed of doubts. It has a change when a doubt is raised, names different events, or is fixed or accepted."""

from collections.abc import Callable

from events.storage.chain import Commit
from projections.snapshot import Snapshot
from projections.stored.changes import cause_of
from projections.stored.spans import Selection
from service.reports.doubts import FindingRow, merge_findings, unsettled
from service.reports.feed import ChangeRow
from tariff.doubts.finding import Finding, finding_sort_key

_MAX_CAUSES = 10

# Keeps the findings of a snapshot that a subscriber may see, and redacts them.
FindingFilter = Callable[[Snapshot, list[Finding]], list[Finding]]


def doubt_changes(
    view: Snapshot, after: int, selection: Selection, limit: int, filter_findings: FindingFilter
) -> tuple[list[ChangeRow], int]:
    """The next changes, and the cursor up to which nothing else matches."""
    store = view.store.doubt_changes
    store.require_cursor(after)

    def row_at(seq: int, cause: str) -> FindingRow | None:
        snapshot = view.earlier(seq)
        findings = filter_findings(
            snapshot,
            unsettled(snapshot, sorted(view.store.findings.with_cause(cause, snapshot.known), key=finding_sort_key)),
        )
        return (
            merge_findings(snapshot, matching)
            if (matching := [finding for finding in findings if _matches(finding, selection)])
            else None
        )

    rows: list[ChangeRow] = []
    while len(rows) != limit and (touched := store.after(after, view.seq, limit - len(rows) if limit > 0 else -1)):
        for cursor, seq, cause in touched:
            commit = view.ledger.commit_of(seq)
            old, new = row_at(commit.first_seq - 1, cause), row_at(seq, cause)
            if (latest := new or old) and (old and old["events"]) != (new and new["events"]):
                rows.append(_change(view, cursor, commit, latest, old, new))
            after = cursor
    return rows, after


def _matches(finding: Finding, selection: Selection) -> bool:
    names = ((*finding.scrs, *finding.affected_scrs), (finding.ptid,), (finding.party,))
    return all(not wanted or set(wanted) & set(own) for wanted, own in zip(selection, names, strict=True))


def _change(
    view: Snapshot, cursor: int, commit: Commit, latest: FindingRow, old: FindingRow | None, new: FindingRow | None
) -> ChangeRow:
    before, after = (
        {"doubt": row["doubt"], "code": row["kind"], "message": row["message"]} if row else None for row in (old, new)
    )
    return ChangeRow(
        cursor=cursor,
        seq=commit.last_seq,
        recorded_at=commit.recorded_at,
        kind="doubt",
        month=latest["month"],
        scr=latest["scr"],
        ptid=latest["ptids"][0] if latest["ptids"] else "",
        rip=latest["party"] or "",
        before=before,
        after=after,
        cause=cause_of(filter(None, map(view.ledger.by_id, latest["events"][:_MAX_CAUSES]))),
    )
