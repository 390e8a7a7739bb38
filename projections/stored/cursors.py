"""A feed's cursors. Once one could mean two changes it is retired: never given out again, and an error to ask with."""

from collections.abc import Iterable, Iterator
from itertools import count
from sqlite3 import Connection
from typing import Any

from events.errors import CursorRetired, NotFound

# The part of a change that must stay the same for its cursor to stay valid: all but the cause and the wording.
ChangeIdentity = tuple[Any, ...]

# Far past any cursor that was given out, so that an old one cannot be taken for a new one.
_RENUMBERED_STEP = 10**9


class PastTheEnd(NotFound):
    """No change has that cursor yet."""


class Numbering:
    """Converts between a cursor and its ordinal, which counts from 1 and leaves out the retired cursors."""

    def __init__(self, retired: Iterable[tuple[int, int]]) -> None:
        self._gaps: list[range] = []
        for first, last in sorted(retired):
            if gap := range(max(first, self._gaps[-1].stop) if self._gaps else first, last + 1):
                self._gaps.append(gap)

    def cursor(self, ordinal: int) -> int:
        cursor = ordinal
        for gap in self._gaps:
            cursor += len(gap) if cursor >= gap.start else 0
        return cursor

    def ordinal(self, cursor: int) -> int:
        """A retired cursor gives the ordinal before it."""
        return cursor - sum(len(range(gap.start, min(gap.stop, cursor + 1))) for gap in self._gaps)


def require_in_use(after: int, last_valid: int, end: int) -> None:
    """`last_valid` is `after` itself, unless that is retired."""
    if last_valid != after:
        raise CursorRetired(
            f"after: cursor {after} is retired: a restore or a corrected rule has changed the feed after cursor "
            f"{last_valid}. Discard what you took from the changes after {last_valid}, and resume from there"
        )
    if after > end:
        raise PastTheEnd(f"after: cursor {after} is past the end of this ledger's feed, which is {end}")


class Feed:
    """A table whose first column is the cursor."""

    table: str

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def last_cursor(self) -> int:
        row = self._connection.execute(f"SELECT * FROM {self.table} ORDER BY 1 DESC LIMIT 1").fetchone()
        return int(row[0]) if row else 0

    def cursor_at(self, seq: int) -> int:
        """The last cursor that had been given out at `seq`."""
        query = f"SELECT cursor FROM {self.table} WHERE seq <= ? ORDER BY cursor DESC LIMIT 1"
        row = self._connection.execute(query, (seq,)).fetchone()
        return int(row[0]) if row else 0

    def retired(self) -> list[tuple[int, int]]:
        query = "SELECT first, last FROM retired_cursors WHERE feed = ? ORDER BY first"
        return self._connection.execute(query, (self.table,)).fetchall()

    def change_count(self) -> int:
        return self.numbering().ordinal(self.last_cursor())

    def numbering(self) -> Numbering:
        return Numbering(self.retired())

    def retire(self, first: int, last: int) -> None:
        """The changes that have these cursors take the numbers that follow."""
        self._connection.execute(
            "INSERT INTO retired_cursors VALUES (?, ?, ?) ON CONFLICT DO UPDATE SET last = max(last, excluded.last)",
            (self.table, first, last),
        )
        self._renumber_from(first)

    def _renumber_from(self, first: int) -> None:
        execute = self._connection.execute
        rows = execute(f"SELECT * FROM {self.table} WHERE cursor >= ? ORDER BY cursor", (first,)).fetchall()
        execute(f"DELETE FROM {self.table} WHERE cursor >= ?", (first,))
        self._append(row[1:] for row in rows)

    def as_published(self) -> list[ChangeIdentity]:
        raise NotImplementedError

    def retire_where_different(self, earlier: list[ChangeIdentity]) -> None:
        """Retire every cursor from the first at which this release's change differs from an earlier release's."""
        now = {row[0]: row for row in self.as_published()} if earlier else {}
        if first := next((row[0] for row in earlier if now.get(row[0]) != row), None):
            self.retire(first, (max(earlier[-1][0], self.last_cursor()) // _RENUMBERED_STEP + 1) * _RENUMBERED_STEP)

    def last_valid_cursor(self, cursor: int) -> int:
        """`cursor` itself, unless it is retired."""
        return next((first - 1 for first, last in self.retired() if first <= cursor <= last), cursor)

    def require_cursor(self, after: int) -> None:
        require_in_use(after, self.last_valid_cursor(after), self.last_cursor())

    def _append(self, rows: Iterable[tuple[object, ...]]) -> None:
        if numbered := [(cursor, *row) for row, cursor in zip(rows, self._next_cursors(), strict=False)]:
            marks = ", ".join("?" * len(numbered[0]))
            self._connection.executemany(f"INSERT INTO {self.table} VALUES ({marks})", numbered)

    def _next_cursors(self) -> Iterator[int]:
        cursor = self.last_cursor() + 1
        for first, last in self.retired():
            yield from range(cursor, first)
            cursor = max(cursor, last + 1)
        yield from count(cursor)
