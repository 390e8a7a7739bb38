"""A sheet of cells, whether it came from a workbook or from delimited text."""

from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from events.errors import Place, Problem, Refused, Unreadable

MAX_ROWS = 2_000_000
MAX_CELLS = 40_000_000


class Number(NamedTuple):
    """A workbook's number cell. Its format can change what it means."""

    value: Decimal
    is_percent: bool = False
    padded_to: int = 0


Cell = str | Number | datetime | bool | Unreadable | None


class Sheet(NamedTuple):
    source: str
    name: str
    # Only those with something in them, each with its number as a spreadsheet shows it.
    rows: list[tuple[int, list[Cell]]]
    # Excel separates with semicolons where the decimal mark is a comma, so US habits cannot be assumed.
    may_be_european: bool = False
    is_hidden: bool = False


def require_within_limits(row_count: int, cell_count: int, source: str) -> None:
    if row_count > MAX_ROWS or cell_count > MAX_CELLS:
        raise Refused([Problem(Place(source), "", f"is past the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells")])


def column_letters(index: int) -> str:
    """Counted from 0."""
    before, letter = divmod(index, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + letter)
