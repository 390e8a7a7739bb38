"""State that is kept in the ledger file but is not derived from the ledger, so `rebuild` leaves it alone.

It is part of the ledger format: a change here needs a new format version and a migration.
"""

OPERATIONAL_SCHEMA = """
CREATE TABLE tokens (
    hash TEXT PRIMARY KEY, name TEXT NOT NULL, role TEXT NOT NULL, rip TEXT, created_at TEXT NOT NULL, revoked_at TEXT
);
CREATE TABLE webhooks (
    id TEXT PRIMARY KEY, secret TEXT NOT NULL, subscription TEXT NOT NULL, cursor INTEGER NOT NULL,
    failures INTEGER NOT NULL, last_error TEXT
);
"""
