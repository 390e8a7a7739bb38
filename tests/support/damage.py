"""Ways to harm a ledger file."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

from tariff.scrs.standing import Standing


def sql(script, path="offerfloor.db"):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)


def tamper(script, path="offerfloor.db"):
    triggers = (f"{table}_no_{action}" for table in ("events", "commits") for action in ("update", "delete"))
    sql("".join(f"DROP TRIGGER {name};" for name in triggers) + script, path)


def corrupt_page_of(table, path="offerfloor.db"):
    """Overwrites the table's first page, as a failing disk might."""
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        [(page,)] = connection.execute("SELECT rootpage FROM sqlite_master WHERE name = ?", (table,))
        [(page_bytes,)] = connection.execute("PRAGMA page_size")
    with Path(path).open("r+b") as file:
        file.seek((page - 1) * page_bytes)
        file.write(b"\xa5" * page_bytes)


def with_standings(**fields):
    """SQL that overwrites these fields of every stored standing."""
    edits = (f"'$[{Standing._fields.index(name)}]', json('{json.dumps(value)}')" for name, value in fields.items())
    return f"UPDATE spans SET standing = json_set(standing, {', '.join(edits)})"
