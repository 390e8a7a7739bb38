"""Lays scratch tables over a ledger's own, for one connection. The file is neither copied, written nor locked.

A table is hidden by a temporary view of its name. The view shows the file's rows as they were at a seq, and the rows
written since, which its triggers keep in a temporary table. So the same SQL runs on a what-if as on the ledger.
"""

import re
from collections.abc import Iterable, Iterator
from sqlite3 import Connection

from events.storage.file_format import STILL_KNOWN

# The first of these that a table has says when each of its rows came.
_SEQ_COLUMNS = ("known_from", "last_seq", "seq")


def lay_over(connection: Connection, tables: Iterable[str], seq: int | None) -> None:
    """Until the caller rolls back. With no `seq`, the views show all of the file."""
    for table in tables:
        for statement in _statements(connection, table, seq):
            connection.execute(statement)


def _statements(connection: Connection, table: str, seq: int | None) -> Iterator[str]:
    about = connection.execute("SELECT name, type, pk FROM pragma_table_info(?, 'main')", (table,)).fetchall()
    names = [name for name, _, _ in about]
    key = [name for name, _, place in sorted(about, key=lambda each: each[2]) if place] or names
    laid = f"laid_{table}"

    def same_key(row: str) -> str:
        return " AND ".join(f"{laid}.{name} IS {row}.{name}" for name in key)

    def write(row: str, is_gone: int) -> str:
        values = ", ".join(f"{row}.{name}" for name in names)
        return f"DELETE FROM {laid} WHERE {same_key(row)}; INSERT INTO {laid} VALUES ({values}, {is_gone});"

    yield f"CREATE TEMP TABLE {laid} ({', '.join(f'{name} {kind}' for name, kind, _ in about)}, is_gone INTEGER)"
    for number, definition in enumerate([f"({', '.join(key)})", *_indexes(connection, table)]):
        yield f"CREATE INDEX temp.{laid}_{number} ON {laid} {definition}"
    yield (
        f"CREATE TEMP VIEW {table} AS SELECT * FROM ({_as_it_was(table, names, seq)}) AS was "
        f"WHERE NOT EXISTS (SELECT 1 FROM {laid} WHERE {same_key('was')}) "
        f"UNION ALL SELECT {', '.join(names)} FROM {laid} WHERE NOT is_gone"
    )
    steps = {"INSERT": write("new", 0), "DELETE": write("old", 1), "UPDATE": write("old", 1) + write("new", 0)}
    for action, body in steps.items():
        yield f"CREATE TEMP TRIGGER {laid}_{action} INSTEAD OF {action} ON {table} BEGIN {body} END"


def _indexes(connection: Connection, table: str) -> Iterator[str]:
    """Each one's columns and condition."""
    query = (
        "SELECT name, sql FROM pragma_index_list(?, 'main') LEFT JOIN main.sqlite_master USING (name) "
        "WHERE origin != 'pk'"
    )
    for name, sql in connection.execute(query, (table,)).fetchall():
        columns = connection.execute("SELECT name FROM pragma_index_info(?, 'main')", (name,)).fetchall()
        yield re.sub(r"^[^(]*", "", sql) if sql else f"({', '.join(each for (each,) in columns)})"


def _as_it_was(table: str, names: list[str], seq: int | None) -> str:
    came_at = next((name for name in _SEQ_COLUMNS if name in names), None)
    if seq is None or came_at is None:
        return f"SELECT * FROM main.{table}"
    reopened = f"iif(known_to > {seq}, {STILL_KNOWN}, known_to) AS known_to"
    columns = ", ".join(reopened if name == "known_to" else name for name in names)
    return f"SELECT {columns} FROM main.{table} WHERE +{came_at} <= {seq}"
