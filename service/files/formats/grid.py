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
# A figure with fewer digits is not the product of a spreadsheet's rounding error.
MIN_FLOAT_DIGITS = 13

ERROR_TEXTS: tuple[str, ...] = ("#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!", "#CALC!")
ERROR_TEXTS += ("#ERROR!", "#FIELD!", "#BLOCKED!", "#BUSY!", "#CONNECT!", "#UNKNOWN!", "#GETTING_DATA")
BLANK_WORDS = ("n/a", "na", "null", "none", "nan", "-", "\u2013", "\u2014")
_LIKE_A_NUMBER = re.compile(r"""="[^"]*"|[0-9]+([.,' ][0-9]+)+|[0-9]([.,][0-9]+)?E\+[0-9]+|[0-9]{16,}""")
# Superscripts, subscripts, fractions and circled numbers, which a person does not read as ordinary digits.
RAISED_OR_CIRCLED = (
    "[\\xb2\\xb3\\xb9\\xbc-\\xbe\\u02b0-\\u02b8\\u02e1-\\u02e3\\u1d2c-\\u1d6a\\u1d9c-\\u1dbf\\u2070-\\u209c\\u2150-\\u215f\\u2189"
    "\\u2460-\\u24ff\\u2776-\\u2793\\u3251-\\u325f\\u32b1-\\u32bf\\U0001f100-\\U0001f10c]"
)
FOOTNOTE_MARK = re.compile(rf"^{RAISED_OR_CIRCLED}+|{RAISED_OR_CIRCLED}+$")
# LibreOffice numbers some errors, and a column that is too narrow can be saved as the hashes that it shows.
_OTHER_ERRORS = re.compile("Err:[0-9]{3}|#{3,}")
_ORDINARY_NUMBER = re.compile(r"[-+($ ]*([1-9][0-9]{0,2}(,[0-9]{3})*|[1-9][0-9]*|0?)(\.[0-9]*)?[ %)]*")


class Number(NamedTuple):
    """A workbook's number cell. Its format can change what it means."""

    value: Decimal
    is_percent: bool = False
    # The text that its format shows, with a decimal point. None means that the value is shown as it is.
    shown: str | None = None

    @property
    def plain_text(self) -> str:
        return f"{self.value.normalize():f}"


class DateShownAsMonth(datetime):
    """A date whose format hides its day, as in Jul-15."""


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
    # The text of each comment, by its cell's row number and column index.
    comments: Mapping[tuple[int, int], str] = MappingProxyType({})

    def place(self, row: int = 0, column: int | None = None) -> Place:
        columns = dict.fromkeys(("", "type"), column_letters(column)) if column is not None else None
        columns = columns or ({} if self.in_a_workbook else None)  # A workbook has rows, and not lines.
        return Place(self.source, row, columns=columns, sheet=" ".join(self.name.split()) * self.in_a_workbook)


def would_be_misread(text: str) -> bool:
    """Whether text would be taken for an error, an empty cell, a mangled number, a footnoted name or several rows."""
    if is_error_text(text) or text.lower() in BLANK_WORDS or _LIKE_A_NUMBER.fullmatch(text):
        return True
    has_invisible_end = text != text.strip("\u200b\ufeff")
    return has_invisible_end or bool(FOOTNOTE_MARK.search(text)) or ("," in text and ("\n" in text or "\r" in text))


def is_error_text(text: str) -> bool:
    return text in ERROR_TEXTS or bool(_OTHER_ERRORS.fullmatch(text))


def displayed_text(cell: Cell) -> str:
    """A number keeps the leading zeros and the words that its format adds, but is not grouped or rounded."""
    if isinstance(cell, Number):
        return cell.plain_text if cell.shown is None or _ORDINARY_NUMBER.fullmatch(cell.shown) else cell.shown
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
