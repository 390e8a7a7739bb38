"""Changes of the kind `doubt`. There is one when a doubt is raised, names different events, or is fixed or accepted."""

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


def doubt_change(
    view: Snapshot, cursor: int, seq: int, cause: str, selection: Selection, filter_findings: FindingFilter
) -> ChangeRow | None:
    """What the commit that ends at `seq` did to a doubt, if the subscriber can see any difference."""

    def row_at(known_seq: int) -> FindingRow | None:
        snapshot = view.earlier(known_seq)
        findings = sorted(view.store.findings.with_cause(cause, snapshot.known), key=finding_sort_key)
        visible = filter_findings(snapshot, unsettled(snapshot, findings))
        matching = [finding for finding in visible if finding_matches(finding, selection)]
        return merge_findings(snapshot, matching) if matching else None

    commit = view.ledger.commit_of(seq)
    old, new = row_at(commit.first_seq - 1), row_at(seq)
    if (latest := new or old) and (old and old["events"]) != (new and new["events"]):
        return _change(view, cursor, commit, latest, old, new)
    return None


def finding_matches(finding: Finding, selection: Selection) -> bool:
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
