"""Each SCR's history, stored as spans of months in which nothing about it changed."""

from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from sqlite3 import Connection
from typing import Any, NamedTuple

from pydantic_core import from_json, to_json

from events.storage.file_format import STILL_KNOWN
from events.storage.inserting import insert_rows
from events.values.months import AFTER_ALL, add_months, period_end, period_start
from projections.stored.names import held_by
from projections.stored.tables import Known, standing_column
from tariff.doubts.checks.ptid_sites import SiteRange
from tariff.scrs.standing import Standing


class Span(NamedTuple):
    scr: str
    from_month: str
    to_month: str  # The first month after the span.
    standing: Standing


class Members(NamedTuple):
    """A PTID's SCRs in order of name, and the run of months, within a season, in which none of them changes."""

    standings: list[tuple[str, Standing]]
    from_month: str
    to_month: str


class Selection(NamedTuple):
    """Which SCRs a report is about. An empty field matches everything."""

    scrs: tuple[str, ...] = ()
    ptids: tuple[str, ...] = ()
    rips: tuple[str, ...] = ()


EVERYONE = Selection()

# Naming the column before `to_month` in the key lets SQLite go straight to the month.
_ENDING_AFTER = "outlasts_season IN (0, 1) AND to_month > ?"
_ENROLLED_AND_UNTOUCHED = (
    f"ptid = ? AND known_to = {STILL_KNOWN} AND {_ENDING_AFTER} AND known_from < ? AND status != 'withdrawn'"
)
_OF_RIP = f"rip = ?1 AND ptid IN ({held_by('filed_under = ?1')})"


def any_of(column: str, values: tuple[str, ...]) -> str:
    return f"{column} IN ({', '.join('?' * len(values))})" if values else "1"


