"""The projections' tables, and the views over them that users may query.

A row that has `known_from` and `known_to` was current from the first seq until just before the second.
"""

from typing import NamedTuple

from events.storage.database import LedgerFile
from events.storage.file_format import STILL_KNOWN
from tariff.scrs.standing import Standing

# Raise this when the same ledger would project to other rows. A ledger is then rebuilt when opened.
PROJECTION_VERSION = 4

_KNOWN = "known_from INTEGER, known_to INTEGER"
_MONTHLY = f"(name TEXT, month TEXT, value TEXT, {_KNOWN}, PRIMARY KEY (name, known_to, month)) WITHOUT ROWID"

_TABLES = {
    # The standing is a JSON list. The columns before it repeat the fields by which spans are looked up.
    # Most spans end within their season, and keeping the others apart lets a look-up stop at the season's end.
    "spans": f"""(
        scr TEXT, from_month TEXT, to_month TEXT, ptid TEXT, status TEXT, rip TEXT, zone TEXT, ucap_kw INTEGER,
        first_month TEXT, enrolled_in TEXT, enrolled_through TEXT, outlasts_season INTEGER, standing TEXT, {_KNOWN},
        PRIMARY KEY (ptid, known_to, outlasts_season, to_month, scr)
    ) WITHOUT ROWID""",
    "credits": f"""(
        ptid TEXT, month TEXT, scr TEXT, kw INTEGER, {_KNOWN}, PRIMARY KEY (ptid, known_to, month, scr)
    ) WITHOUT ROWID""",
    "findings": f"""(
        scope TEXT, about TEXT, month TEXT, kind TEXT, party TEXT, message TEXT, cause TEXT, is_doubt INTEGER,
        ptid TEXT, since TEXT, until TEXT, is_claim INTEGER, figures TEXT,
        events TEXT, scrs TEXT, affected_scrs TEXT, beaten_by TEXT, {_KNOWN}
    )""",
    "results": f"""(
        month TEXT, ptid TEXT, locality TEXT, party TEXT, event_id TEXT, price_cents INTEGER, mitigated TEXT,
        is_awarded INTEGER, {_KNOWN}, PRIMARY KEY (ptid, known_to, is_awarded, month)
    ) WITHOUT ROWID""",
    "claim_scopes": f"""(
        ptid TEXT, subject TEXT, month TEXT, {_KNOWN}, PRIMARY KEY (ptid, known_to, subject, month)
    ) WITHOUT ROWID""",
    "names": "(sort TEXT, filed_under TEXT, name TEXT, PRIMARY KEY (sort, filed_under, name)) WITHOUT ROWID",
    "tranches": _MONTHLY,
    "supplier_months": _MONTHLY,
    "doubt_changes": "(cursor INTEGER PRIMARY KEY, seq INTEGER, cause TEXT)",
    "changes": """(
        cursor INTEGER PRIMARY KEY, seq INTEGER, recorded_at TEXT,
        month TEXT, scr TEXT, ptid TEXT, rip TEXT, kind TEXT, before TEXT, after TEXT, cause TEXT
    )""",
    "feed_parts": "(last INTEGER PRIMARY KEY, seq INTEGER, type TEXT, size INTEGER, content TEXT)",
    "projected": "(version INTEGER, seq INTEGER)",
}

# Each leads with its subject and ends with a month, so an in-order event reads no history.
_INDEXES = {
    "spans_by_scr": "spans (scr, known_to, to_month, from_month)",
    "spans_by_first_month": "spans (known_to, first_month) WHERE from_month = first_month",
    "spans_not_enrolled": "spans (to_month) WHERE status IS NULL",
    "credits_by_scr": "credits (scr, known_to, month)",
    "findings_by_scope": "findings (scope, known_to, month)",
    "findings_by_subject": "findings (about, known_to, since)",
    "findings_by_ptid": "findings (ptid, known_to, since)",
    "findings_by_kind": "findings (kind, known_to, month)",
    "findings_by_cause": "findings (cause, known_to)",
    "claim_scopes_by_subject": "claim_scopes (subject, known_to, month)",
    "feed_parts_by_seq": "feed_parts (seq, last)",
    "results_by_price": "results (month, locality, known_to, price_cents) WHERE locality IS NOT NULL",
}


def standing_column(field: str) -> str:
    return f"json_extract(standing, '$[{Standing._fields.index(field)}]')"


def _spans_with(*fields: str) -> str:
    columns = ", ".join(f"{standing_column(field)} AS {field}" for field in fields)
    return f"(SELECT *, {columns} FROM spans WHERE known_to = {STILL_KNOWN})"


# A run goes on through an enrollment that changes nothing.
_OF_A_RUN = (
    *("peak_ucap_kw", "deadline_missed", "terms_id", "notice_id", "outcome"),
    *("summer_cents", "winter_cents", "levels"),
)
_RUN = f"json_array(status, rip, ptid, ucap_kw, {', '.join(_OF_A_RUN)})"
_VIEWS = {
    "scr_status": f"""
        SELECT scr, from_month, lead(from_month) OVER (PARTITION BY scr ORDER BY from_month) AS until_month,
            rip, ptid, zone, status, ucap_kw, mitigated_kw, released_kw, floor_ended,
            iif(under_floor, summer_cents, NULL) AS summer_floor_cents,
            iif(under_floor, winter_cents, NULL) AS winter_floor_cents
        FROM (
            SELECT *, status IN ('mitigated', 'partially_released', 'released') AND NOT floor_ended AS under_floor,
                {_RUN} IS NOT lag({_RUN}) OVER (PARTITION BY scr ORDER BY from_month) AS starts_a_run
            FROM {_spans_with("mitigated_kw", "released_kw", "floor_ended", *_OF_A_RUN)} WHERE status IS NOT NULL
        ) WHERE starts_a_run""",
    "stated_floors": f"""
        SELECT scr, min(from_month) AS from_month, nullif(max(to_month), '9999-12') AS until_month, stated_by,
            notice_id AS event_id
        FROM {_spans_with("stated_by", "notice_id")} WHERE stated_by IS NOT NULL GROUP BY scr, notice_id""",
    "change_feed": "SELECT * FROM changes",
}

TABLE_NAMES = tuple(_TABLES)


class Known(NamedTuple):
    """The point in the ledger as of which a projection is read."""

    seq: int
    is_head: bool

    def condition(self) -> str:
        # The equality lets an index skip every row that has been corrected since.
        if self.is_head:
            return f"known_to = {STILL_KNOWN}"
        return f"known_from <= {self.seq} AND known_to > {self.seq}"


def names_in(column: str) -> tuple[str, ...]:
    """Names are stored with line feeds between them, which no name holds."""
    return tuple(column.split("\n")) if column else ()


def recreate(file: LedgerFile, schema: str = "main") -> None:
    """Start empty tables. In the `temp` schema they hide the stored ones from this connection alone."""
    db = file.db
    for name, columns in _TABLES.items():
        db.execute(f"DROP TABLE IF EXISTS {schema}.{name}")
        db.execute(f"CREATE TABLE {schema}.{name} {columns}")
    for name, definition in _INDEXES.items():
        db.execute(f"CREATE INDEX {schema}.{name} ON {definition}")
    db.execute("INSERT INTO projected VALUES (?, 0)", [PROJECTION_VERSION])
    if schema == "main":
        for name, query in _VIEWS.items():
            for (kind,) in db.execute("SELECT type FROM sqlite_master WHERE name = ?", [name]).fetchall():
                db.execute(f"DROP {kind} {name}")
            db.create_view(name, query)
