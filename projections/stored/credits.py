"""The kW that each auction credited to each SCR, kept so that a late event need not run every auction again."""

from collections.abc import Iterable
from sqlite3 import Connection
from typing import NamedTuple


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

    def save(self, dropped: Iterable[Credited], added: Iterable[Credited]) -> None:
        self._connection.executemany("DELETE FROM credits WHERE ptid = ? AND month = ? AND scr = ? AND kw = ?", dropped)
        self._connection.executemany("INSERT INTO credits VALUES (?, ?, ?, ?)", added)

    def _select(self, where: str, *values: str) -> list[Credited]:
        return list(map(Credited._make, self._connection.execute(f"SELECT * FROM credits WHERE {where}", values)))
