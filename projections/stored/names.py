"""The SCRs and RIPs that the roster holds, filed so that two spellings of one name stand together."""

from collections.abc import Mapping
from sqlite3 import Connection

from events.values.names import likeness


class NameStore:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def count(self, prefix: str, spans_gained: Mapping[str, int]) -> list[str]:
        """Gives the names that have come onto the roster, or left it."""
        add = "INSERT INTO names VALUES (?1, ?2, ?3, ?4) ON CONFLICT DO UPDATE SET spans = spans + ?4 RETURNING spans"
        turned = []
        for name, gained in spans_gained.items():
            if gained:
                [(spans,)] = self._connection.execute(add, (prefix, likeness(name), name, gained))
                turned += [name] * (spans in (0, gained))
        return turned

    def spelt_like(self, prefix: str, name: str) -> list[str]:
        query = "SELECT name FROM names WHERE sort = ? AND likeness = ? AND spans > 0"
        return [each for (each,) in self._connection.execute(query, (prefix, likeness(name)))]

    def all(self, prefix: str) -> list[str]:
        return [
            each
            for (each,) in self._connection.execute("SELECT name FROM names WHERE sort = ? AND spans > 0", (prefix,))
        ]
