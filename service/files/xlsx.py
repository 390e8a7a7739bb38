"""Writes reports as workbooks: figures as number cells, and everything else as text that cannot run."""

import io
import re
from collections.abc import Mapping
from decimal import Decimal
from itertools import chain, islice
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font, PatternFill

from events.errors import OfferfloorError
from service.files.grid import column_letters
from service.files.report_cells import Table, cell_text, is_numeric

MOST_ROWS = 1_048_575
_MOST_CHARS = 32_767


def workbook_bytes(tables: Mapping[str, Table]) -> bytes:
    book = Workbook(write_only=True)
    for title, (columns, rows) in tables.items():
        sheet, remaining = book.create_sheet(title), iter(rows)
        first = list(islice(remaining, 100))
        sheet.freeze_panes = "A2"
        for index, column in enumerate(columns):
            dimension = sheet.column_dimensions[column_letters(index)]
            dimension.width = min(
                70, 3 + max(len(text) for text in (column, *(cell_text(row.get(column)) for row in first)))
            )
            # What is typed below stays text too, so that Excel drops no leading zero and makes no month a date.
            dimension.number_format = "General" if is_numeric(column) else "@"
        sheet.append([_heading(sheet, column) for column in columns])
        for count, row in enumerate(chain(first, remaining), 1):
            if count > MOST_ROWS:
                raise OfferfloorError(
                    f"the report has more than the {MOST_ROWS:,} rows that a sheet holds; use --format csv"
                )
            sheet.append([_cell(sheet, column, row.get(column)) for column in columns])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _heading(sheet: Any, text: str) -> Any:
    cell = WriteOnlyCell(sheet, text)
    cell.font, cell.fill = Font(bold=True), PatternFill("solid", start_color="E4E7EC")
    return cell


def _cell(sheet: Any, column: str, value: object) -> Any:
    if value is None or isinstance(value, int):
        return value
    text = cell_text(value)
    # Past 15 digits a number cell would round, so such a figure stays text.
    if is_numeric(column) and len(text) <= 16 and (figure := re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", text)):
        cell = WriteOnlyCell(sheet)
        cell.value = Decimal(text)
        cell.number_format = "#,##0" + re.sub("[0-9]", "0", figure[1] or "")
        return cell
    cell = WriteOnlyCell(sheet, text[:_MOST_CHARS] or None)
    if text:
        cell.data_type, cell.number_format = "s", "@"
    return cell
