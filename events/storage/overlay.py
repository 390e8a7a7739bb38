"""Lays scratch tables over a ledger's own, for one connection. The file is neither copied, written nor locked.

A table is hidden by a temporary view of its name. The view shows the file's rows as they were at a seq, and the rows
written since, which its triggers keep in a temporary table. So the same SQL runs on a what-if as on the ledger.
"""

import re
from collections.abc import Iterable, Iterator
from sqlite3 import Connection

from events.storage.file_format import STILL_KNOWN

# The first of these that a table has gives the seq at which each row was written.
_SEQ_COLUMNS = ("known_from", "last_seq", "seq")


def create_overlay(connection: Connection, tables: Iterable[str], seq: int | None) -> None:
    """The overlay lasts until the caller rolls back. With no `seq`, the views show all of the file."""
    for table in tables:
        for statement in _statements(connection, table, seq):
            connection.execute(statement)


def _statements(connection: Connection, table: str, seq: int | None) -> Iterator[str]:
    column_info = connection.execute("SELECT name, type, pk FROM pragma_table_info(?, 'main')", (table,)).fetchall()
    names = [name for name, _, _ in column_info]
    key = [name for name, _, key_position in sorted(column_info, key=lambda column: column[2]) if key_position] or names
    scratch = f"laid_{table}"

    def same_key(row: str) -> str:
        return " AND ".join(f"{scratch}.{name} IS {row}.{name}" for name in key)

    def write(row: str, is_gone: int) -> str:
        values = ", ".join(f"{row}.{name}" for name in names)
        return f"DELETE FROM {scratch} WHERE {same_key(row)}; INSERT INTO {scratch} VALUES ({values}, {is_gone});"

    columns = ", ".join(f"{name} {kind}" for name, kind, _ in column_info)
    yield f"CREATE TEMP TABLE {scratch} ({columns}, is_gone INTEGER)"
    for number, definition in enumerate([f"({', '.join(key)})", *_index_definitions(connection, table)]):
        yield f"CREATE INDEX temp.{scratch}_{number} ON {scratch} {definition}"
    yield (
        f"CREATE TEMP VIEW {table} AS SELECT * FROM ({_select_as_of(table, names, seq)}) AS was "
        f"WHERE NOT EXISTS (SELECT 1 FROM {scratch} WHERE {same_key('was')}) "
        f"UNION ALL SELECT {', '.join(names)} FROM {scratch} WHERE NOT is_gone"
    )
    trigger_bodies = {"INSERT": write("new", 0), "DELETE": write("old", 1), "UPDATE": write("old", 1) + write("new", 0)}
    for action, body in trigger_bodies.items():
        yield f"CREATE TEMP TRIGGER {scratch}_{action} INSTEAD OF {action} ON {table} BEGIN {body} END"


def _index_definitions(connection: Connection, table: str) -> Iterator[str]:
    """Yields the columns and the condition of each of the table's indexes."""
    query = (
        "SELECT name, sql FROM pragma_index_list(?, 'main') LEFT JOIN main.sqlite_master USING (name) "
        "WHERE origin != 'pk'"
    )
    for name, sql in connection.execute(query, (table,)).fetchall():
        columns = connection.execute("SELECT name FROM pragma_index_info(?, 'main')", (name,)).fetchall()
        yield re.sub(r"^[^(]*", "", sql) if sql else f"({', '.join(column for (column,) in columns)})"


def _select_as_of(table: str, names: list[str], seq: int | None) -> str:
    seq_column = next((name for name in _SEQ_COLUMNS if name in names), None)
    if seq is None or seq_column is None:
        return f"SELECT * FROM main.{table}"
    known_to_as_of = f"iif(known_to > {seq}, {STILL_KNOWN}, known_to) AS known_to"
    columns = ", ".join(known_to_as_of if name == "known_to" else name for name in names)
    return f"SELECT {columns} FROM main.{table} WHERE +{seq_column} <= {seq}"
