"""Reads an .xlsx workbook.

The libraries that do this each lose something that decides whether a cell can be trusted: its format, that it is an
error or hidden, or that its formula was never calculated.
"""

import posixpath
import re
from contextlib import suppress
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple
from urllib.parse import unquote
from xml.parsers.expat import ExpatError

from service.files.formats.grid import Cell, Verbatim, would_be_misread
from service.files.formats.number_formats import BUILT_IN_FORMATS, NumberFormat, parse_number_format
from service.files.formats.packages import Attributes, Package, is_true
from service.files.formats.rich_text import Font, read_runs
from service.files.formats.stored_values import NEVER_CALCULATED, NO_DATE, date_cell, error_cell, number_cell, text_cell
from service.files.formats.workbook_builder import WorkbookBuilder

_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_REFERENCE = re.compile(r"\$?([A-Za-z]{1,3})\$?([0-9]{1,10})")

# A run with no font of its own has the cell's.
_Runs = list[tuple[str, Font | None]]


class _Style(NamedTuple):
    number_format: NumberFormat = NumberFormat()
    has_apostrophe: bool = False  # The text was typed with an apostrophe in front.
    font: Font = Font()


class _Book(NamedTuple):
    strings: list[str | _Runs]
    styles: dict[str, _Style]
    # Programs set this when they write a formula without calculating it, and store 0 as its value.
    awaits_calculation: bool


def read_xlsx(package: Package, builder: WorkbookBuilder) -> None:
    main = next(
        (part for kind, part in _relationships(package, "").values() if kind == "officeDocument"), "xl/workbook.xml"
    )
    relationships, elements = _relationships(package, main), package.elements(main)
    parts = {kind: part for kind, part in relationships.values() if package.has(part)}
    builder.counts_from_1904 = any(tag == "workbookPr" and is_true(attrs.get("date1904")) for tag, attrs in elements)
    book = _Book(
        _SharedStringParser().read(package, parts["sharedStrings"]) if "sharedStrings" in parts else [],
        _styles(package, parts["styles"]) if "styles" in parts else {},
        any(tag == "calcPr" and is_true(attrs.get("fullCalcOnLoad")) for tag, attrs in elements),
    )
    for sheet in (attrs for tag, attrs in elements if tag == "sheet" and attrs.get("id")):
        kind, part = relationships[sheet["id"]]
        if kind == "worksheet":
            builder.start(_unescape(sheet["name"]), sheet.get("state", "visible") != "visible")
            cells = _CellParser(book, builder)
            package.parse(part, cells.start, cells.end, cells.text)
            for related_kind, related in _relationships(package, part).values():
                if related_kind == "comments" and package.has(related):
                    builder.comments.update(_comments(package, related))
            builder.finish()


def _comments(package: Package, part: str) -> dict[tuple[int, int], str]:
    pieces: dict[tuple[int, int], list[str]] = {}
    current: list[str] = []

    def start(tag: str, attributes: Attributes) -> None:
        nonlocal current
        if tag == "comment" and _REFERENCE.fullmatch(reference := attributes.get("ref", "")):
            current = pieces[_position(reference)] = []

    with suppress(ExpatError):
        package.parse(part, start, text=lambda piece: current.append(piece))
    return {position: "".join(texts) for position, texts in pieces.items()}


def _relationships(package: Package, part: str) -> dict[str, tuple[str, str]]:
    """Maps each relationship's id to its kind and to the part that it leads to."""
    folder, name = posixpath.split(part)
    listing = posixpath.join(folder, "_rels", f"{name}.rels")
    return {
        attrs["Id"]: (
            attrs["Type"].rpartition("/")[2],
            posixpath.normpath(posixpath.join("/", folder, unquote(attrs["Target"]).replace("\\", "/"))).lstrip("/"),
        )
        for tag, attrs in (package.elements(listing) if package.has(listing) else ())
        if tag == "Relationship"
    }


def _styles(package: Package, part: str) -> dict[str, _Style]:
    """Maps each style's position to the style. Fills and borders are not read, so odd ones do no harm."""
    formats, styles, section = {str(number): code for number, code in BUILT_IN_FORMATS.items()}, [], ""
    fonts: list[Font] = []
    with suppress(ExpatError):
        for tag, attrs in package.elements(part):
            if tag in ("numFmts", "fonts", "fills", "cellStyleXfs", "cellXfs", "cellStyles", "dxfs"):
                section = tag
            elif (section, tag) == ("numFmts", "numFmt"):
                formats[attrs.get("numFmtId", "")] = attrs.get("formatCode", "")
            elif (section, tag) == ("fonts", "font"):
                fonts.append(Font())
            elif section == "fonts" and fonts:
                fonts[-1] = _with_property(fonts[-1], tag, attrs)
            elif (section, tag) == ("cellXfs", "xf"):
                styles.append(attrs)
    font_by_id = {str(position): font for position, font in enumerate(fonts)}
    return {
        str(position): _Style(
            parse_number_format(formats.get(attrs.get("numFmtId", ""), "")),
            is_true(attrs.get("quotePrefix")),
            font_by_id.get(attrs.get("fontId", "0"), Font()),
        )
        for position, attrs in enumerate(styles)
    }


def _with_property(font: Font, tag: str, attributes: Attributes) -> Font:
    if tag == "strike":
        return font._replace(is_struck=is_true(attributes.get("val", "1")))
    return font._replace(is_raised=attributes.get("val") == "superscript") if tag == "vertAlign" else font


