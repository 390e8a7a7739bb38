"""Oddities in the ledger: facts that were recorded although something about them is wrong."""

from collections.abc import Iterable
from sqlite3 import Connection
from typing import NamedTuple

from events import subjects
from projections.stored.tables import STILL_KNOWN, Known

_SELECT = "SELECT subject, month, kind, party, event_id, message FROM findings WHERE "


class Finding(NamedTuple):
    subject: str
    month: str
    kind: str
    party: str | None
    event_id: str
    message: str


class FindingStore:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def of(self, subject: str, known: Known, since: str) -> list[Finding]:
        where = f"subject = ? AND {known.condition()} AND month >= ? ORDER BY rowid"
        return list(map(Finding._make, self._connection.execute(_SELECT + where, (subject, since))))

    def subjects_under(self, prefix: str) -> set[str]:
        query = "SELECT DISTINCT subject FROM findings WHERE subject >= ? AND subject < ?"
        return {subject for (subject,) in self._connection.execute(query, (prefix, subjects.beyond(prefix)))}

    def between(self, known: Known, since: str, through: str) -> list[Finding]:
        where = f"{known.condition()} AND month BETWEEN ? AND ?"
        return list(map(Finding._make, self._connection.execute(_SELECT + where, (since, through))))

    def raised_by(self, seq: int) -> list[Finding]:
        """The findings that the commit ending at `seq`, the latest, brought to light."""
        rows = self._connection.execute(
            "SELECT known_from, subject, month, kind, party, event_id, message FROM findings ORDER BY rowid DESC"
        )
        found = []
        for known_from, *columns in rows:
            if known_from != seq:
                break
            found.append(Finding(*columns))
        return found[::-1]

    def save(self, seq: int, dropped: Iterable[Finding], added: Iterable[Finding]) -> None:
        self._connection.executemany(
            f"UPDATE findings SET known_to = ? WHERE subject = ? AND known_to = {STILL_KNOWN} "
            "AND month = ? AND kind = ? AND event_id = ?",
            ((seq, each.subject, each.month, each.kind, each.event_id) for each in dropped),
        )
        self._connection.executemany(
            f"INSERT INTO findings VALUES (?, ?, ?, ?, ?, ?, ?, {STILL_KNOWN})", ((*each, seq) for each in added)
        )
