"""The projections' tables, and the views over them that users may query.

A row that has `known_from` and `known_to` was believed from the first seq until just before the second.
"""

from typing import NamedTuple

from events.storage.database import LedgerFile

# Raise this when the same ledger would project to other rows. A ledger is then rebuilt when opened.
PROJECTION_VERSION = 2

STILL_KNOWN = 2**47 - 1

_TABLES = {
    "spans": """(
        scr TEXT, from_month TEXT, to_month TEXT, known_from INTEGER, known_to INTEGER,
        status TEXT, mitigated_kw INTEGER, released_kw INTEGER, rip TEXT, ptid TEXT, zone TEXT,
        ucap_kw INTEGER, peak_ucap_kw INTEGER, withdrawn INTEGER, deadline_missed INTEGER,
        first_month TEXT, enrolled_on TEXT, terms_id TEXT, notice_id TEXT, outcome TEXT,
        summer_cents INTEGER, winter_cents INTEGER, floor_ended INTEGER, stated_by TEXT, balance_id TEXT, name TEXT,
        enrollment_id TEXT, enrolled_in TEXT, through TEXT, mitigated_at TEXT, levels TEXT,
        PRIMARY KEY (scr, known_to, to_month)
    ) WITHOUT ROWID""",
    "credits": "(ptid TEXT, month TEXT, scr TEXT, kw INTEGER, PRIMARY KEY (ptid, month, scr)) WITHOUT ROWID",
    "findings": """(
        scope TEXT, about TEXT, month TEXT, kind TEXT, party TEXT, message TEXT, cause TEXT, is_doubt INTEGER,
        ptid TEXT, since TEXT, until TEXT, events TEXT, scrs TEXT, shaped TEXT, known_from INTEGER, known_to INTEGER
    )""",
    "results": """(
        month TEXT, ptid TEXT, locality TEXT, party TEXT, event_id TEXT, price_cents INTEGER, mitigated TEXT,
        PRIMARY KEY (month, ptid)
    ) WITHOUT ROWID""",
    "names": "(sort TEXT, likeness TEXT, name TEXT, spans INTEGER, PRIMARY KEY (sort, likeness, name)) WITHOUT ROWID",
    "doubt_changes": "(cursor INTEGER PRIMARY KEY, seq INTEGER, cause TEXT)",
    "changes": """(
        cursor INTEGER PRIMARY KEY, seq INTEGER, recorded_at TEXT,
        month TEXT, scr TEXT, ptid TEXT, rip TEXT, kind TEXT, before TEXT, after TEXT, cause TEXT
    )""",
    "supplier_months": "(month TEXT PRIMARY KEY, told TEXT)",
    "projected": "(version INTEGER, seq INTEGER)",
}

# Each leads with its subject and ends with a month, so an in-order event reads no history.
_INDEXES = {
    "spans_by_ptid": "spans (ptid, known_to, to_month, from_month)",
    "spans_by_first_month": "spans (known_to, first_month) WHERE from_month = first_month",
    "spans_not_enrolled": "spans (to_month) WHERE status IS NULL",
    "credits_by_scr": "credits (scr, month)",
    "findings_by_scope": "findings (scope, known_to, month)",
    "findings_by_subject": "findings (about, known_to, since)",
    "findings_by_ptid": "findings (ptid, known_to, since)",
    "findings_by_kind": "findings (kind, known_to, month)",
    "findings_by_cause": "findings (cause, known_to)",
    "results_by_ptid": "results (ptid, price_cents IS NULL, month)",
}

# A run goes on through an enrollment that changes nothing.
_RUN = (
    "json_array(status, rip, ptid, ucap_kw, peak_ucap_kw, deadline_missed, terms_id, notice_id, outcome, "
    "summer_cents, winter_cents, levels)"
)
_VIEWS = {
    "scr_status": f"""
        SELECT scr, from_month, lead(from_month) OVER (PARTITION BY scr ORDER BY from_month) AS until_month,
            rip, ptid, zone, status, ucap_kw, mitigated_kw, released_kw, floor_ended,
            iif(under_floor, summer_cents, NULL) AS summer_floor_cents,
            iif(under_floor, winter_cents, NULL) AS winter_floor_cents
        FROM (
            SELECT *, status IN ('mitigated', 'partially_released', 'released') AND NOT floor_ended AS under_floor,
                {_RUN} IS NOT lag({_RUN}) OVER (PARTITION BY scr ORDER BY from_month) AS starts_a_run
            FROM spans WHERE known_to = {STILL_KNOWN} AND status IS NOT NULL
        ) WHERE starts_a_run""",
    "stated_floors": f"""
        SELECT scr, min(from_month) AS from_month, nullif(max(to_month), '9999-12') AS until_month, stated_by,
            notice_id AS event_id
        FROM spans WHERE known_to = {STILL_KNOWN} AND stated_by IS NOT NULL GROUP BY scr, notice_id""",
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
