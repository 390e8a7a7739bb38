"""Ways to harm a ledger file, or to starve the process that uses it."""

import json
import os
import resource
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

from tariff.scrs.standing import Standing
from tests.support.command import EXECUTABLE


def sql(script, path="offerfloor.db"):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)


def tamper(script, path="offerfloor.db"):
    triggers = (f"{table}_no_{action}" for table in ("events", "commits") for action in ("update", "delete"))
    sql("".join(f"DROP TRIGGER {name};" for name in triggers) + script, path)


def scribble_on(table, path="offerfloor.db"):
    """Overwrites the table's first page, as a failing disk might."""
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        [(page,)] = connection.execute("SELECT rootpage FROM sqlite_master WHERE name = ?", (table,))
        [(page_bytes,)] = connection.execute("PRAGMA page_size")
    with Path(path).open("r+b") as file:
        file.seek((page - 1) * page_bytes)
        file.write(b"\xa5" * page_bytes)


def run_within(limits, *arguments, stdin=None):
    """The real command, under limits that the kernel enforces."""

    def restrict():
        for kind, most in limits.items():
            resource.setrlimit(kind, (most, most))

    # numpy, if it is installed, reserves address space for each of its threads.
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    command = [EXECUTABLE, *map(str, arguments)]
    return subprocess.run(
        command, stdin=stdin, preexec_fn=restrict, env=environment, capture_output=True, text=True, timeout=120
    )


def with_standings(**fields):
    """SQL that overwrites these fields of every stored standing."""
    edits = (f"'$[{Standing._fields.index(name)}]', json('{json.dumps(value)}')" for name, value in fields.items())
    return f"UPDATE spans SET standing = json_set(standing, {', '.join(edits)})"
