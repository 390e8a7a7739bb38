"""Reads an OpenDocument spreadsheet, as LibreOffice saves one."""

import re
from contextlib import suppress
from datetime import datetime
from decimal import Decimal
from xml.parsers.expat import ExpatError

from events.errors import Unreadable
from service.files.formats.grid import Cell, Number, is_error_text
from service.files.formats.number_formats import NumberFormat
from service.files.formats.ods_styles import DataStyle, OdsStyles
from service.files.formats.packages import Attributes, Package, is_true, strip_prefixes
from service.files.formats.rich_text import Font, Run, read_runs
from service.files.formats.stored_values import (
    NEVER_CALCULATED,
    NO_DATE,
    date_cell,
    error_cell,
    number_cell,
    shown_number,
    text_cell,
)
from service.files.formats.workbook_builder import WorkbookBuilder

CONTENT = "content.xml"
_STYLES = "styles.xml"
_CELLS = ("table-cell", "covered-table-cell")
_PARAGRAPHS = ("p", "h")
# These hold copies of cells, or text that is not the cell's.
_SKIPPED_TAGS = ("annotation", "frame", "note", "ruby-text", "shapes", "tracked-changes", "dde-links")
_SPACING = {"s": " ", "tab": "\t", "line-break": "\n"}


def read_ods(package: Package, builder: WorkbookBuilder) -> None:
    styles = OdsStyles()
    with suppress(ExpatError):
        for tag, attrs in package.elements(_STYLES) if package.has(_STYLES) else ():
            styles.add(tag, attrs)
    parser = _TableParser(builder, styles)
    package.parse(CONTENT, parser.start, parser.end, parser.text)


class _TableParser:
    def __init__(self, builder: WorkbookBuilder, styles: OdsStyles) -> None:
        self._builder, self._styles = builder, styles
        self._row = self._column = self._columns_declared = 0
        self._column_styles: dict[int, str] = {}
        self._row_attributes: Attributes = {}
        self._row_cells: list[tuple[int, Cell, bool]] = []
        self._cell: Attributes | None = None
        self._runs: list[Run] = []
        # This has the cell's font, and then that of each element that is open inside the cell.
        self._fonts: list[Font] = []
        # This is the depth inside a comment or a drawing, whose text is not the cell's.
        self._skipped_depth = 0
        self._comment: list[str] | None = None

    def start(self, tag: str, attributes: Attributes) -> None:
        # A cell's own text is in its paragraphs. Any other child is a comment or some kind of drawing.
        is_drawing = len(self._fonts) == 1 and tag not in _PARAGRAPHS
        if not self._skipped_depth:
            self._comment = [] if tag == "annotation" else None
        if self._skipped_depth or is_drawing or tag in _SKIPPED_TAGS:
            self._skipped_depth += 1
            return
        attrs = strip_prefixes(attributes)
        if self._cell is not None:
            self._start_within_a_cell(tag, attrs)
        elif tag in _CELLS:
            # LibreOffice marks an error in a second attribute of the same name.
            is_error = any(name.endswith("value-type") and value == "error" for name, value in attributes.items())
            self._cell = attrs | {"value-type": "error"} if is_error else attrs
            self._runs, self._fonts = [], [self._font_of(attrs, self._column)]
        elif tag == "table-row":
            self._row_attributes, self._row_cells, self._column = attrs, [], 0
        elif tag == "table-column":
            self._start_columns(attrs)
        elif tag == "table":
            self._builder.start(attrs.get("name", ""), attrs.get("style-name") in self._styles.hidden_tables)
            self._row, self._columns_declared, self._column_styles = 1, 0, {}
        elif tag == "null-date":
            self._builder.counts_from_1904 = attrs.get("date-value", "").startswith("1904")
        else:
            self._styles.add(tag, attrs)

    def end(self, tag: str) -> None:
        if self._skipped_depth:
            self._skipped_depth -= 1
            if self._comment and not self._skipped_depth:
                self._builder.comments[self._row, self._column] = " ".join(self._comment)
        elif len(self._fonts) > 1:
            self._fonts.pop()
        elif self._cell is not None:
            self._end_cell(self._cell, is_covered=tag != "table-cell")
            self._cell, self._fonts = None, []
        elif tag == "table-row":
            self._end_row()
        elif tag == "table":
            self._builder.finish()

    def text(self, piece: str) -> None:
        if len(self._fonts) > 1 and not self._skipped_depth:
            self._runs.append((piece, self._fonts[-1]))
        elif self._skipped_depth and self._comment is not None:
            self._comment.append(piece)

    def _start_columns(self, attrs: Attributes) -> None:
        first = self._columns_declared
        self._columns_declared += int(attrs.get("number-columns-repeated", 1))
        columns = self._builder.column_range(first, self._columns_declared - 1)
        self._column_styles |= dict.fromkeys(columns, attrs.get("default-cell-style-name", ""))
        if attrs.get("visibility", "visible") != "visible":
            self._builder.hidden_columns.update(columns)

    def _style_of(self, cell: Attributes, column: int) -> str:
        style = cell.get("style-name") or self._row_attributes.get("default-cell-style-name")
        return style or self._column_styles.get(column, "")

    def _font_of(self, cell: Attributes, column: int) -> Font:
        return self._styles.font(self._style_of(cell, column), Font())

    def _start_within_a_cell(self, tag: str, attrs: Attributes) -> None:
        self._fonts.append(self._styles.font(attrs.get("style-name", ""), self._fonts[-1]))
        if tag in _PARAGRAPHS:
            self.text("\n")
        elif tag in _SPACING:
            self.text(_SPACING[tag] * min(int(attrs.get("c", 1)), 32_767))

    def _end_cell(self, cell: Attributes, is_covered: bool) -> None:
        columns = range(self._column, self._column + int(cell.get("number-columns-repeated", 1)))
        self._column = columns.stop
        text, is_struck = read_runs(self._runs)
        data_style = self._styles.data_style(self._style_of(cell, columns.start), has_paragraph=bool(self._runs))
        value = text if isinstance(text, Unreadable) else _value(cell, text or "", data_style)
        if is_covered or value is None:
            return
        self._builder.require_capacity(self._row, columns.stop)
        self._row_cells.append((columns.start, value, is_struck if text else self._fonts[0].is_struck))
        # A repeated cell takes the style of each column in turn.
        for column in self._builder.column_range(columns.start + 1, columns.stop - 1):
            font = self._font_of(cell, column)
            is_struck_here = is_struck if text and font == self._fonts[0] else font.is_struck
            self._row_cells.append((column, value, is_struck_here))
        width, height = int(cell.get("number-columns-spanned", 1)), int(cell.get("number-rows-spanned", 1))
        if width > 1 or height > 1:
            self._builder.merge(range(columns.start, columns.start + width), self._row, self._row + height - 1)

    def _end_row(self) -> None:
        # A few bytes can repeat a row a million times. Such a row is usually empty.
        rows = range(self._row, self._row + max(1, int(self._row_attributes.get("number-rows-repeated", 1))))
        self._row = rows.stop
        if not self._row_cells:
            return
        self._builder.require_capacity(rows[-1], len(rows) * (self._row_cells[-1][0] + 1))
        if self._row_attributes.get("visibility", "visible") != "visible":
            self._builder.hidden_rows.update(rows)
        for row in rows:
            for column, value, is_struck in self._row_cells:
                self._builder.put(row, column, value, is_struck)


