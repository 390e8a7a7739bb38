"""The feed of doubts: each one as it is raised, as it comes to name other events, and as it is mended or accepted."""

from collections.abc import Callable

from events.storage.chain import Commit
from projections.snapshot import Snapshot
from projections.stored.changes import cause_of
from projections.stored.spans import Selection
from service.reports.doubts import FindingRow, line_of, unaccepted
from service.reports.feed import ChangeRow
from tariff.doubts.finding import Finding, in_order

_MOST_CAUSES = 10

# Of the findings as known in a snapshot, those that a subscriber may hear of, as it may hear them.
Hearing = Callable[[Snapshot, list[Finding]], list[Finding]]


def doubt_changes(
    view: Snapshot, after: int, selection: Selection, limit: int, hearing: Hearing
) -> tuple[list[ChangeRow], int]:
    """The next changes, and the cursor up to which nothing else matches."""
    store = view.store.doubt_changes
    store.require_cursor(after)

    def line(seq: int, cause: str) -> FindingRow | None:
        then = view.earlier(seq)
        findings = hearing(
            then, unaccepted(then, sorted(view.store.findings.with_cause(cause, then.known), key=in_order))
        )
        return line_of(chosen) if (chosen := [each for each in findings if _matches(each, selection)]) else None

    rows: list[ChangeRow] = []
    while len(rows) != limit and (touched := store.after(after, view.seq, limit - len(rows) if limit > 0 else -1)):
        for cursor, seq, cause in touched:
            commit = view.ledger.commit_of(seq)
            was, now = line(commit.first_seq - 1, cause), line(seq, cause)
            if (latest := now or was) and (was and was["events"]) != (now and now["events"]):
                rows.append(_change(view, cursor, commit, latest, was, now))
            after = cursor
    return rows, after


def _matches(finding: Finding, selection: Selection) -> bool:
    names = ((*finding.scrs, *finding.affected_scrs), (finding.ptid,), (finding.party,))
    return all(not wanted or set(wanted) & set(own) for wanted, own in zip(selection, names, strict=True))


def _change(
    view: Snapshot, cursor: int, commit: Commit, latest: FindingRow, was: FindingRow | None, now: FindingRow | None
) -> ChangeRow:
    before, after = (
        {"doubt": row["doubt"], "code": row["kind"], "message": row["message"]} if row else None for row in (was, now)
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
        cause=cause_of(filter(None, map(view.ledger.by_id, latest["events"][:_MOST_CAUSES]))),
    )
