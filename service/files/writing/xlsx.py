"""Writes reports as workbooks: figures as number cells, and everything else as text that cannot run as a formula."""

import io
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from itertools import chain, islice
from tempfile import TemporaryDirectory, gettempdir
from typing import TYPE_CHECKING

from events.errors import OfferfloorError, quoted
from service.files.formats.grid import Verbatim
from service.files.writing.report_cells import Row, Table, cell_text, is_numeric

if TYPE_CHECKING:
    from xlsxwriter import Workbook

MAX_SHEET_ROWS = 1_048_575  # Excel's limit, less the row of headings.
_MAX_CELL_CHARS = 32_767
_PIECE_CHARS = 16_000
# A number cell would round a longer figure, so that figure stays text.
_MAX_FIGURE_CHARS = 16
_PIXELS_PER_CHAR = 7
_FIGURE = re.compile(r"-?[0-9]+(?:\.([0-9]+))?")
# Matches a character that XML cannot hold, or an underscore that would be read as the start of an escape.
_NEEDS_ESCAPE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")


def workbook_bytes(tables: Mapping[str, Table], heading_of: Callable[[str], str] = str) -> bytes:
    # Imported here, so that commands which write no workbook start quickly.
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    content = io.BytesIO()
    # Finished rows wait in temporary files, so that a long report needs little memory.
    try:
        with TemporaryDirectory() as folder, Workbook(content, {"constant_memory": True, "tmpdir": folder}) as workbook:
            for name, (columns, rows) in tables.items():
                _SheetWriter(workbook, name, heading_of).write(columns, rows)
    except (FileCreateError, OSError) as error:
        raise OfferfloorError(f"{gettempdir()}: the workbook cannot be built in this folder: {error}") from None
    return content.getvalue()


class _SheetWriter:
    def __init__(self, workbook: "Workbook", name: str, heading_of: Callable[[str], str]) -> None:
        self._heading_of = heading_of
        self._sheet = workbook.add_worksheet(name)
        # XlsxWriter's own escaping garbles `_x0041_x0042_`, and fails on a file name that is not valid Unicode.
        self._sheet._escape_control_characters = _escape
        self._heading = workbook.add_format({"bold": True, "bg_color": "#E4E7EC"})
        self._text = workbook.add_format({"num_format": "@"})
        self._verbatim = workbook.add_format({"num_format": "@", "quote_prefix": True})
        # Without a format of its own, a count or a yes/no would take its column's text format.
        self._general = workbook.add_format()
        self._figure_by_places = [
            workbook.add_format({"num_format": f"#,##0.{'0' * places}".rstrip(".")})
            for places in range(_MAX_FIGURE_CHARS)
        ]

    def write(self, columns: Sequence[str], rows: Iterable[Row]) -> None:
        remaining = iter(rows)
        samples = list(islice(remaining, 100))
        self._write_headings(columns, samples)
        numeric = [is_numeric(column) for column in columns]
        for number, row in enumerate(chain(samples, remaining), 1):
            if number > MAX_SHEET_ROWS:
                raise OfferfloorError(
                    f"the report has more than the {MAX_SHEET_ROWS:,} rows that a sheet holds; use CSV"
                )
            continued: list[str] = []
            for index, column in enumerate(columns):
                if isinstance(value := row.get(column), list | dict):
                    value, *rest = _spread(cell_text(value))
                    continued += (f"{self._heading_of(column)}, continued: {piece}" for piece in rest)
                if value is not None:
                    _require_written(self._write_cell(number, index, value, numeric[index]))
            for index, piece in enumerate(continued, len(columns)):
                _require_written(self._sheet.write_string(number, index, piece, self._text))

    def _write_headings(self, columns: Sequence[str], samples: list[Row]) -> None:
        self._sheet.freeze_panes(1, 0)
        for index, column in enumerate(columns):
            heading = self._heading_of(column)
            _require_written(self._sheet.write_string(0, index, heading, self._heading))
            longest = max(len(text) for text in (heading, *(cell_text(row.get(column)) for row in samples)))
            # What is typed below stays text too, so that Excel drops no leading zero and makes no month a date.
            column_format = None if is_numeric(column) else self._text
            self._sheet.set_column_pixels(index, index, min(70, longest + 4) * _PIXELS_PER_CHAR, column_format)

    def _write_cell(self, row: int, column: int, value: object, is_numeric_column: bool) -> object:
        """Returns XlsxWriter's error code. Its `write` is avoided because it takes text for formulas and links."""
        if isinstance(value, bool):
            return self._sheet.write_boolean(row, column, value, self._general)
        if not (text := cell_text(value)):
            return 0
        if len(text) <= _MAX_FIGURE_CHARS and not isinstance(text, Verbatim):
            # A Decimal is written digit for digit, with no trip through a float.
            if isinstance(value, int):
                return self._sheet.write_number(row, column, Decimal(value), self._general)
            if is_numeric_column and (figure := _FIGURE.fullmatch(text)):
                places = len(figure[1] or "")
                return self._sheet.write_number(row, column, Decimal(text), self._figure_by_places[places])
        if not _fits(text):
            raise OfferfloorError(
                f"{quoted(text)} is longer than the {_MAX_CELL_CHARS:,} characters that a workbook's cell holds; "
                "use CSV"
            )
        text_format = self._verbatim if isinstance(text, Verbatim) else self._text
        return self._sheet.write_string(row, column, text, text_format)


def _fits(text: str) -> bool:
    """Excel counts a character such as an emoji twice."""
    return len(text.encode("utf-16-le", "surrogatepass")) <= 2 * _MAX_CELL_CHARS


def _spread(text: str) -> list[str]:
    """Splits a report's long list into pieces for several cells. Text that `import` reads back is never split."""
    if _fits(text):
        return [text]
    return [text[start : start + _PIECE_CHARS] for start in range(0, len(text), _PIECE_CHARS)]


def _require_written(error_code: object) -> None:
    """XlsxWriter drops or cuts a cell that does not fit, and says so only in what it returns."""
    if error_code:
        raise OfferfloorError("the report has a cell that does not fit in a sheet; use CSV")


def _escape(value: object) -> str:
    return _NEEDS_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", str(value))
