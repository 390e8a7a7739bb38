"""An index of every name that the ledger has held. No name is removed, so only the spans say which are in force."""

from collections.abc import Iterable
from sqlite3 import Connection

from events import subjects
from events.values.names import similarity_key

_BALANCE = "balance"


def held_by(condition: str) -> str:
    """SQL for the PTIDs of the parties that meet a condition on `filed_under`."""
    return f"SELECT name FROM names WHERE sort = '{subjects.PTID}' AND {condition}"


class NameStore:
    """An SCR or a RIP is indexed by a key that its other spellings share. A PTID is indexed by its parties."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def add(self, prefix: str, names: Iterable[str]) -> None:
        self._insert(prefix, [(similarity_key(name), name) for name in names])

    def add_ptids(self, parties_and_ptids: Iterable[tuple[str, str]]) -> None:
        self._insert(subjects.PTID, parties_and_ptids)

    def add_balances(self, months_and_scrs: Iterable[tuple[str, str]]) -> None:
        self._insert(_BALANCE, months_and_scrs)

    def with_a_balance_after(self, month: str) -> list[str]:
        return self._names("sort = ? AND filed_under > ?", _BALANCE, month)

    def spelt_like(self, prefix: str, name: str) -> list[str]:
        return self._names("sort = ? AND filed_under = ?", prefix, similarity_key(name))

    def ptids_of(self, party: str) -> list[str]:
        return self._names("sort = ? AND filed_under = ?", subjects.PTID, party)

    def all(self, prefix: str) -> list[str]:
        return self._names("sort = ?", prefix)

    def _insert(self, prefix: str, entries: Iterable[tuple[str, str]]) -> None:
        if rows := [(prefix, *entry) for entry in entries]:
            self._connection.executemany("INSERT OR IGNORE INTO names VALUES (?, ?, ?)", rows)

    def _names(self, where: str, *values: str) -> list[str]:
        return sorted(name for (name,) in self._connection.execute(f"SELECT name FROM names WHERE {where}", values))
