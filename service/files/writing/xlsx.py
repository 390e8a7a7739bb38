"""Writes reports as workbooks: figures as number cells, and everything else as text that cannot run."""

import io
import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import cache
from itertools import chain, islice
from typing import Any

from xlsxwriter import Workbook

from events.errors import OfferfloorError
from service.files.formats.grid import Verbatim
from service.files.writing.report_cells import Table, cell_text, is_numeric

MOST_ROWS = 1_048_575
_MOST_CHARS = 32_767
_FIGURE = re.compile(r"-?[0-9]+(\.[0-9]+)?")


def workbook_bytes(tables: Mapping[str, Table]) -> bytes:
    content = io.BytesIO()
    with Workbook(content, {"constant_memory": True}) as book:
        style = cache(lambda code, guarded=False: book.add_format({"num_format": code, "quote_prefix": guarded}))
        heading = book.add_format({"bold": True, "bg_color": "#E4E7EC"})
        for title, (columns, rows) in tables.items():
            sheet, remaining = book.add_worksheet(title), iter(rows)
            first, numeric = list(islice(remaining, 100)), list(map(is_numeric, columns))
            sheet.freeze_panes(1, 0)
            for index, column in enumerate(columns):
                width = 3 + max(len(text) for text in (column, *(cell_text(row.get(column)) for row in first)))
                # What is typed below stays text too, so that Excel drops no leading zero and makes no month a date.
                sheet.set_column(index, index, min(70, width), None if numeric[index] else style("@"))
                sheet.write_string(0, index, column, heading)
            for number, row in enumerate(chain(first, remaining), 1):
                if number > MOST_ROWS:
                    raise OfferfloorError(
                        f"the report has more than the {MOST_ROWS:,} rows that a sheet holds; use CSV"
                    )
                for index, column in enumerate(columns):
                    if (value := row.get(column)) is not None:
                        _write(sheet, (number, index), value, numeric[index], style)
    return content.getvalue()


def _write(sheet: Any, at: tuple[int, int], value: object, is_a_figure: bool, style: Callable[..., Any]) -> None:
    if isinstance(value, int):
        (sheet.write_boolean if isinstance(value, bool) else sheet.write_number)(*at, value, style("General"))
        return
    text = cell_text(value)
    # Past 15 digits a number cell would round, so such a figure stays text.
    if is_a_figure and len(text) <= 16 and (figure := _FIGURE.fullmatch(text)):
        sheet.write_number(*at, Decimal(text), style("#,##0" + re.sub("[0-9]", "0", figure[1] or "")))
    elif text.startswith("<r>"):  # XlsxWriter would take it for markup of its own.
        sheet.write_rich_string(*at, "<", "r", text[2:_MOST_CHARS], style("@"))
    elif text:
        sheet.write_string(*at, text[:_MOST_CHARS], style("@", True) if isinstance(text, Verbatim) else style("@"))
