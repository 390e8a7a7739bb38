"""What is wrong or odd in the ledger. A finding is stored under a scope, which is recomputed as a whole."""

from collections.abc import Iterable, Sequence
from sqlite3 import Connection
from typing import Any

from pydantic_core import to_json

from events import subjects
from events.storage.file_format import STILL_KNOWN
from events.values.months import BEFORE_ALL
from projections.stored.tables import Known, names_in
from tariff.doubts.finding import Finding, finding_sort_key

_COLUMNS = Finding._fields
_SELECT = f"SELECT {', '.join(_COLUMNS)} FROM findings "

Scoped = tuple[str, Finding]
ScopeFindings = tuple[str, Iterable[Finding]]  # A scope, and all the findings that it now has.


class FindingStore:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def of(self, scope: str, known: Known, since: str = BEFORE_ALL) -> list[Finding]:
        return self._select("scope = ? AND month >= ?", known, scope, since)

    def about(self, subjects: Iterable[str], known: Known, since: str, through: str) -> list[Finding]:
        """The findings about these subjects that could affect any month in a range."""
        where = "about IN (SELECT value FROM json_each(?)) AND since <= ? AND until >= ?"
        return self._select(where, known, to_json(list(subjects)).decode(), through, since)

    def at_ptids(self, ptids: Iterable[str], known: Known, month: str) -> list[Finding]:
        where = "ptid IN (SELECT value FROM json_each(?)) AND since <= ?"
        return self._select(where, known, to_json(list(ptids)).decode(), month)

    def has_any(self) -> bool:
        """Whether any finding was ever stored, even one that has since been corrected."""
        return self._connection.execute("SELECT 1 FROM findings LIMIT 1").fetchone() is not None

    def with_cause(self, cause: str, known: Known) -> list[Finding]:
        return self._select("cause = ?", known, cause)

    def events_first_raised(self, cause: str, known_seq: int) -> set[str]:
        """The events named by the findings of the first commit that had any with this cause."""
        first = "SELECT min(known_from) FROM findings WHERE cause = ?1 AND known_from <= ?2"
        rows = self._connection.execute(
            f"SELECT events FROM findings WHERE cause = ?1 AND known_from = ({first})", (cause, known_seq)
        )
        return {event for (events,) in rows for event in names_in(events)}

    def of_kinds(self, kinds: Sequence[str], known: Known, since: str, through: str) -> list[Finding]:
        where = f"kind IN ({', '.join('?' * len(kinds))}) AND month BETWEEN ? AND ?"
        return self._select(where, known, *kinds, since, through)

    def between(self, known: Known, since: str, through: str) -> list[Finding]:
        return self._select("month BETWEEN ? AND ?", known, since, through)

    def causes_of_kind(self, kind: str) -> set[str]:
        query = f"SELECT DISTINCT cause FROM findings WHERE cause >= ? AND cause < ? AND known_to = {STILL_KNOWN}"
        return {
            cause
            for (cause,) in self._connection.execute(query, (f"{kind}\n", subjects.prefix_upper_bound(f"{kind}\n")))
        }

    def save(self, seq: int, dropped: Iterable[Scoped], added: Iterable[Scoped]) -> None:
        same = " AND ".join(f"+{name} IS ?" for name in _COLUMNS)
        self._connection.executemany(
            f"UPDATE findings SET known_to = ? WHERE scope = ? AND known_to = {STILL_KNOWN} AND month = ? AND {same}",
            ((seq, scope, finding.month, *_columns(finding)) for scope, finding in dropped),
        )
        self._connection.executemany(
            f"INSERT INTO findings VALUES (?, {'?, ' * len(_COLUMNS)}?, {STILL_KNOWN})",
            ((scope, *_columns(finding), seq) for scope, finding in added),
        )

    def _select(self, where: str, known: Known, *values: str) -> list[Finding]:
        rows = self._connection.execute(f"{_SELECT}WHERE {where} AND {known.condition()}", values)
        return sorted(map(_finding, rows), key=finding_sort_key)


def _columns(finding: Finding) -> list[Any]:
    return ["\n".join(value) if isinstance(value, tuple) else value for value in finding]


def _finding(row: Sequence[Any]) -> Finding:
    *plain, events, scrs, affected_scrs, beaten_by = row
    return Finding._make((*plain, *map(names_in, (events, scrs, affected_scrs, beaten_by))))
