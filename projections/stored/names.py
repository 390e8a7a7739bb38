"""Every name that the ledger has held, filed for looking up. None leaves, so ask the roster which are in force."""

from collections.abc import Iterable
from sqlite3 import Connection

from events import subjects
from events.values.names import likeness


def held_by(condition: str) -> str:
    """SQL for the PTIDs of the parties that meet a condition on `filed_under`."""
    return f"SELECT name FROM names WHERE sort = '{subjects.PTID}' AND {condition}"


class NameStore:
    """An SCR or a RIP is filed under its likeness, so that spellings stand together, and a PTID under its parties."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def file(self, prefix: str, names: Iterable[str]) -> None:
        self._add(prefix, [(likeness(name), name) for name in names])

    def file_ptids(self, parties_and_ptids: Iterable[tuple[str, str]]) -> None:
        self._add(subjects.PTID, parties_and_ptids)

    def spelt_like(self, prefix: str, name: str) -> list[str]:
        return self._names("sort = ? AND filed_under = ?", prefix, likeness(name))

    def ptids_of(self, party: str) -> list[str]:
        return self._names("sort = ? AND filed_under = ?", subjects.PTID, party)

    def all(self, prefix: str) -> list[str]:
        return self._names("sort = ?", prefix)

    def _add(self, prefix: str, filed: Iterable[tuple[str, str]]) -> None:
        if rows := [(prefix, *each) for each in filed]:
            self._connection.executemany("INSERT OR IGNORE INTO names VALUES (?, ?, ?)", rows)

    def _names(self, where: str, *values: str) -> list[str]:
        return sorted(name for (name,) in self._connection.execute(f"SELECT name FROM names WHERE {where}", values))
