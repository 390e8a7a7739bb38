"""The change feed and the findings, as subscribers and analysts read them."""

from typing import Any, NamedTuple

from pydantic_core import from_json
from typing_extensions import TypedDict

from events import subjects
from events.ledger import Record
from projections.stored.changes import Kind, StoredChange
from projections.stored.findings import Finding
from projections.stored.spans import EVERYONE, Selection


class Subscription(NamedTuple):
    selection: Selection = EVERYONE
    kinds: tuple[str, ...] = ()


class ChangeRow(TypedDict):
    """From `month` on, `after` holds where `before` did. A change of kind `offer` is about `month` alone."""

    cursor: int
    seq: int
    recorded_at: str
    kind: Kind
    month: str
    scr: str | None
    ptid: str
    rip: str
    before: Any
    after: Any
    cause: list[dict[str, str]]


class FindingRow(TypedDict):
    """Something that was recorded although it is wrong or odd."""

    month: str
    kind: str
    party: str | None
    ptid: str | None
    scr: str | None
    event: str
    message: str


def change_row(stored: StoredChange) -> ChangeRow:
    change = stored.change
    return ChangeRow(
        cursor=stored.cursor,
        seq=stored.seq,
        recorded_at=stored.recorded_at,
        kind=change.kind,
        month=change.month,
        scr=change.scr,
        ptid=change.ptid,
        rip=change.rip,
        before=change.before,
        after=change.after,
        cause=change.cause,
    )


def finding_row(finding: Finding) -> FindingRow:
    kind, name = subjects.split(finding.subject)
    return FindingRow(
        month=finding.month,
        kind=finding.kind,
        party=finding.party,
        ptid=None if kind == subjects.SCR else name,
        scr=name if kind == subjects.SCR else None,
        event=finding.event_id,
        message=finding.message,
    )


class EventRow(TypedDict):
    """An event, with when it was recorded and by whom."""

    seq: int
    recorded_at: str
    author: str
    hash: str
    event: dict[str, Any]


def record_row(record: Record) -> dict[str, Any]:
    """An event with all that its hash covers."""
    return {"seq": record.seq, **record.commit._asdict(), "hash": record.hash.hex(), "event": from_json(record.body)}


def event_row(record: Record) -> EventRow:
    commit = record.commit
    return EventRow(
        seq=record.seq,
        recorded_at=commit.recorded_at,
        author=commit.author,
        hash=record.hash.hex(),
        event=from_json(record.body),
    )
