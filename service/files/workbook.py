"""Reads an .xlsx workbook without trusting what it says of its own size."""

import io
import re
import warnings
import zipfile
from bisect import bisect_right
from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from typing import Any

import openpyxl
from openpyxl.utils import range_boundaries

from events.errors import Place, Problem, Refused, Unreadable
from service.files.grid import MAX_ROWS, Cell, Number, Sheet, require_within_limits

MAX_UNPACKED_BYTES = 250 << 20

# A formula with no stored result. Programs other than spreadsheets write them, and it would read as an empty cell.
_UNCALCULATED = re.compile(rb"(?:</(?:\w+:)?f>|<(?:\w+:)?f\b[^<>]{0,200}/>)\s*(?!\s|<(?:\w+:)?v>[^<])")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3}[0-9]{1,7}:[A-Z]{1,3}[0-9]{1,7})"')


def workbook_sheets(content: bytes, source: str) -> list[Sheet]:
    def refusal(cause: str) -> Refused:
        return Refused([Problem(Place(source), "", cause)])

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings(action="ignore"):
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise refusal(f"unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MiB")
            parts = (name for name in archive.namelist() if "worksheets/" in name)
            return list(_sheets(content, source, any(_UNCALCULATED.search(archive.read(name)) for name in parts)))
    except Refused:
        raise
    except Exception as error:  # A damaged workbook surfaces as almost any exception in its parser.
        raise refusal(
            f"cannot be read as an .xlsx workbook ({type(error).__name__}); save it again from Excel"
        ) from None


def _sheets(content: bytes, source: str, check_formulas: bool) -> Iterator[Sheet]:
    values = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    formulas = openpyxl.load_workbook(io.BytesIO(content), read_only=True, keep_links=False) if check_formulas else None
    cell_count = 0
    for sheet in values.worksheets:
        where, rows = f"{source}, sheet {' '.join(sheet.title.split())}", []
        written = _all_rows(formulas[sheet.title]) if formulas else None
        for number, cells in enumerate(_all_rows(sheet), 1):
            cell_count += len(cells)
            require_within_limits(number, cell_count, where)
            row = list(map(_cell, cells))
            for index, cell in enumerate(next(written) if written else ()):
                if cell.data_type == "f" and row[index] is None and cells[index].data_type != "str":
                    row[index] = Unreadable(
                        "is a formula with no stored result; open the workbook in Excel and save it"
                    )
            if any(cell is not None for cell in row):
                rows.append((number, row))
        _fill_merged(sheet, dict(rows))
        yield Sheet(where, sheet.title, rows, is_hidden=sheet.sheet_state != "visible")


def _fill_merged(sheet: Any, rows: dict[int, list[Cell]]) -> None:
    """A cell merged down over several rows stores its value in the first alone, but reads as being in each."""
    with sheet._get_source() as source:  # A read-only sheet offers no other way to its merged ranges.
        ranges = _MERGED.findall(source.read())
    numbers, filled = list(rows), 0
    for reference in ranges:
        column, top, _, bottom = range_boundaries(reference.decode())
        assert column and top and bottom
        for number in numbers[bisect_right(numbers, top) : bisect_right(numbers, bottom)]:
            if (filled := filled + 1) > MAX_ROWS * 10:
                raise OverflowError
            if column <= len(rows.get(top, ())):
                rows[number] += [None] * (column - len(rows[number]))
                rows[number][column - 1] = rows[top][column - 1]


def _all_rows(sheet: Any) -> Iterator[Any]:
    # Some programs state a range of A1 for every sheet, and the rows beyond it would be lost.
    sheet.reset_dimensions()
    rows: Iterator[Any] = sheet.iter_rows()
    return rows


def _cell(cell: Any) -> Cell:
    match cell.value:
        case None | bool() | datetime():
            value: Cell = cell.value
            return value
        case str(text):
            return Unreadable(f"holds the error {text}") if cell.data_type == "e" else text.strip() or None
        case int() | float():
            shown_as = re.sub(r'"[^"]*"|\\.', "", cell.number_format or "")
            return Number(Decimal(repr(cell.value)), "%" in shown_as, len(shown_as) if set(shown_as) == {"0"} else 0)
        case date():
            return datetime.combine(cell.value, datetime.min.time())
    return Unreadable("holds a time of day or a duration, with no date")
