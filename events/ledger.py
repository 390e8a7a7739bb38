"""The append-only ledger: the only source of truth."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import copy
from datetime import datetime, timedelta
from functools import partial
from typing import Any, NamedTuple

from pydantic_core import from_json

from events import subjects
from events.errors import NotFound, Place
from events.kinds.catalog import EVENT_VERSION, MODELS
from events.storage.chain import GENESIS_HASH, Commit, chain_hash
from events.storage.database import LedgerFile
from events.storage.file_format import IS_SALE
from events.storage.inserting import insert_rows
from events.storage.integrity import first_fault
from events.storage.origins import Origins
from events.storage.search import Search, SearchCondition
from events.values.months import AFTER_ALL, BEFORE_ALL
from events.values.times import utc_timestamp

KnownAt = int | datetime | None

_CLOCK_TOLERANCE = timedelta(minutes=1)
# The most by which a clock that is set to the wrong time zone can be off.
_MAX_TIME_ZONE_ERROR = timedelta(hours=27)
_RECENT_COMMIT_COUNT = 20

_ADDING_TYPES = frozenset(kind for kind, model in MODELS.items() if model.adds_up)

_SELECT = "SELECT seq, id, type, subject, coalesce(month, ''), body FROM events WHERE "
_NOT_VOIDED = (
    f"NOT EXISTS (SELECT 1 FROM events AS void WHERE void.subject = '{subjects.EVENT}' || events.id "
    "AND void.seq <= :known)"
)


_AMONG = "+seq IN (SELECT value FROM json_each(:{}))"


class PastTheEnd(NotFound):
    """A known-at seq that the ledger has not reached."""


class Entry(NamedTuple):
    """A validated event that has not been recorded yet."""

    id: str
    type: str
    subject: str
    month: str | None
    body: str
    place: Place
    id_is_derived: bool
    named_scrs: tuple[str, ...]
    zone: str | None


class Recorded(NamedTuple):
    """An event in the ledger. It was validated on the way in, so it is read without the models."""

    seq: int
    id: str
    type: str
    subject: str
    month: str  # Empty for the events that have none.
    body: str

    def fields(self) -> dict[str, Any]:
        fields: dict[str, Any] = from_json(self.body)
        return fields


class Record(NamedTuple):
    """An event with all that its hash covers."""

    seq: int
    commit: Commit
    hash: bytes
    body: str


def slot_of(event: Entry | Recorded) -> tuple[str, ...]:
    """Returns a key that two events share if the later one replaces the earlier."""
    return (event.id,) if event.type in _ADDING_TYPES else (event.type, event.subject, event.month or "")


def in_force(events: Iterable[Recorded]) -> list[Recorded]:
    """Drops the replaced events. `events` are one subject's unvoided events for one month, in order of arrival."""
    latest: dict[str | int, Recorded] = {}
    for event in events:
        latest[event.seq if event.type in _ADDING_TYPES else event.type] = event
    return list(latest.values())


