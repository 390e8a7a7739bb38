"""The kW that each auction credited to each SCR, kept so that a late event need not run every auction again."""

from collections.abc import Sequence
from sqlite3 import Connection
from typing import NamedTuple

from events.storage.file_format import STILL_KNOWN
from events.storage.inserting import insert_rows


class Credited(NamedTuple):
    ptid: str
    month: str
    scr: str
    kw: int


class CreditStore:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def of_scr(self, scr: str, since: str) -> list[Credited]:
        return self._select("scr = ? AND month >= ?", scr, since)

    def at_ptid(self, ptid: str, since: str) -> list[Credited]:
        return self._select("ptid = ? AND month >= ?", ptid, since)

    def save(self, seq: int, dropped: Sequence[Credited], added: Sequence[Credited]) -> None:
        close = f"UPDATE credits SET known_to = ? WHERE ptid = ? AND known_to = {STILL_KNOWN} AND month = ? AND scr = ?"
        for ptid, month, scr, _ in dropped:
            self._connection.execute(close, (seq, ptid, month, scr))
        insert_rows(self._connection, "credits", f"?, ?, ?, ?, ?, {STILL_KNOWN}", ((*credit, seq) for credit in added))

    def _select(self, where: str, *values: str) -> list[Credited]:
        query = f"SELECT ptid, month, scr, kw FROM credits WHERE {where} AND known_to = {STILL_KNOWN}"
        return list(map(Credited._make, self._connection.execute(query, values)))
