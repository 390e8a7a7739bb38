"""Reads an OpenDocument spreadsheet, as LibreOffice saves one."""

from datetime import datetime

from service.files.formats.grid import Cell
from service.files.formats.number_formats import NEVER_CALCULATED, NO_DATE, NumberDisplay, error_cell, number_cell
from service.files.formats.packages import Attributes, Package, is_true, strip_prefixes
from service.files.formats.workbook_builder import WorkbookBuilder

CONTENT = "content.xml"
_CELLS = ("table-cell", "covered-table-cell")
_SKIPPED_TAGS = ("annotation", "frame", "custom-shape", "shapes", "tracked-changes", "dde-links")
_SPACING = {"s": " ", "tab": "\t", "line-break": "\n"}


def read_ods(package: Package, builder: WorkbookBuilder) -> None:
    parser = _TableParser(builder)
    package.parse(CONTENT, parser.start, parser.end, parser.text)


class _TableParser:
    def __init__(self, builder: WorkbookBuilder) -> None:
        self._builder = builder
        self._style = ""
        self._hidden_styles: set[str] = set()
        self._row = self._column = self._columns_declared = 0
        self._row_attributes: Attributes = {}
        self._row_cells: list[tuple[range, Cell]] = []
        self._cell: Attributes | None = None
        self._paragraphs: list[list[str]] = []
        self._is_in_a_paragraph = False
        # This is the depth inside a comment or a drawing, whose text is not the cell's.
        self._skipped_depth = 0

    def start(self, tag: str, attributes: Attributes) -> None:
        if self._skipped_depth or tag in _SKIPPED_TAGS:
            self._skipped_depth += 1
            return
        attrs = strip_prefixes(attributes)
        if tag in _CELLS:
            # LibreOffice marks an error in a second attribute of the same name.
            self._cell, self._paragraphs = (attrs | {"is-error": str("error" in attributes.values()).lower()}, [])
        elif self._cell is not None:
            self._start_within_a_cell(tag, attrs)
        elif tag == "table-row":
            self._row_attributes, self._row_cells, self._column = attrs, [], 0
        elif tag == "table-column":
            first = self._columns_declared
            self._columns_declared += int(attrs.get("number-columns-repeated", 1))
            if attrs.get("visibility", "visible") != "visible":
                self._builder.hide_columns(first, self._columns_declared - 1)
        elif tag == "table":
            self._builder.start(attrs.get("name", ""), attrs.get("style-name") in self._hidden_styles)
            self._row, self._columns_declared = 1, 0
        elif tag == "style":
            self._style = attrs.get("name", "")
        elif tag == "table-properties" and attrs.get("display") == "false":
            self._hidden_styles.add(self._style)
        elif tag == "null-date":
            self._builder.counts_from_1904 = attrs.get("date-value", "").startswith("1904")

    def end(self, tag: str) -> None:
        if self._skipped_depth:
            self._skipped_depth -= 1
        elif tag == "p":
            self._is_in_a_paragraph = False
        elif tag in _CELLS and self._cell is not None:
            self._end_cell(self._cell, is_covered=tag != "table-cell")
            self._cell = None
        elif tag == "table-row":
            self._end_row()
        elif tag == "table":
            self._builder.finish()

    def text(self, piece: str) -> None:
        if self._is_in_a_paragraph and not self._skipped_depth:
            self._paragraphs[-1].append(piece)

    def _start_within_a_cell(self, tag: str, attrs: Attributes) -> None:
        if tag == "p":
            self._paragraphs.append([])
            self._is_in_a_paragraph = True
        elif tag in _SPACING:
            self.text(_SPACING[tag] * min(int(attrs.get("c", 1)), 100))

    def _end_cell(self, cell: Attributes, is_covered: bool) -> None:
        columns = range(self._column, self._column + int(cell.get("number-columns-repeated", 1)))
        self._column = columns.stop
        if not is_covered and (value := _value(cell, "\n".join(map("".join, self._paragraphs)).strip())) is not None:
            self._builder.require_capacity(self._row, columns.stop)
            self._row_cells.append((columns, value))
            if (height := int(cell.get("number-rows-spanned", 1))) > 1:
                self._builder.merge(columns.start, self._row, self._row + height - 1)

    def _end_row(self) -> None:
        # A few bytes can repeat a row a million times. Such a row is usually empty.
        rows = range(self._row, self._row + max(1, int(self._row_attributes.get("number-rows-repeated", 1))))
        self._row = rows.stop
        if not self._row_cells:
            return
        self._builder.require_capacity(rows[-1], len(rows) * self._row_cells[-1][0].stop)
        if self._row_attributes.get("visibility", "visible") != "visible":
            self._builder.hidden_rows.update(rows)
        for row in rows:
            for columns, value in self._row_cells:
                for column in columns:
                    self._builder.put(row, column, value)


def _value(cell: Attributes, text: str) -> Cell:
    if is_true(cell["is-error"]):
        return error_cell(text)
    match cell.get("value-type"):
        case "float" | "currency" | "percentage" as kind if "value" in cell:
            padded_to = len(text) if text.isdigit() and text.startswith("0") else 0
            display = NumberDisplay("percent" if kind == "percentage" else "number", padded_to)
            return number_cell(cell["value"], display, False)
        case "date":
            return datetime.fromisoformat(cell["date-value"]).replace(tzinfo=None)
        case "time":
            return NO_DATE
        case "boolean":
            return is_true(cell.get("boolean-value"))
    if "formula" in cell and not text and "string-value" not in cell and "value-type" not in cell:
        return NEVER_CALCULATED
    return cell.get("string-value", text).strip() or None
