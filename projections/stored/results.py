"""Each PTID's award, or its offer that awaits one, kept so that results can be compared without reading them all."""

from collections.abc import Mapping
from sqlite3 import Connection

from events.storage.file_format import STILL_KNOWN
from events.storage.inserting import insert_rows
from projections.stored.tables import names_in
from tariff.doubts.stages import Result

_CURRENT = f"known_to = {STILL_KNOWN}"
_PTID_AND_MONTH = "ptid = ? AND is_awarded IN (0, 1) AND month = ?"


class ResultStore:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def with_differing_prices(self, month: str, locality: str) -> list[Result]:
        """The month's awards in a locality, unless they all have one price."""
        where = "month = ?1 AND locality = ?2"
        price = f"SELECT price_cents FROM results WHERE {where} AND {_CURRENT} ORDER BY 1"
        query = f"SELECT ({price} LIMIT 1) != ({price} DESC LIMIT 1)"
        [differ] = self._connection.execute(query, (month, locality)).fetchone()
        return self._select(where, month, locality) if differ else []

    def unawarded_offers(self, ptid: str) -> list[Result]:
        """The PTID's offers with no award, in months before its last award."""
        last = f"SELECT month FROM results WHERE ptid = ?1 AND {_CURRENT} AND is_awarded = 1 ORDER BY 1 DESC LIMIT 1"
        return self._select(f"ptid = ?1 AND is_awarded = 0 AND month < ({last})", ptid)

    def save(self, seq: int, revised: Mapping[tuple[str, str], Result | None]) -> list[Result]:
        """`revised` is keyed by month and PTID. Return the results that were dropped or added."""
        is_empty = bool(revised) and not self._connection.execute("SELECT 1 FROM results LIMIT 1").fetchone()
        dropped, added = [], []
        for (month, ptid), result in revised.items():
            stored = [] if is_empty else self._select(_PTID_AND_MONTH, ptid, month)
            if stored and stored != [result]:
                self._connection.execute(
                    f"UPDATE results SET known_to = ? WHERE {_PTID_AND_MONTH} AND {_CURRENT}", (seq, ptid, month)
                )
                dropped += stored
            if result and stored != [result]:
                added.append(result)
        rows = (
            (*new_result[:-1], "\n".join(new_result.mitigated), int(new_result.price_cents is not None), seq)
            for new_result in added
        )
        insert_rows(self._connection, "results", f"{'?, ' * 9}{STILL_KNOWN}", rows)
        return dropped + added

    def _select(self, where: str, *values: str) -> list[Result]:
        query = f"SELECT {', '.join(Result._fields)} FROM results WHERE {where} AND {_CURRENT}"
        rows = self._connection.execute(query, values)
        return sorted(Result._make((*plain, names_in(mitigated))) for *plain, mitigated in rows)
