"""The change feed and the events, as subscribers and analysts read them."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple, NotRequired

from pydantic_core import from_json, to_json
from typing_extensions import TypedDict

from events.ledger import Record
from events.storage.origins import Origin
from projections.snapshot import Snapshot
from projections.stored.changes import DEFAULT_KINDS, KINDS, Kind, StoredChange
from projections.stored.spans import EVERYONE, Selection
from projections.stored.tables import Known
from service.reports.status import qualifications
from service.reports.visibility import ForRip


class Subscription(NamedTuple):
    selection: Selection = EVERYONE
    kinds: tuple[str, ...] = ()

    def wanted_kinds(self) -> frozenset[str]:
        return frozenset(KINDS if "all" in self.kinds else self.kinds or DEFAULT_KINDS)


class ChangeRow(TypedDict):
    """From `month` on, `after` holds where `before` did. A change to an offer or a sale is about `month` alone."""

    cursor: ForRip[int]
    seq: ForRip[int]
    recorded_at: ForRip[str]
    kind: ForRip[Kind]
    month: ForRip[str]
    scr: ForRip[str | None]
    ptid: ForRip[str]
    rip: ForRip[str]
    before: ForRip[Any]
    after: ForRip[Any]
    cause: ForRip[list[dict[str, str]]]
    note: NotRequired[ForRip[str]]


def change_row(view: Snapshot, stored: StoredChange) -> ChangeRow:
    change = stored.change
    row = ChangeRow(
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

    is_stated = any(event["type"] in ("floor_determined", "balance_opened") for event in change.cause)
    if change.scr and ((is_stated and change.kind in ("status", "floor")) or change.after == "released"):
        spans = list(view.store.spans.in_month(change.month, Known(stored.seq, False), Selection((change.scr,))))
        if notes := list(qualifications(spans[0].standing)) if spans else []:
            row["note"] = " ".join(notes)
    return row


class OriginRow(TypedDict):
    """Where an imported event stood when it was recorded. `column` is set where months run across a sheet."""

    source: ForRip[str | None]
    file: ForRip[str]
    sheet: ForRip[str | None]
    row: ForRip[int]
    column: ForRip[str | None]


class EventRow(TypedDict):
    """An event, with when it was recorded and by whom."""

    seq: ForRip[int]
    recorded_at: ForRip[str]
    author: ForRip[str]
    hash: str  # With its neighbours' hashes, a hidden event's content could be guessed.
    event: ForRip[dict[str, Any]]
    origin: ForRip[OriginRow | None]


def origin_row(origin: Origin | None) -> OriginRow | None:
    return origin and OriginRow(
        source=origin.source, file=origin.file, sheet=origin.sheet or None, row=origin.row, column=origin.column or None
    )


def record_lines(records: Iterable[Record]) -> Iterator[str]:
    """Each event with all that its hash covers, as a line of JSON."""
    for commit, commit_records in groupby(records, attrgetter("commit")):
        commit_json = to_json(commit._asdict()).decode()[1:-1]
        for seq, _, digest, body in commit_records:
            yield f'{{"seq":{seq},{commit_json},"hash":"{digest.hex()}","event":{body}}}\n'


def event_row(record: Record, origin: Origin | None) -> EventRow:
    commit = record.commit
    return EventRow(
        seq=record.seq,
        recorded_at=commit.recorded_at,
        author=commit.author,
        hash=record.hash.hex(),
        event=from_json(record.body),
        origin=origin_row(origin),
    )