class SpanStore:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def of_scr(self, scr: str, known: Known, since: str) -> list[Span]:
        return list(self._select(f"WHERE scr = ? AND {known.condition()} AND to_month > ? ORDER BY 3", scr, since))

    def placements_ever(self, scr: str, through_seq: int) -> set[tuple[str, str]]:
        """Each RIP and PTID that the SCR had by that seq, even in spans that had been corrected."""
        query = "SELECT rip, ptid FROM spans WHERE scr = ? AND known_from <= ? AND status IS NOT NULL"
        return set(self._connection.execute(query, (scr, through_seq)))

    def at_ptid(self, ptid: str, known: Known, since: str, through: str, except_rip: str = "") -> Iterator[Span]:
        where = f"ptid = ? AND {known.condition()} AND {_ENDING_AFTER} AND from_month <= ? AND rip != ?"
        return self._select(f"WHERE {where}", ptid, since, through, except_rip)

    def members(self, ptid: str, known: Known, month: str) -> Members:
        first, end = period_start(month), _next_season_start(month)
        select = (
            "SELECT scr, from_month, to_month, iif(from_month <= ?2 AND to_month > ?2, standing, NULL) FROM spans "
            f"WHERE ptid = ?1 AND {known.condition()} AND to_month > ?3 AND from_month < ?4 AND outlasts_season ="
        )
        query = f"{select} 0 AND to_month <= ?4 UNION ALL {select} 1"
        rows = sorted(self._connection.execute(query, (ptid, month, first, end)))
        boundaries = {first, end, *[row[1] for row in rows], *[row[2] for row in rows]}
        standings = [(scr, _standing(text)) for scr, _, _, text in rows if text]
        return Members(
            standings,
            max(boundary for boundary in boundaries if boundary <= month),
            min(boundary for boundary in boundaries if boundary > month),
        )

    def site_range(self, ptid: str, known: Known, since: str) -> SiteRange | None:
        """The range of zones, RIPs and UCAPs among the SCRs at a PTID in `since` or later."""
        query = (
            "SELECT min(zone), max(zone), min(rip), max(rip), min(ucap_kw), max(ucap_kw) "
            f"FROM spans WHERE ptid = ? AND {known.condition()} AND {_ENDING_AFTER} AND status != 'withdrawn'"
        )
        row = self._connection.execute(query, (ptid, since)).fetchone()
        return SiteRange._make(row) if row[0] else None

    def enrollment_months(self, ptid: str, since: str, before_seq: int) -> set[str]:
        """The months in which a site enrolls at a PTID. Only spans stored before `before_seq` are read."""
        query = f"SELECT DISTINCT enrolled_in FROM spans WHERE {_ENROLLED_AND_UNTOUCHED} AND enrolled_in = from_month"
        return {month for (month,) in self._connection.execute(query, (ptid, since, before_seq))}

    def past_enrollment(self, ptid: str, since: str, through: str, before_seq: int) -> Iterator[Span]:
        """The spans stored before `before_seq` that may count a site past its enrollment in a range of months."""
        where = f"WHERE {_ENROLLED_AND_UNTOUCHED} AND from_month <= ?4 AND enrolled_through < ?4"
        return self._select(where, ptid, since, before_seq, through)

    def in_month(
        self, month: str, known: Known, selection: Selection = EVERYONE, after: str = "", limit: int = -1
    ) -> Iterator[Span]:
        """One span for each SCR enrolled by `month`, in order of name."""
        chosen = " AND ".join(map(any_of, ("scr", "ptid", "rip"), selection))
        scr = "+scr" if selection.ptids else "scr"  # Or SQLite would read every span in order, to save a sort.
        where = f"{known.condition()} AND to_month > ? AND from_month <= ? AND status IS NOT NULL AND {scr} > ?"
        names = (name for names in selection for name in names)
        return self._select(f"WHERE {where} AND {chosen} ORDER BY {scr} LIMIT ?", month, month, after, *names, limit)

    def in_months(self, known: Known, since: str, through: str) -> Iterator[Span]:
        where = f"{known.condition()} AND to_month > ? AND from_month <= ? AND status IS NOT NULL"
        return self._select(f"WHERE {where}", since, through)

    def ptids_in(self, month: str, known: Known, rips: tuple[str, ...]) -> set[str]:
        where = f"{known.condition()} AND {_ENDING_AFTER} AND from_month <= ? AND status != 'withdrawn'"
        if rips:
            where += f" AND {any_of('rip', rips)} AND ptid IN ({held_by(any_of('filed_under', rips))})"
        query = f"SELECT ptid FROM spans WHERE {where}"
        return {ptid for (ptid,) in self._connection.execute(query, (month, month, *rips, *rips))}

    def mitigated_runs(self, known: Known, since: str, through: str, rip: str | None) -> list[tuple[str, str, str]]:
        """Each PTID with mitigated kW of the RIP's, or of any: from a month until before another. Runs may overlap."""
        where = (
            f"{known.condition()} AND to_month > ? AND from_month <= ? AND coalesce(rip = ?, 1) "
            "AND status IN ('mitigated', 'partially_released')"
        )
        query = f"SELECT DISTINCT +ptid, from_month, to_month FROM spans WHERE {where}"
        return self._connection.execute(query, (since, through, rip)).fetchall()

    def with_a_balance(self, known: Known, since: str, through: str) -> Iterator[Span]:
        where = (
            f"{known.condition()} AND to_month > ? AND from_month <= ? AND {standing_column('balance_id')} IS NOT NULL"
        )
        return self._select(f"WHERE {where} AND status != 'withdrawn' ORDER BY +scr, from_month", since, through)

    def site_names(self, known: Known, rip: str | None) -> dict[str, list[str]]:
        """The SCRs that have gone by each name. Reads every span."""
        where = f"{known.condition()} AND coalesce(? = rip, 1) AND name IS NOT NULL"
        query = f"SELECT DISTINCT {standing_column('name')} AS name, +scr FROM spans WHERE {where} ORDER BY 2"
        named: dict[str, list[str]] = {}
        for name, scr in self._connection.execute(query, (rip,)):
            named.setdefault(name, []).append(scr)
        return named

    def stays(self, scrs: Sequence[str], known: Known, rip: str | None) -> list[tuple[str, str, str]]:
        """Each PTID at which the RIP, or any, had one of the SCRs: from a month until before another."""
        where = f"{known.condition()} AND coalesce(? = rip, 1) AND status != 'withdrawn'"
        select = "SELECT DISTINCT ptid, from_month, to_month FROM json_each(?) CROSS JOIN spans ON scr = value"
        return self._connection.execute(f"{select} WHERE {where}", (to_json(scrs).decode(), rip)).fetchall()

    def placements_of_rip(self, rip: str, through_seq: int) -> list[tuple[str, str]]:
        """Each SCR and PTID that the RIP had by that seq, even in spans that had been corrected."""
        query = f"SELECT DISTINCT scr, ptid FROM spans WHERE {_OF_RIP} AND known_from <= ?2"
        return self._connection.execute(query, (rip, through_seq)).fetchall()

    def has_rip(self, rip: str | None, known: Known) -> bool:
        """Whether that RIP, or any, has had an SCR."""
        whose = "status IS NOT NULL AND ?1 IS NULL" if rip is None else _OF_RIP
        query = f"SELECT 1 FROM spans WHERE {known.condition()} AND {whose} LIMIT 1"
        return self._connection.execute(query, (rip,)).fetchone() is not None

    def ptid_tenures(self, rip: str | None, known: Known, through: str) -> list[tuple[str, str, str]]:
        """Each PTID that the RIP, or any, has had: the month of its last enrollment, and the month after it left."""
        where = f"{known.condition()} AND from_month <= ? AND status != 'withdrawn' AND coalesce(rip = ?, 1)"
        query = f"SELECT ptid, max(enrolled_in), max(to_month) FROM spans WHERE {where} GROUP BY 1"
        return self._connection.execute(query, (through, rip)).fetchall()

    def first_of_rip(self, rip: str) -> Span:
        return next(self._select(f"WHERE known_to = {STILL_KNOWN} AND {_OF_RIP} ORDER BY from_month, scr LIMIT 1", rip))

    def never_enrolled(self, known: Known) -> Iterator[Span]:
        """SCRs that have terms, a notice or a missed deadline, and no enrollment."""
        return self._select(f"WHERE status IS NULL AND to_month = ? AND {known.condition()}", AFTER_ALL)

    def first_enrollments(self, since: str) -> list[tuple[str, str, str]]:
        """The SCR, zone and first month of each SCR that began in `since` or later."""
        where = f"known_to = {STILL_KNOWN} AND from_month = first_month AND first_month >= ?"
        return self._connection.execute(f"SELECT scr, zone, first_month FROM spans WHERE {where}", (since,)).fetchall()

    def save(self, seq: int, dropped: Sequence[Span], added: Sequence[Span]) -> None:
        if dropped:
            close = f"UPDATE spans SET known_to = ? WHERE scr = ? AND known_to = {STILL_KNOWN} AND to_month = ?"
            self._connection.executemany(close, [(seq, span.scr, span.to_month) for span in dropped])
        insert_rows(self._connection, "spans", f"{'?, ' * 14}{STILL_KNOWN}", (_row(*span, seq) for span in added))

    def _select(self, clauses: str, *values: object) -> Iterator[Span]:
        rows = self._connection.execute(f"SELECT scr, from_month, to_month, standing FROM spans {clauses}", values)
        return (Span(scr, from_month, to_month, _standing(text)) for scr, from_month, to_month, text in rows)


def _row(scr: str, from_month: str, to_month: str, standing: Standing, seq: int) -> tuple[object, ...]:
    enrolled_through, text = standing.enrolled_in and standing.enrolled_through, to_json(tuple(standing)).decode()
    return (
        *(scr, from_month, to_month, standing.ptid, standing.status, standing.rip, standing.zone, standing.ucap_kw),
        *(
            standing.first_month,
            standing.enrolled_in,
            enrolled_through,
            int(to_month > _next_season_start(from_month)),
            text,
            seq,
        ),
    )


@cache
def _next_season_start(month: str) -> str:
    return add_months(period_end(month), 1)


@lru_cache(maxsize=8192)
def _standing(text: str) -> Standing:
    """This is cached because a span is read once for each of its months."""
    return standing_from(from_json(text))


def standing_from(fields: list[Any]) -> Standing:
    fields[-2:] = map(tuple, fields[-2:])  # JSON has only lists.
    return Standing._make(fields)
