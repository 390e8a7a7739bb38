"""A value for each name and month."""

from sqlite3 import Connection
from typing import Any

from pydantic_core import from_json, to_json

from events.storage.file_format import STILL_KNOWN
from events.values.months import AFTER_ALL
from projections.stored.tables import Known


class MonthlyStore:
    def __init__(self, connection: Connection, table: str) -> None:
        self._execute = connection.execute
        self._table = table

    def before(self, name: str, known: Known, month: str) -> tuple[str, Any] | None:
        """The last earlier month that has a value, and that value."""
        where = f"name = ? AND {known.condition()} AND month < ? ORDER BY month DESC LIMIT 1"
        row = self._execute(f"SELECT month, value FROM {self._table} WHERE {where}", (name, month)).fetchone()
        return (row[0], from_json(row[1])) if row else None

    def since(self, name: str, month: str) -> dict[str, Any]:
        return {row_month: from_json(text) for row_month, text in self._texts(name, month)}

    def names(self) -> list[str]:
        """Each name takes one index look-up, however many months it has."""
        query = f"SELECT name FROM {self._table} WHERE name > ? ORDER BY name LIMIT 1"
        names = [""]
        while row := self._execute(query, names[-1:]).fetchone():
            names.append(row[0])
        return names[1:]

    def replace(self, seq: int, name: str, since: str, values: dict[str, Any], through: str = AFTER_ALL) -> None:
        """`values` are all that the name now has in a range of months."""
        old = set(self._texts(name, since, through))
        new = {(month, to_json(value).decode()) for month, value in values.items()}
        close = f"UPDATE {self._table} SET known_to = ? WHERE name = ? AND known_to = {STILL_KNOWN} AND month = ?"
        for month, _ in old - new:
            self._execute(close, (seq, name, month))
        for month, text in new - old:
            self._execute(f"INSERT INTO {self._table} VALUES (?, ?, ?, ?, {STILL_KNOWN})", (name, month, text, seq))

    def _texts(self, name: str, since: str, through: str = AFTER_ALL) -> list[tuple[str, str]]:
        where = f"name = ? AND known_to = {STILL_KNOWN} AND month BETWEEN ? AND ?"
        return self._execute(f"SELECT month, value FROM {self._table} WHERE {where}", (name, since, through)).fetchall()
