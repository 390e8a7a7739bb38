"""Reads one subscription's changes from a cursor.

The stored changes and the doubts are each numbered 1, 2, 3. A subscription keeps those cursors for as long as one of
the two holds all that it needs. From then on it reads the full feed, whose cursors start at `FIRST_CURSOR`.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import takewhile

from events.storage.chain import Commit
from projections.scrs.published_state import STORED_SITE_KINDS
from projections.snapshot import Snapshot
from projections.stored.changes import COLUMN_KINDS, DEFAULT_KINDS, SALE_KINDS, Change, StoredChange
from projections.stored.cursors import Numbering
from projections.stored.feed_parts import FIRST_CURSOR, SLOTS, Part, PartType, full_cursor
from projections.stored.spans import Selection
from service.reports.change_causes import site_cause
from service.reports.doubt_feed import FindingFilter, doubt_change
from service.reports.feed import ChangeRow, Subscription, change_row
from service.reports.sale_changes import sale_changes
from service.reports.site_changes import SITE_KINDS, SiteChanges, is_inside

_STORED_BATCH = 200
# Computing an SCR's changes, or a doubt's, takes about as long as scanning this many stored changes.
_COMPUTED_COST = 100

Page = tuple[list[ChangeRow], int]
# Some changes, the cursor up to which there are no others, and the cost of finding them.
Batch = tuple[Iterable[ChangeRow], int, int]
# Removes from a change what the subscriber may not see. None if that is all of it.
ChangeFilter = Callable[[ChangeRow], ChangeRow | None]


class FeedReader:
    def __init__(
        self,
        view: Snapshot,
        subscription: Subscription,
        permitted: Selection,
        redact: ChangeFilter,
        filter_findings: FindingFilter,
    ) -> None:
        """`permitted` is the subscription's selection, narrowed to what the subscriber may see."""
        self._view, self._store = view, view.store
        self._asked, self._selection = subscription.selection, permitted
        self._kinds = subscription.wanted_kinds()
        self._redact, self._filter_findings = redact, filter_findings
        self._wants_columns = not self._kinds.isdisjoint(COLUMN_KINDS)
        self._misses_moves = bool(permitted.ptids or permitted.rips) and not self._kinds.isdisjoint(STORED_SITE_KINDS)

    @cached_property
    def _numbering(self) -> Numbering:
        return self._store.feed_parts.numbering()

    def read(self, after: int, limit: int = -1, max_scanned: int | None = None) -> Page:
        """Up to `limit` changes, and the cursor up to which nothing else matches."""
        store = self._store
        if after >= FIRST_CURSOR:
            store.feed_parts.require_cursor(after)
            return _page(self._full_feed(after), after, limit, max_scanned)
        if self._kinds == {"doubt"}:
            store.doubt_changes.require_cursor(after)
            doubts = self._doubts(after, store.doubt_changes.cursor_at(self._view.seq), lambda cursor: cursor)
            return _page(doubts, after, limit, max_scanned)
        store.changes.require_cursor(after)
        if self._kinds.issubset(DEFAULT_KINDS):
            return self._read_default_kinds(after, limit, max_scanned)
        return _page(self._full_feed(self._as_full_cursor(after)), after, limit, max_scanned)

    def latest_cursor(self) -> int:
        """The cursor from which this subscription gets only what is recorded next."""
        if self._kinds == {"doubt"}:
            return self._store.doubt_changes.last_cursor()
        last_stored = self._store.changes.last_cursor()
        if self._kinds.issubset(DEFAULT_KINDS) and not self.read(last_stored, 1)[0]:
            return last_stored
        return self._store.feed_parts.cursor_at(self._view.seq)

    def _read_default_kinds(self, after: int, limit: int, max_scanned: int | None) -> Page:
        changes, end = self._store.changes, self._store.changes.cursor_at(self._view.seq)
        rows, reached = _page(self._stored(after, end, lambda cursor: cursor), after, limit, max_scanned)
        if not self._misses_moves or after > end:
            return rows, reached
        # Moves are looked for up to the next stored change, which may be several commits on.
        following = changes.cursor_ahead(reached, 1) if reached < end else None
        through_seq = changes.seq_of(following) - 1 if following else self._view.seq
        start, last = self._as_full_cursor(after), self._store.feed_parts.ordinal_at(through_seq)
        moves = (row for batch, _, _ in self._full_feed(start, last, ("moved",)) for row in batch)
        if (move := next(moves, None)) is None:
            return rows, reached
        rows = list(takewhile(lambda row: row["seq"] <= move["seq"], rows))
        if len(rows) == limit:
            return rows, rows[-1]["cursor"]
        start = move["cursor"] - 1
        rest, reached = _page(self._full_feed(start), start, limit - len(rows) if limit > 0 else -1, max_scanned)
        return rows + rest, reached

    def _as_full_cursor(self, stored_cursor: int) -> int:
        changes, parts = self._store.changes, self._store.feed_parts
        if not (seq := changes.seq_of(stored_cursor)):
            return full_cursor(0)
        [part] = parts.between(parts.ordinal_at(seq - 1) + 1, parts.ordinal_at(seq), ("changes",))
        return self._cursor(part.first - 1 + changes.numbering().ordinal(stored_cursor) - part.content)

    def _cursor(self, ordinal: int, slot: int = SLOTS - 1) -> int:
        return full_cursor(self._numbering.cursor(ordinal), slot)

    def _full_feed(self, after: int, last: int | None = None, types: tuple[PartType, ...] = ()) -> Iterator[Batch]:
        """The batches after a full cursor, as far as the ordinal `last`."""
        parts = self._store.feed_parts
        last = parts.ordinal_at(self._view.seq) if last is None else last
        done = self._numbering.ordinal((after - FIRST_CURSOR + 1) // SLOTS - 1)
        for part in parts.between(done + 1, last, types or self._part_types()):
            for rows, reached, cost in self._batches(part, max(done, part.first - 1)):
                yield (row for row in rows if row["cursor"] > after), reached, cost
            yield (), self._cursor(part.last), _COMPUTED_COST // 10
        yield (), self._cursor(last) if last else 0, 0

    def _part_types(self) -> tuple[PartType, ...]:
        is_needed: dict[PartType, bool] = {
            "changes": not self._kinds.isdisjoint(DEFAULT_KINDS),
            "moved": self._wants_columns or self._misses_moves,
            "sites": self._wants_columns,
            "sales": not self._kinds.isdisjoint(SALE_KINDS),
            "doubts": "doubt" in self._kinds,
        }
        return tuple(part_type for part_type, needed in is_needed.items() if needed)

    def _batches(self, part: Part, done: int) -> Iterator[Batch]:
        """The part's batches after the ordinal `done`."""
        if part.type in ("moved", "sites"):
            return self._sites(part, done)
        if part.type == "sales":
            return self._sales(part, done)
        is_doubts = part.type == "doubts"
        numbering = (self._store.doubt_changes if is_doubts else self._store.changes).numbering()
        offset = part.first - 1 - part.content  # From a stored feed's ordinals to those of the full feed.
        return (self._doubts if is_doubts else self._stored)(
            numbering.cursor(done - offset),
            numbering.cursor(part.last - offset),
            lambda cursor: self._cursor(numbering.ordinal(cursor) + offset),
        )

    def _stored(self, after: int, through: int, renumber: Callable[[int], int]) -> Iterator[Batch]:
        changes, kinds = self._store.changes, tuple(self._kinds.intersection(DEFAULT_KINDS))
        while after < through:
            reached = min(through, changes.cursor_ahead(after, _STORED_BATCH) or through)
            stored = changes.between(after, reached, self._selection, kinds)
            rows = (self._sent(change._replace(cursor=renumber(change.cursor))) for change in stored)
            yield filter(None, rows), renumber(reached), min(_STORED_BATCH, reached - after)
            after = reached

    def _sent(self, stored: StoredChange) -> ChangeRow | None:
        row, ptids = self._redact(change_row(self._view, stored)), self._selection.ptids
        # A filter that matched what is withheld would give it away.
        return row if row and (not ptids or row["ptid"] in ptids or row["before"] in ptids) else None

    def _doubts(self, after: int, through: int, renumber: Callable[[int], int]) -> Iterator[Batch]:
        for cursor, seq, cause in self._store.doubt_changes.between(after, through):
            row = doubt_change(self._view, renumber(cursor), seq, cause, self._asked, self._filter_findings)
            yield [row] if row else [], renumber(cursor), _COMPUTED_COST

    def _sites(self, part: Part, done: int) -> Iterator[Batch]:
        selection, commit = self._selection, self._view.ledger.commit_of(part.seq)
        for ordinals, since, placements, scr in part.sites():
            if ordinals[-1] > done and (not selection.scrs or scr in selection.scrs):
                inside = is_inside(selection, placements)
                if any(inside) and (self._wants_columns or not all(inside)):
                    rows = self._site_rows(commit, ordinals, since, scr, not all(inside))
                    yield rows, self._cursor(ordinals[-1]), _COMPUTED_COST

    def _site_rows(self, commit: Commit, ordinals: range, since: str, scr: str, crosses: bool) -> Iterator[ChangeRow]:
        def is_sent(change: Change) -> bool:
            return change.is_placed_in(self._selection) and self._sent(_in_commit(0, commit, change)) is not None

        site = SiteChanges(self._view, commit, scr, since)
        for number, change in site.across(self._selection, is_sent) if crosses else site.of_columns():
            if change.kind in self._kinds:
                cursor = self._cursor(ordinals[number], SITE_KINDS.index(change.kind))
                yield from self._rows(
                    cursor, commit, change._replace(cause=site_cause(self._view, commit, since, change))
                )

    def _sales(self, part: Part, done: int) -> Iterator[Batch]:
        commit = self._view.ledger.commit_of(part.seq)
        for ordinal, (month, ptid, kind) in enumerate(part.content, part.first):
            if ordinal > done and kind in self._kinds:
                changes = sale_changes(self._view, commit, month, ptid, kind, self._selection, self._filter_findings)
                rows = [
                    row
                    for slot, change in enumerate(changes)
                    for row in self._rows(self._cursor(ordinal, slot), commit, change)
                ]
                yield rows, self._cursor(ordinal), _COMPUTED_COST

    def _rows(self, cursor: int, commit: Commit, change: Change) -> list[ChangeRow]:
        row = self._redact(change_row(self._view, _in_commit(cursor, commit, change)))
        return [row] if row else []


def _in_commit(cursor: int, commit: Commit, change: Change) -> StoredChange:
    return StoredChange(cursor, commit.last_seq, commit.recorded_at, change)


def _page(batches: Iterable[Batch], after: int, limit: int, max_scanned: int | None) -> Page:
    rows: list[ChangeRow] = []
    scanned = 0
    for batch, reached, cost in batches:
        for row in batch:
            rows.append(row)
            if len(rows) == limit:
                return rows, row["cursor"]
        after, scanned = max(after, reached), scanned + cost
        if max_scanned and scanned >= max_scanned:
            break
    return rows, after
