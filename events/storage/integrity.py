"""Checks that a ledger file still holds what was recorded."""

from collections.abc import Iterator
from sqlite3 import Connection

from pydantic_core import from_json

from events.kinds.catalog import MODELS
from events.storage.chain import GENESIS_HASH, Commit, chain_hash


def first_fault(connection: Connection) -> str | None:
    """Describes the first thing wrong with the events. Nothing after a broken hash can be trusted."""
    return next(_faults(connection), None)


def altered_definitions(connection: Connection, model: Connection) -> list[str]:
    """Names the views and triggers that differ from a new ledger's. Views that a user added are ignored."""
    own_names = {name for (name,) in model.execute("SELECT name FROM sqlite_master")}
    query = "SELECT name, tbl_name, type, sql FROM sqlite_master WHERE type IN ('view', 'trigger')"
    actual, expected = (
        {row for row in database.execute(query) if row[1] in own_names} for database in (connection, model)
    )
    return sorted({name for name, *_ in actual ^ expected})


def _faults(connection: Connection) -> Iterator[str]:
    execute = connection.execute
    for table in ("commits", "events"):
        for (report,) in execute(f"PRAGMA integrity_check({table})"):
            if report != "ok":
                yield f"SQLite reports damage: {report}"
    digest, expected_seq = GENESIS_HASH, 1
    for commit in map(Commit._make, execute("SELECT * FROM commits ORDER BY last_seq")):
        header = commit.header()
        rows = execute("SELECT * FROM events WHERE seq BETWEEN ? AND ?", (commit.first_seq, commit.last_seq))
        for seq, event_id, kind, subject, month, body, stored_hash in rows:
            if seq != expected_seq:
                yield f"seq {expected_seq} is missing"
            digest = chain_hash(digest, header, seq, body)
            if digest != stored_hash:
                yield f"seq {seq} ({event_id}) does not match its hash: it was edited or moved"
            if (event_id, kind, subject, month) != _index_columns(body):
                yield f"seq {seq} ({event_id}) is filed under an id, type, subject or month that is not its own"
            expected_seq += 1
        if expected_seq != commit.last_seq + 1:
            yield f"seq {expected_seq} is missing"
    for (seq,) in execute("SELECT seq FROM events WHERE seq >= ? OR seq < 1 LIMIT 1", (expected_seq,)):
        yield f"seq {seq} belongs to no commit"


def _index_columns(body: str) -> tuple[object, ...] | None:
    try:
        fields = from_json(body)
        subject = MODELS[fields["type"]].subject_of(fields)
        return fields["id"], fields["type"], subject, fields.get("month")
    except (ValueError, KeyError, TypeError):
        return None