class Ledger:
    """Reads take `known`, the last seq to see, and give events in order of arrival."""

    def __init__(self, file: LedgerFile) -> None:
        self._connection = file.connection
        self.origins = Origins(file.connection)
        self._counts = _NOT_VOIDED  # The SQL condition for an event to count.
        self._exceptions: dict[str, str] = {}

    def as_if(self, restored: Iterable[int], voided: Iterable[int]) -> "Ledger":
        """A ledger to read, in which the events with these seqs are taken as not voided, and as voided."""
        ledger = copy(self)
        ledger._counts = f"({_AMONG.format('restored')} OR {_NOT_VOIDED}) AND NOT {_AMONG.format('voided')}"
        ledger._exceptions = {"restored": str(sorted(restored)), "voided": str(sorted(voided))}
        return ledger

    def append(
        self, entries: Sequence[Entry], recorded_at: datetime, author: str, never_back: Callable[[], bool]
    ) -> Commit:
        """Adds one commit. The caller holds the write transaction and has had `entries` admitted.

        A commit takes the previous one's time if that is later, unless that was wrong and `never_back()` is false.
        """
        head = self.last_commit()
        head_seq = head.last_seq if head else 0
        timestamp = utc_timestamp(recorded_at)
        if head and timestamp < head.recorded_at and (never_back() or not self._was_clock_fast(recorded_at)):
            timestamp = head.recorded_at
        commit = Commit(head_seq + len(entries), head_seq + 1, timestamp, author, EVENT_VERSION)
        self._connection.execute("INSERT INTO commits VALUES (?, ?, ?, ?, ?)", commit)
        insert_rows(
            self._connection, "events", "?, ?, ?, ?, ?, ?, ?", _hashed_rows(entries, commit, self.hash_at(head_seq))
        )
        return commit

    def _was_clock_fast(self, now: datetime) -> bool:
        """Whether the last commit is later than `now` because its clock was fast, and not because this one is slow."""
        query = "SELECT last_seq, recorded_at FROM commits ORDER BY 1 DESC LIMIT ?"
        times = [datetime.fromisoformat(text) for _, text in self._connection.execute(query, (_RECENT_COMMIT_COUNT,))]
        return times[0] - now > _CLOCK_TOLERANCE and (times[0] - now < _MAX_TIME_ZONE_ERROR or min(times) <= now)

    def head_seq(self) -> int:
        row = self._connection.execute("SELECT last_seq FROM commits ORDER BY 1 DESC LIMIT 1").fetchone()
        return int(row[0]) if row else 0

    def hash_at(self, seq: int) -> bytes:
        row = self._connection.execute("SELECT hash FROM events WHERE seq = ?", (seq,)).fetchone()
        return bytes(row[0]) if row else GENESIS_HASH

    def seq_with_hash(self, digest: bytes) -> int | None:
        row = self._connection.execute("SELECT seq FROM events WHERE hash = ? LIMIT 1", (digest,)).fetchone()
        return int(row[0]) if row else 0 if digest == GENESIS_HASH else None

    def first_fault(self) -> str | None:
        return first_fault(self._connection)

    def last_commit(self) -> Commit | None:
        row = self._connection.execute("SELECT * FROM commits ORDER BY last_seq DESC LIMIT 1").fetchone()
        return Commit(*row) if row else None

    def commit_of(self, seq: int) -> Commit:
        return next(self.commits(seq - 1))

    def commits(self, after_seq: int = 0) -> Iterator[Commit]:
        rows = self._connection.execute("SELECT * FROM commits WHERE last_seq > ? ORDER BY 1", (after_seq,))
        return map(Commit._make, rows)

    def seq_at(self, known_at: int | datetime) -> int:
        """The last seq of the last commit that was complete at `known_at`."""
        if isinstance(known_at, datetime):
            query = "SELECT last_seq FROM commits WHERE +recorded_at <= ? ORDER BY 1 DESC LIMIT 1"
            row = self._connection.execute(query, (utc_timestamp(known_at),)).fetchone()
            return int(row[0]) if row else 0
        if known_at > (head_seq := self.head_seq()):
            raise PastTheEnd(f"entry {known_at} is past the end of the ledger, which is entry {head_seq}")
        query = "SELECT last_seq FROM commits WHERE last_seq <= ? ORDER BY 1 DESC LIMIT 1"
        row = self._connection.execute(query, (known_at,)).fetchone()
        return int(row[0]) if row else 0

    def by_id(self, event_id: str) -> Recorded | None:
        return next(self._select("id = :id", id=event_id), None)

    def records(self, after_seq: int, known: int) -> Iterator[Record]:
        for commit in self.commits(after_seq):
            if commit.last_seq > known:
                return
            query = "SELECT seq, hash, body FROM events WHERE seq BETWEEN ? AND ? ORDER BY seq"
            for seq, digest, body in self._connection.execute(
                query, (max(commit.first_seq, after_seq + 1), commit.last_seq)
            ):
                yield Record(seq, commit, digest, body)

    def between(self, seqs: range) -> Iterator[Recorded]:
        return self._select("seq BETWEEN :first AND :last ORDER BY seq", first=seqs.start, last=seqs.stop - 1)

    def since(self, seq: int) -> Iterator[Recorded]:
        return self._select("seq > :seq ORDER BY seq", seq=seq)

    def search(self, search: Search, known: int) -> Iterator[Recorded]:
        """The events that match, voided or not, newest first."""
        condition = SearchCondition(search)
        return self._select(f"seq <= :known AND {condition.sql} ORDER BY seq DESC", known=known, **condition.values)

    def by_month(self, commit: Commit) -> Iterator[Recorded]:
        """A commit's events in market order, those without a month first."""
        where = "seq BETWEEN :first AND :last ORDER BY month, seq"
        return self._select(where, first=commit.first_seq, last=commit.last_seq)

    def of_type(self, commit: Commit, kind: str) -> list[Recorded]:
        where = "seq BETWEEN :first AND :last AND type = :kind"
        return list(self._select(where, first=commit.first_seq, last=commit.last_seq, kind=kind))

    def about(self, subject: str, known: int, through: str, since: str = BEFORE_ALL) -> Iterator[Recorded]:
        """A subject's events, voided or not, month by month."""
        where = "subject = :subject AND month BETWEEN :since AND :through AND seq <= :known ORDER BY month, seq"
        return self._select(where, subject=subject, since=since, through=through, known=known)

    def changed_by(self, commit: Commit, subject: str, since: str | None) -> list[tuple[Recorded, Recorded]]:
        """A subject's events that a commit added or voided, each with the commit's event that did so.

        With no `since`, it gives the events that have no month.
        """
        where = (
            f"subject = :subject AND {'month >= :since' if since else 'month IS NULL'} AND +seq <= :last "
            f"AND (+seq >= :first OR EXISTS (SELECT 1 FROM events AS void WHERE void.subject = '{subjects.EVENT}' "
            "|| events.id AND +void.seq BETWEEN :first AND :last)) ORDER BY month, seq"
        )
        events = self._select(where, subject=subject, since=since, first=commit.first_seq, last=commit.last_seq)
        return [
            (event, event if event.seq >= commit.first_seq else self.void_of(event.id, commit.last_seq) or event)
            for event in events
        ]

    def unvoided(self, subject: str, known: int, since: str, through: str = AFTER_ALL) -> Iterator[Recorded]:
        """A subject's unvoided events in a range of months, month by month."""
        where = (
            "subject = :subject AND month BETWEEN :since AND :through AND seq <= :known "
            f"AND {self._counts} ORDER BY month, seq"
        )
        return self._select(where, subject=subject, since=since, through=through, known=known)

    def with_prefix(self, prefix: str, known: int) -> Iterator[Recorded]:
        """The events, voided or not, of a subject and of those that extend it, such as its tranches."""
        where = "subject >= :prefix AND subject < :upper AND seq <= :known ORDER BY seq"
        return self._select(where, prefix=prefix, upper=subjects.prefix_upper_bound(prefix + "\n"), known=known)

    def in_month(self, subject: str, month: str, known: int) -> Iterator[Recorded]:
        """A subject's events for a month, voided or not. An empty month gives those that have none."""
        where = "subject = :subject AND month IS :month AND seq <= :known ORDER BY seq"
        return self._select(where, subject=subject, month=month or None, known=known)

    def replacing(self, commit: Commit, except_prefix: str) -> Iterator[Recorded]:
        """A commit's events that have the type, subject and month of an earlier event."""
        where = (
            "seq BETWEEN :first AND :last AND substr(subject, 1, length(:prefix)) != :prefix "
            "AND type NOT IN (SELECT value FROM json_each(:adding)) AND EXISTS (SELECT 1 FROM events AS earlier "
            "WHERE earlier.subject = events.subject AND earlier.month IS events.month "
            "AND +earlier.type = events.type AND +earlier.seq < events.seq)"
        )
        adding = json.dumps(list(_ADDING_TYPES))
        return self._select(where, first=commit.first_seq, last=commit.last_seq, prefix=except_prefix, adding=adding)

    def would_replace(self, entry: Entry, known: int) -> bool:
        """Whether an unvoided event has its type, subject and month."""
        where = f"subject = :subject AND month IS :month AND +type = :kind AND {self._counts} LIMIT 1"
        values = {"subject": entry.subject, "month": entry.month, "kind": entry.type, "known": known}
        return entry.type not in _ADDING_TYPES and any(self._select(where, **values))

    def months_of(self, subject: str, since: str, known: int) -> list[str]:
        """The months in which the subject has an event, voided or not."""
        query = "SELECT DISTINCT month FROM events WHERE subject = ? AND month >= ? AND +seq <= ?"
        return [month for (month,) in self._connection.execute(query, (subject, since, known))]

    def offers_and_other_events(
        self, subject: str, known: int, month: str
    ) -> tuple[Iterator[Recorded], Iterator[Recorded]]:
        """A PTID's unvoided offers for a month, newest first, and its other events."""
        where = f"subject = :subject AND month = :month AND seq <= :known AND {self._counts}"
        select = partial(self._select, subject=subject, month=month, known=known)
        return (
            select(f"+type = 'offer_submitted' AND {where} ORDER BY seq DESC"),
            select(f"+type != 'offer_submitted' AND {where} ORDER BY seq"),
        )

    def latest(self, subject: str, known: int, through: str | None = None, kind: str | None = None) -> Recorded | None:
        """A subject's last unvoided event, of one type or any: by month if `through` bounds one, then by arrival."""
        bound = ("month IS NULL" if through is None else "month <= :through") + (" AND type = :kind" if kind else "")
        where = (
            f"subject = :subject AND {bound} AND seq <= :known AND {self._counts} ORDER BY month DESC, seq DESC LIMIT 1"
        )
        return next(self._select(where, subject=subject, through=through, known=known, kind=kind), None)

    def events_in_same_slot(self, event: Entry | Recorded, known: int) -> list[Recorded]:
        """The unvoided events with the same `slot_of` as `event`, itself included, in order of arrival."""
        if event.month:
            candidates = self.unvoided(event.subject, known, event.month, event.month)
        else:
            candidates = self.undated(event.subject, known)
        return [candidate for candidate in candidates if slot_of(candidate) == slot_of(event)]

    def undated(self, subject: str, known: int) -> Iterator[Recorded]:
        """A subject's unvoided events that have no month."""
        where = f"subject = :subject AND month IS NULL AND seq <= :known AND {self._counts} ORDER BY seq"
        return self._select(where, subject=subject, known=known)

    def sales(self, month: str, known: int) -> Iterator[Recorded]:
        """A month's unvoided offers, awards and certifications, at every PTID."""
        where = f"{IS_SALE} AND month = :month AND seq <= :known AND {self._counts} ORDER BY seq"
        return self._select(where, month=month, known=known)

    def sales_even_if_voided(self, month: str, known: int) -> Iterator[Recorded]:
        return self._select(f"{IS_SALE} AND month = :month AND +seq <= :known ORDER BY seq", month=month, known=known)

    def sale_months(self, since: str, known: int) -> list[str]:
        query = f"SELECT DISTINCT month FROM events WHERE {IS_SALE} AND month >= ? AND +seq <= ?"
        return [month for (month,) in self._connection.execute(query, (since, known))]

    def first_award(self, month: str, known: int) -> Recorded | None:
        """The month's first recorded award, even if it has been voided."""
        where = f"{IS_SALE} AND month = :month AND +type = 'auction_cleared' AND +seq <= :known ORDER BY seq LIMIT 1"
        return next(self._select(where, month=month, known=known), None)

    def has_any(self, prefix: str, known: int) -> bool:
        """Whether any subject starts with `prefix`, even in a voided event."""
        query = "SELECT 1 FROM events WHERE subject >= ? AND subject < ? AND +seq <= ? LIMIT 1"
        return (
            self._connection.execute(query, (prefix, subjects.prefix_upper_bound(prefix), known)).fetchone() is not None
        )

    def last_sale(self, known: int, through: str) -> Recorded | None:
        """An unvoided offer, award or certification of the last month that has any. An award is preferred."""
        where = f"{IS_SALE} AND month <= :through AND +seq <= :known AND {self._counts} ORDER BY month DESC LIMIT 1"
        last = next(self._select(where, through=through, known=known), None)
        return last and next((sale for sale in self.sales(last.month, known) if sale.type == "auction_cleared"), last)

    def in_force_with_prefix(
        self, prefix: str, known: int, since: str = BEFORE_ALL, through: str = AFTER_ALL
    ) -> list[Recorded]:
        """The events in force of every subject that starts with `prefix`, month by month."""
        return self._in_force(prefix, subjects.prefix_upper_bound(prefix), known, since, through)

    def in_force_with_subsubjects(self, subject: str, known: int) -> list[Recorded]:
        """The events in force of a subject, and of subjects that extend it, such as its tranches."""
        return self._in_force(subject, subjects.prefix_upper_bound(subject + "\n"), known, BEFORE_ALL, AFTER_ALL)

    def _in_force(self, prefix: str, upper_bound: str, known: int, since: str, through: str) -> list[Recorded]:
        where = (
            "subject >= :prefix AND subject < :upper AND month BETWEEN :since AND :through AND seq <= :known "
            f"AND {self._counts} ORDER BY month, seq"
        )
        events = self._select(where, prefix=prefix, upper=upper_bound, since=since, through=through, known=known)
        return list({(event.month, event.subject, event.type): event for event in events}.values())

    def enrollments(self, scr: str) -> Iterator[Recorded]:
        """Every enrollment of an SCR, voided or not. It is lazy, so reading the first stays cheap."""
        return self._select("subject = :subject AND type = 'scr_enrolled'", subject=subjects.SCR + scr)

    def placements_at(self, ptid: str, known: int) -> Iterator[Recorded]:
        """The enrollments and transfers that name a PTID, voided or not. Reads every SCR's events."""
        where = "subject >= :prefix AND subject < :upper AND +seq <= :known AND json_extract(body, '$.ptid') = :ptid"
        upper = subjects.prefix_upper_bound(subjects.SCR)
        return self._select(where, prefix=subjects.SCR, upper=upper, known=known, ptid=ptid)

    def ever_enrolled(self, scr: str) -> bool:
        return next(self.enrollments(scr), None) is not None

    def target_of(self, event: Entry | Recorded) -> Recorded | None:
        """The event that a void cancels. None for any other event."""
        return self.by_id(subjects.split(event.subject)[1]) if event.type == "event_voided" else None

    def void_of(self, event_id: str, known: int) -> Recorded | None:
        return self.latest(subjects.EVENT + event_id, known)

    def _select(self, where: str, **values: object) -> Iterator[Recorded]:
        return map(Recorded._make, self._connection.execute(_SELECT + where, values | self._exceptions))


def _hashed_rows(entries: Iterable[Entry], commit: Commit, digest: bytes) -> Iterator[tuple[object, ...]]:
    header = commit.header()
    for seq, entry in enumerate(entries, commit.first_seq):
        digest = chain_hash(digest, header, seq, entry.body)
        # A bytearray binds faster than bytes.
        yield seq, entry.id, entry.type, entry.subject, entry.month, entry.body, bytearray(digest)
