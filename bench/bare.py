"""The least that a Python event store must do: decode each line and insert it into SQLite, or read it back."""

import json
import sqlite3
import sys
from pathlib import Path


def store(connection: sqlite3.Connection, history: Path) -> int:
    connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute("CREATE TABLE events (seq INTEGER PRIMARY KEY, id TEXT UNIQUE, body TEXT)")
    with connection, history.open() as lines:
        rows = ((json.loads(line)["id"], line) for line in lines)
        return connection.executemany("INSERT INTO events VALUES (NULL, ?, ?)", rows).rowcount


def replay(connection: sqlite3.Connection) -> int:
    return sum(1 for (body,) in connection.execute("SELECT body FROM events") if json.loads(body))


if __name__ == "__main__":
    db, *history = sys.argv[1:]
    print(store(sqlite3.connect(db), Path(history[0])) if history else replay(sqlite3.connect(db)))