def _value(cell: Attributes, text: str, data_style: DataStyle) -> Cell:
    """The cell's text is what its format shows, though some programs leave it out."""
    kind = cell.get("value-type")
    # Plain ODF has no error type. It stores a zero or an empty string, and shows the error.
    if kind == "error" or ("formula" in cell and is_error_text(text)):
        return error_cell(text)
    match kind:
        case "float" | "currency" | "percentage" if "value" in cell:
            if not isinstance(number := number_cell(cell["value"], NumberFormat(), False), Number):
                return number
            if is_error_text(text):
                return error_cell(text)
            is_percent = kind == "percentage"
            return shown_number(number.value, is_percent, _shown(number.value * 100**is_percent, text, data_style))
        case "date":
            return date_cell(datetime.fromisoformat(cell["date-value"]), data_style.hides_day)
        case "time":
            return NO_DATE
        case "boolean":
            return is_true(cell.get("boolean-value"))
    if "formula" in cell and not text and "string-value" not in cell and kind is None:
        return NEVER_CALCULATED
    stored = cell.get("string-value", "").strip()
    return text_cell(stored, text or ("" if data_style.is_blank else stored))


def _shown(value: Decimal, text: str, data_style: DataStyle) -> str | None:
    """The text is written as in the author's country. This gives it a decimal point."""
    if not text or re.search("[0-9][eE][-+]?[0-9]|[0-9]/[0-9]", text):
        return "" if not text and data_style.is_blank else None
    if not (figure := re.search(r"[.,]?[0-9]+([.,'\u2019\s][0-9]+)*", text)):
        return text
    digits = re.sub(r"['\u2019\xa0\u202f]", "", figure[0])
    swapped = digits.translate(str.maketrans(",.", ".,"))
    target = abs(value) / data_style.divisor

    def distance(reading: str) -> Decimal:
        is_number = re.fullmatch(r"[0-9,]*\.?[0-9]+", reading)
        return abs(Decimal(reading.replace(",", "")) - target) if is_number else Decimal("Infinity")

    return text.replace(figure[0], min(digits, swapped, key=distance), 1)
