"""The tables that hold the events. A change here needs a new format version and a migration."""

APPLICATION_ID = int.from_bytes(b"OFLR")
FORMAT_VERSION = 3

# A seq that no ledger reaches: the `known_to` of a row that has not been corrected.
STILL_KNOWN = 2**47 - 1

# A query must spell this the same way to use the index on it.
IS_SALE = "type IN ('offer_submitted', 'auction_cleared', 'capacity_certified')"

# Format 1. A new ledger starts as that and is upgraded, so that it cannot differ from one that was.
SCHEMA = f"""
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = 1;
CREATE TABLE commits (
    last_seq INTEGER PRIMARY KEY,
    first_seq INTEGER NOT NULL,
    recorded_at TEXT NOT NULL,
    author TEXT NOT NULL,
    event_version INTEGER NOT NULL
);
CREATE INDEX commits_by_time ON commits (recorded_at);
CREATE TABLE events (
    seq INTEGER PRIMARY KEY,
    id TEXT NOT NULL UNIQUE,
    type TEXT NOT NULL,
    subject TEXT NOT NULL,
    month TEXT,
    body TEXT NOT NULL,
    hash BLOB NOT NULL
);
CREATE INDEX events_by_subject ON events (subject, month);
CREATE INDEX sales_by_month ON events (month) WHERE {IS_SALE};
CREATE VIEW ledger AS
    SELECT seq, id, type, month, body, recorded_at, author, lower(hex(hash)) AS hash
    FROM commits JOIN events ON seq BETWEEN first_seq AND last_seq;
""" + "".join(
    f"CREATE TRIGGER {table}_no_{action.lower()} BEFORE {action} ON {table} BEGIN "
    "SELECT RAISE(ABORT, 'the ledger is append-only: record an event_voided instead'); END;\n"
    for table in ("commits", "events")
    for action in ("UPDATE", "DELETE")
)
