"""Inserts many rows quickly."""

from collections.abc import Iterable
from itertools import chain, islice
from sqlite3 import Connection

_ROWS_AT_ONCE = 200


def insert_rows(connection: Connection, table: str, marks: str, rows: Iterable[tuple[object, ...]]) -> None:
    """A statement for every 200 rows takes about two thirds of the time of one for each.

    `OR FAIL` spares SQLite a journal for each statement. The caller's transaction undoes a failure.
    """
    statement, remaining = f"INSERT OR FAIL INTO {table} VALUES ({marks})", iter(rows)
    while len(lot := list(islice(remaining, _ROWS_AT_ONCE))) == _ROWS_AT_ONCE:
        connection.execute(statement + f", ({marks})" * (_ROWS_AT_ONCE - 1), list(chain.from_iterable(lot)))
    if lot:
        connection.executemany(statement, lot)
