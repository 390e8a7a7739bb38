"""State that is kept in the ledger file but is not derived from the ledger, so `rebuild` leaves it alone.

It is part of the ledger format: a change here needs a new format version and a migration.
"""

import re
import sqlite3

from events.storage import origins
from events.storage.database import LedgerFile

_FORMAT_1 = """
CREATE TABLE tokens (
    hash TEXT PRIMARY KEY, name TEXT NOT NULL, role TEXT NOT NULL, rip TEXT, created_at TEXT NOT NULL, revoked_at TEXT
);
CREATE TABLE webhooks (
    id TEXT PRIMARY KEY, secret TEXT NOT NULL, subscription TEXT NOT NULL, cursor INTEGER NOT NULL,
    failures INTEGER NOT NULL, last_error TEXT
);
CREATE TABLE replica (
    topic TEXT NOT NULL, next_offset INTEGER NOT NULL, last_offset INTEGER, last_digest TEXT, confirmed_at TEXT
);
CREATE TABLE replica_parts (
    commit_id TEXT, part INTEGER, message_offset INTEGER, appended_ms INTEGER, value BLOB, PRIMARY KEY (commit_id, part)
);
CREATE TABLE replica_outcomes (message_offset INTEGER PRIMARY KEY, outcome TEXT NOT NULL);
CREATE TABLE replica_rejections (number INTEGER PRIMARY KEY, rejection TEXT NOT NULL);
"""
_FORMAT_2 = f"""{origins.SCHEMA}
CREATE TABLE retired_cursors (feed TEXT, first INTEGER, last INTEGER NOT NULL, PRIMARY KEY (feed, first));
CREATE TABLE webhook_states (id TEXT PRIMARY KEY, old_secret TEXT, old_secret_until TEXT, stopped INTEGER NOT NULL);
CREATE TABLE replica_admission (version INTEGER PRIMARY KEY);
CREATE TABLE replica_revocations (hash TEXT PRIMARY KEY);
PRAGMA user_version = 2;
"""
_FORMAT_3 = """
CREATE TABLE webhook_deliveries (id TEXT PRIMARY KEY, state TEXT NOT NULL);
CREATE TABLE restore_points (id TEXT PRIMARY KEY, seq INTEGER NOT NULL, made_at TEXT NOT NULL);
PRAGMA user_version = 3;
"""
# What each format adds to the one before.
_ADDITIONS = (_FORMAT_1, _FORMAT_2, _FORMAT_3)
OPERATIONAL_SCHEMA = "".join(_ADDITIONS)


def operational_tables(file: LedgerFile) -> list[str]:
    return re.findall(r"CREATE TABLE (\w+)", "".join(_ADDITIONS[: file.pragma("user_version")]))


def upgrade_format(file: LedgerFile) -> None:
    with file.writing():  # The version is read under the lock, since another process may be upgrading it too.
        for statement in "".join(_ADDITIONS[file.pragma("user_version") :]).split(";"):
            file.connection.execute(statement)


def damaged_operational_table(file: LedgerFile) -> str | None:
    for name in operational_tables(file):
        try:
            file.connection.execute(f"SELECT * FROM {name}").fetchall()
        except sqlite3.DatabaseError:
            return (
                f"its table `{name}` is damaged; `offerfloor restore THIS --events-only --db NEW` saves the events, "
                "without tokens or webhooks"
            )
    return None