class _TextParser:
    """The text of one string or value, which may come in several runs."""

    def __init__(self) -> None:
        self._runs: _Runs = []
        self._font: Font | None = None
        self._is_reading = self._is_phonetic = False

    def start(self, tag: str, attributes: Attributes) -> None:
        self._is_phonetic |= tag == "rPh"
        self._is_reading = tag in ("v", "t") and not self._is_phonetic
        if tag == "rPr":
            self._font = Font()
        elif self._font is not None:
            self._font = _with_property(self._font, tag, attributes)

    def end(self, tag: str) -> None:
        self._is_phonetic &= tag != "rPh"
        self._is_reading = False
        if tag == "r":
            self._font = None

    def text(self, piece: str) -> None:
        if self._is_reading:
            self._runs.append((piece, self._font))

    def _take(self) -> str | _Runs:
        """Gives plain text, unless a run has a font of its own."""
        runs, self._runs = self._runs, []
        if len(runs) == 1 and runs[0][1] is None:
            return _unescape(runs[0][0]).strip()
        if all(font is None for _, font in runs):
            return _unescape("".join(text for text, _ in runs)).strip()
        return [(_unescape(text), font) for text, font in runs]


class _SharedStringParser(_TextParser):
    def read(self, package: Package, part: str) -> list[str | _Runs]:
        self._strings: list[str | _Runs] = []
        package.parse(part, self.start, self.end, self.text)
        return self._strings

    def end(self, tag: str) -> None:
        super().end(tag)
        if tag == "si":
            self._strings.append(self._take())


class _CellParser(_TextParser):
    def __init__(self, book: _Book, builder: WorkbookBuilder) -> None:
        super().__init__()
        self._book, self._builder = book, builder
        self._row, self._column = 0, -1
        self._cell: Attributes = {}
        self._has_formula = self._has_value = self._is_row_struck = False
        self._struck_columns: set[int] = set()

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "c":
            self._cell, self._has_formula, self._has_value = attributes, False, False
            self._row, self._column = _position(attributes["r"]) if "r" in attributes else (self._row, self._column + 1)
        elif tag == "f":
            self._has_formula = True
        elif tag == "row":
            self._row, self._column = int(float(attributes.get("r", self._row + 1))), -1
            self._builder.require_capacity(self._row, 0)
            self._is_row_struck = self._style(attributes.get("s")).font.is_struck
            if is_true(attributes.get("hidden")):
                self._builder.hidden_rows.add(self._row)
        elif tag == "col":
            self._start_columns(attributes)
        elif tag == "mergeCell" and ":" in attributes.get("ref", ""):
            (top, left), (bottom, right) = map(_position, attributes["ref"].split(":"))
            self._builder.merge(range(left, right + 1), top, bottom)
        else:
            self._has_value |= tag in ("v", "is")
            super().start(tag, attributes)

    def end(self, tag: str) -> None:
        super().end(tag)
        if tag == "c":
            self._end_cell(self._take())

    def _start_columns(self, attributes: Attributes) -> None:
        is_hidden, is_struck = is_true(attributes.get("hidden")), self._style(attributes.get("style")).font.is_struck
        if is_hidden or is_struck:
            columns = self._builder.column_range(int(attributes["min"]) - 1, int(attributes["max"]) - 1)
            self._builder.hidden_columns.update(columns if is_hidden else ())
            self._struck_columns.update(columns if is_struck else ())

    def _style(self, position: str | None) -> _Style:
        return self._book.styles.get(position or "0", _DEFAULT_STYLE)

    def _end_cell(self, stored: str | _Runs) -> None:
        kind, style = self._cell.get("t", "n"), self._style(self._cell.get("s"))
        font = style.font
        if (self._is_row_struck or self._column in self._struck_columns) and self._cell.get("s", "0") == "0":
            font = font._replace(is_struck=True)
        if kind == "s" and stored and isinstance(stored, str):
            stored = self._book.strings[int(stored)]
            self._has_formula = False
        if isinstance(stored, str):
            self._builder.put(self._row, self._column, self._value(stored, kind, style), font.is_struck)
        else:
            self._builder.put(self._row, self._column, *read_runs([(text, own or font) for text, own in stored]))

    def _value(self, stored: str, kind: str, style: _Style) -> Cell:
        if self._has_formula:
            is_blank_text = kind == "str" and self._has_value and not self._book.awaits_calculation
            if (stored == "0" and self._book.awaits_calculation) or not (stored or is_blank_text):
                return NEVER_CALCULATED
        if not stored:
            return None
        match kind:
            case "s" | "str" | "inlineStr":
                if style.has_apostrophe and would_be_misread(stored.lstrip("'")):
                    return Verbatim(stored)
                return text_cell(stored, style.number_format.show_text(stored))
            case "b":
                return is_true(stored)
            case "e":
                return error_cell(stored)
            case "d":
                hides_day = any(section.kind == "month" for section in style.number_format.sections)
                return date_cell(datetime.fromisoformat(stored), hides_day) if stored[:4].isdigit() else NO_DATE
        return number_cell(stored, style.number_format, self._builder.counts_from_1904)


_DEFAULT_STYLE = _Style()


def _unescape(text: str) -> str:
    """XML cannot hold every character, so Excel writes a carriage return as _x000D_."""
    if "_x" not in text:
        return text
    with_surrogates = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)
    return with_surrogates.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _position(reference: str) -> tuple[int, int]:
    if not (found := _REFERENCE.fullmatch(reference)):
        raise ValueError(reference)
    return int(found[2]), _column_index(found[1])


@lru_cache(maxsize=1024)
def _column_index(letters: str) -> int:
    return (_column_index(letters[:-1]) + 1) * 26 + int(letters[-1], 36) - 10 if letters else -1
