"""Each PTID's award, or its offer that awaits one, kept so that results can be compared without reading them all."""

from collections.abc import Iterator, Mapping
from sqlite3 import Connection

from projections.stored.tables import names_in
from tariff.doubts.results import Result


class ResultStore:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def with_differing_prices(self, month: str) -> Iterator[list[Result]]:
        """The month's awards in each locality where they do not all have one price."""
        query = (
            "SELECT locality FROM results WHERE month = ? AND locality IS NOT NULL GROUP BY locality "
            "HAVING min(price_cents) != max(price_cents)"
        )
        for (locality,) in self._connection.execute(query, (month,)).fetchall():
            yield self._select("month = ? AND locality = ?", month, locality)

    def passed_over(self, ptid: str) -> list[Result]:
        """The PTID's offers with no award, in months before its last award."""
        at_ptid = "ptid = ? AND (price_cents IS NULL) = "
        return self._select(f"{at_ptid}1 AND month < (SELECT max(month) FROM results WHERE {at_ptid}0)", ptid, ptid)

    def save(self, revised: Mapping[tuple[str, str], Result | None]) -> None:
        """By month and PTID."""
        gone = (key for key, result in revised.items() if result is None)
        self._connection.executemany("DELETE FROM results WHERE month = ? AND ptid = ?", gone)
        rows = ((*plain, "\n".join(mitigated)) for *plain, mitigated in filter(None, revised.values()))
        self._connection.executemany("INSERT OR REPLACE INTO results VALUES (?, ?, ?, ?, ?, ?, ?)", rows)

    def _select(self, where: str, *values: str) -> list[Result]:
        rows = self._connection.execute(f"SELECT * FROM results WHERE {where}", values)
        return sorted(Result._make((*plain, names_in(mitigated))) for *plain, mitigated in rows)
