"""Which subjects have claims that lost, so that a verdict on a sound record reads no events to look for them."""

from collections.abc import Iterable
from sqlite3 import Connection
from typing import NamedTuple

from pydantic_core import to_json

from events.storage.file_format import STILL_KNOWN
from projections.stored.tables import Known

# In place of a PTID, for a claim that could bear on any of them.
ANY_PTID = ""


class ClaimScope(NamedTuple):
    """The events of one subject in one month. For a site or a generator the month is empty, and means all."""

    subject: str
    month: str = ""


class ClaimScopeStore:
    def __init__(self, connection: Connection) -> None:
        self._execute = connection.execute

    def has_any(self) -> bool:
        return self._execute("SELECT 1 FROM claim_scopes LIMIT 1").fetchone() is not None

    def at_ptids(self, ptids: Iterable[str], known: Known) -> list[ClaimScope]:
        return self._select("ptid IN (SELECT value FROM json_each(?))", known, to_json(list(ptids)).decode())

    def of_subjects(self, subjects: Iterable[str], known: Known) -> list[ClaimScope]:
        return self._select("subject IN (SELECT value FROM json_each(?))", known, to_json(list(subjects)).decode())

    def all(self, known: Known) -> list[ClaimScope]:
        return self._select("1", known)

    def replace(self, seq: int, scope: ClaimScope, ptids: set[str]) -> None:
        """`ptids` are all those on which the scope's claims now bear."""
        current = f"subject = ? AND known_to = {STILL_KNOWN} AND month = ?"
        stored = {ptid for (ptid,) in self._execute(f"SELECT ptid FROM claim_scopes WHERE {current}", scope)}
        for ptid in sorted(stored - ptids):
            self._execute(f"UPDATE claim_scopes SET known_to = ? WHERE {current} AND ptid = ?", (seq, *scope, ptid))
        for ptid in sorted(ptids - stored):
            self._execute(f"INSERT INTO claim_scopes VALUES (?, ?, ?, ?, {STILL_KNOWN})", (ptid, *scope, seq))

    def _select(self, where: str, known: Known, *values: str) -> list[ClaimScope]:
        query = f"SELECT subject, month FROM claim_scopes WHERE {where} AND {known.condition()}"
        return sorted(set(map(ClaimScope._make, self._execute(query, values))))
