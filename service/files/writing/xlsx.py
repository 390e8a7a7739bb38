"""Writes reports as workbooks: figures as number cells, and everything else as text that cannot run.

The XML is written here because XlsxWriter takes as long over its cells as a report takes to work out.
"""

import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache, partial
from itertools import chain, islice
from shutil import copyfileobj
from string import ascii_uppercase
from tempfile import SpooledTemporaryFile
from typing import IO
from zipfile import ZIP_DEFLATED, ZipFile

from events.errors import OfferfloorError
from service.files.formats.grid import Verbatim
from service.files.writing.report_cells import Row, Table, cell_text, is_numeric
from service.files.writing.xlsx_parts import (
    FIGURES,
    GENERAL,
    GUARDED,
    HEADING,
    TEXT,
    escaped,
    package_parts,
    sheet_start,
)

MOST_ROWS = 1_048_575
_MOST_CHARS = 32_767
_FIGURE = re.compile(r"-?[0-9]+(?:\.([0-9]+))?")


def workbook_bytes(tables: Mapping[str, Table]) -> bytes:
    content = io.BytesIO()
    with ZipFile(content, "w", ZIP_DEFLATED, compresslevel=2) as package:
        for name, text in package_parts(list(tables)).items():
            package.writestr(name, text)
        for number, table in enumerate(tables.values(), 1):
            with package.open(f"xl/worksheets/sheet{number}.xml", "w") as sheet:
                _write_sheet(sheet, *table)
    return content.getvalue()


def _write_sheet(sheet: IO[bytes], columns: Sequence[str], rows: Iterable[Row]) -> None:
    remaining, letters = iter(rows), list(map(_letters, range(len(columns))))
    first = list(islice(remaining, 100))
    # The rows wait here, since a sheet says how many it has before it gives them.
    with SpooledTemporaryFile(1 << 26) as waiting:
        count = 0
        for count, row in enumerate(_rows(dict(zip(letters, columns, strict=True)), chain(first, remaining))):
            if count > MOST_ROWS:
                raise OfferfloorError(f"the report has more than the {MOST_ROWS:,} rows that a sheet holds; use CSV")
            waiting.write(row.encode())
        widths = "".join(_column(number, column, first) for number, column in enumerate(columns, 1))
        sheet.write(sheet_start(f"{_letters(max(0, len(columns) - 1))}{count + 1}", widths).encode())
        waiting.seek(0)
        copyfileobj(waiting, sheet)
    sheet.write(b"</sheetData></worksheet>")


def _column(number: int, column: str, samples: list[Row]) -> str:
    width = min(70, 4 + max(len(text) for text in (column, *(cell_text(row.get(column)) for row in samples))))
    # What is typed below stays text too, so that Excel drops no leading zero and makes no month a date.
    style = 0 if is_numeric(column) else TEXT
    return f'<col min="{number}" max="{number}" width="{width}" style="{style}" customWidth="1"/>'


def _rows(columns: Mapping[str, str], rows: Iterable[Row]) -> Iterator[str]:
    """`columns` are by their letters. The headings come first."""
    yield '<row r="1">' + "".join(f'<c r="{at}1"{_text(name, HEADING)}' for at, name in columns.items()) + "</row>"
    writers = [(at, name, partial(_cell, is_numeric(name))) for at, name in columns.items()]
    for number, row in enumerate(rows, 2):
        values = ((at, value, write) for at, name, write in writers if (value := row.get(name)) is not None)
        cells = ((at, write(value if isinstance(value, int) else cell_text(value))) for at, value, write in values)
        yield f'<row r="{number}">' + "".join([f'<c r="{at}{number}"{cell}' for at, cell in cells if cell]) + "</row>"


@lru_cache(maxsize=4096, typed=True)
def _cell(is_a_figure: bool, value: int | str) -> str:
    """All of its element after the address, or nothing if it is empty."""
    if isinstance(value, int):
        return f' s="{GENERAL}" t="{"b" if isinstance(value, bool) else "n"}"><v>{value:d}</v></c>'
    # Past 15 digits a number cell would round, so such a figure stays text.
    if is_a_figure and len(value) <= 16 and (figure := _FIGURE.fullmatch(value)):
        return f' s="{FIGURES + len(figure[1] or "")}"><v>{value}</v></c>'
    return value and _text(value[:_MOST_CHARS], GUARDED if isinstance(value, Verbatim) else TEXT)


def _text(text: str, style: int) -> str:
    return f' s="{style}" t="inlineStr"><is><t xml:space="preserve">{escaped(text)}</t></is></c>'


def _letters(index: int) -> str:
    before, last = divmod(index, 26)
    return (_letters(before - 1) if before else "") + ascii_uppercase[last]
