"""The roster: each SCR's history, stored as spans of months in which nothing about it changed."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from sqlite3 import Connection
from typing import Any, NamedTuple

from events.storage.inserting import insert_rows
from events.values.months import AFTER_ALL
from projections.stored.tables import STILL_KNOWN, Known, names_in
from tariff.scrs.release import Levels
from tariff.scrs.standing import Standing

_SELECT = f"SELECT scr, from_month, to_month, {', '.join(Standing._fields)} FROM spans "
_MARKS = ", ".join("?" * len(Standing._fields))


class Span(NamedTuple):
    scr: str
    from_month: str
    to_month: str  # The first month after the span.
    standing: Standing


class Selection(NamedTuple):
    """Which SCRs a report is about. An empty list leaves that field open."""

    scrs: tuple[str, ...] = ()
    ptids: tuple[str, ...] = ()
    rips: tuple[str, ...] = ()


EVERYONE = Selection()


def any_of(column: str, values: tuple[str, ...]) -> str:
    return f"{column} IN ({', '.join('?' * len(values))})" if values else "1"


class SpanStore:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def of_scr(self, scr: str, known: Known, since: str) -> list[Span]:
        return list(self._select(f"WHERE scr = ? AND {known.condition()} AND to_month > ? ORDER BY 2", scr, since))

    def at_ptid(self, ptid: str, known: Known, since: str, through: str, but: str = "") -> Iterator[Span]:
        """`but` is a RIP whose spans are left out."""
        where = f"ptid = ? AND {known.condition()} AND to_month > ? AND from_month <= ? AND rip != ?"
        return self._select(f"INDEXED BY spans_by_ptid WHERE {where}", ptid, since, through, but)

    def in_month(
        self, month: str, known: Known, selection: Selection = EVERYONE, after: str = "", limit: int = -1
    ) -> Iterator[Span]:
        """One span for each SCR enrolled by `month`, in order of name."""
        chosen = " AND ".join(map(any_of, ("scr", "ptid", "rip"), selection))
        index = "INDEXED BY spans_by_ptid" if selection.ptids and not selection.scrs else ""
        where = f"{known.condition()} AND to_month > ? AND from_month <= ? AND status IS NOT NULL AND scr > ?"
        names = (name for names in selection for name in names)
        return self._select(
            f"{index} WHERE {where} AND {chosen} ORDER BY scr LIMIT ?", month, month, after, *names, limit
        )

    def ptids_in(self, month: str, known: Known, rips: tuple[str, ...]) -> set[str]:
        where = f"{known.condition()} AND to_month > ? AND from_month <= ? AND status != 'withdrawn'"
        query = f"SELECT DISTINCT +ptid FROM spans WHERE {where} AND {any_of('rip', rips)}"
        return {ptid for (ptid,) in self._connection.execute(query, (month, month, *rips))}

    def with_a_balance(self, known: Known, since: str, through: str) -> Iterator[Span]:
        where = f"balance_id IS NOT NULL AND {known.condition()} AND to_month > ? AND from_month <= ?"
        return self._select(f"WHERE {where} AND status != 'withdrawn' ORDER BY scr, from_month", since, through)

    def site_names(self, known: Known, rip: str | None) -> dict[str, list[str]]:
        """The SCRs that have gone by each name. Reads every span."""
        where = f"name IS NOT NULL AND {known.condition()} AND coalesce(? = rip, 1)"
        named: dict[str, list[str]] = {}
        for name, scr in self._connection.execute(f"SELECT DISTINCT name, scr FROM spans WHERE {where}", (rip,)):
            named.setdefault(name, []).append(scr)
        return named

    def has_rip(self, rip: str | None, known: Known) -> bool:
        """Whether that RIP, or any, has had an SCR."""
        query = f"SELECT 1 FROM spans WHERE {known.condition()} AND status IS NOT NULL AND coalesce(rip = ?, 1) LIMIT 1"
        return self._connection.execute(query, (rip,)).fetchone() is not None

    def stays_of(self, rip: str | None, known: Known, through: str) -> list[tuple[str, str, str]]:
        """Each PTID that the RIP, or any, has had: the month of its last enrollment, and the month after it left."""
        where = f"{known.condition()} AND from_month <= ? AND status != 'withdrawn' AND coalesce(rip = ?, 1)"
        query = f"SELECT +ptid, max(enrolled_in), max(to_month) FROM spans WHERE {where} GROUP BY 1"
        return self._connection.execute(query, (through, rip)).fetchall()

    def first_of_rip(self, rip: str) -> Span:
        """Reads every span, so it is for when something is wrong."""
        return next(self._select(f"WHERE known_to = {STILL_KNOWN} AND rip = ? ORDER BY from_month, scr LIMIT 1", rip))

    def never_enrolled(self, known: Known) -> Iterator[Span]:
        """SCRs that have terms, a notice or a missed deadline, and no enrollment."""
        return self._select(f"WHERE status IS NULL AND to_month = ? AND {known.condition()}", AFTER_ALL)

    def first_enrollments(self, since: str) -> list[tuple[str, str, str]]:
        """The SCR, zone and first month of each SCR that began in `since` or later."""
        where = f"known_to = {STILL_KNOWN} AND from_month = first_month AND first_month >= ?"
        return self._connection.execute(f"SELECT scr, zone, first_month FROM spans WHERE {where}", (since,)).fetchall()

    def save(self, seq: int, dropped: Iterable[Span], added: Iterable[Span]) -> None:
        self._connection.executemany(
            f"UPDATE spans SET known_to = ? WHERE scr = ? AND known_to = {STILL_KNOWN} AND to_month = ?",
            ((seq, span.scr, span.to_month) for span in dropped),
        )
        insert_rows(
            self._connection,
            "spans",
            f"?, ?, ?, ?, {STILL_KNOWN}, {_MARKS}",
            ((scr, start, end, seq, *_columns(standing)) for scr, start, end, standing in added),
        )

    def _select(self, clauses: str, *values: object) -> Iterator[Span]:
        return map(_span, self._connection.execute(_SELECT + clauses, values))


def _span(row: tuple[Any, ...]) -> Span:
    scr, from_month, to_month, *plain, mitigated_at, levels = row
    return Span(scr, from_month, to_month, Standing._make((*plain, names_in(mitigated_at), _levels(levels))))


def _columns(standing: Standing) -> tuple[Any, ...]:
    *plain, _, _ = standing
    return (*plain, "\n".join(standing.mitigated_at), " ".join(map(str, standing.levels)))


@lru_cache(maxsize=4096)
def _levels(text: str) -> Levels:
    return tuple(map(int, text.split()))
