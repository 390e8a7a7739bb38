"""A sheet of cells, whether it came from a workbook or from delimited text."""

import re
from collections.abc import Mapping
from datetime import datetime
from decimal import Decimal
from types import MappingProxyType
from typing import NamedTuple

from events.errors import Place, Problem, Refused, Unreadable

MAX_ROWS = 2_000_000
MAX_CELLS = 40_000_000

ERROR_TEXTS = ("#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!", "#CALC!")
BLANK_WORDS = ("n/a", "na", "null", "none", "nan", "-", "\u2013", "\u2014")
_LIKE_A_NUMBER = re.compile(r"""="[^"]*"|[0-9]+([.,' ][0-9]+)+|[0-9]([.,][0-9]+)?E\+[0-9]+|[0-9]{16,}""")


class Number(NamedTuple):
    """A workbook's number cell. Its format can change what it means."""

    value: Decimal
    is_percent: bool = False
    padded_to: int = 0


class Verbatim(str):
    """Text that was marked as text with a leading apostrophe. As a name it is read letter for letter."""


Cell = str | Number | datetime | bool | Unreadable | None
GridRow = tuple[int, list[Cell]]


class Sheet(NamedTuple):
    source: str
    name: str
    # Empty rows are left out. Each row has the number that a spreadsheet shows for it.
    # A row of delimited text has a cell for each of its fields, empty ones at its end included.
    rows: list[GridRow]
    # Excel separates with semicolons where the decimal mark is a comma, so US conventions cannot be assumed.
    may_be_european: bool = False
    is_hidden: bool = False
    hidden_rows: frozenset[int] = frozenset()
    hidden_columns: frozenset[int] = frozenset()
    counts_from_1904: bool = False
    in_a_workbook: bool = False
    # The row number and column index of each filled cell that is wholly struck out. The cell keeps its value.
    struck: frozenset[tuple[int, int]] = frozenset()
    # For each row number, the columns of its filled cells that are merged sideways. The first column has the value.
    merged_across: Mapping[int, list[range]] = MappingProxyType({})

    def place(self, row: int = 0, column: int | None = None) -> Place:
        columns = None if column is None else dict.fromkeys(("", "type"), column_letters(column))
        return Place(self.source, row, columns=columns, sheet=" ".join(self.name.split()) * self.in_a_workbook)


def would_be_misread(text: str) -> bool:
    """Whether a name would be taken for an error, an empty cell or a mangled number."""
    return text in ERROR_TEXTS or text.lower() in BLANK_WORDS or bool(_LIKE_A_NUMBER.fullmatch(text))


def displayed_text(cell: Cell) -> str:
    if isinstance(cell, Number):
        return f"{cell.value.normalize():f}".zfill(cell.padded_to)
    if isinstance(cell, datetime):
        return cell.isoformat(" ", "minutes").removesuffix(" 00:00")
    return "" if cell is None or isinstance(cell, Unreadable) else str(cell)


def require_within_limits(row_count: int, cell_count: int, source: str) -> None:
    if row_count > MAX_ROWS or cell_count > MAX_CELLS:
        raise Refused([Problem(Place(source), "", f"is past the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells")])


def column_letters(index: int) -> str:
    """Gives A for index 0, and AA for index 26."""
    before, letter = divmod(index, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + letter)
