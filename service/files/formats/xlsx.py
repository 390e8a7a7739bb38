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
from service.files.formats.number_formats import (
    BUILT_IN_FORMATS,
    NEVER_CALCULATED,
    NO_DATE,
    NumberDisplay,
    error_cell,
    number_cell,
    parse_number_format,
)
from service.files.formats.packages import Attributes, Package, is_true
from service.files.formats.workbook_builder import WorkbookBuilder

_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_REFERENCE = re.compile(r"\$?([A-Za-z]{1,3})\$?([0-9]{1,10})")


class _Style(NamedTuple):
    display: NumberDisplay = NumberDisplay()
    has_apostrophe: bool = False  # The text was typed with an apostrophe in front.


class _Book(NamedTuple):
    strings: list[str]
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
            builder.finish()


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
    """Maps each style's position to the style. Fonts, fills and borders are not read, so odd ones do no harm."""
    formats, styles, section = {str(number): code for number, code in BUILT_IN_FORMATS.items()}, [], ""
    with suppress(ExpatError):
        for tag, attrs in package.elements(part):
            if tag in ("numFmts", "cellStyleXfs", "cellXfs", "cellStyles", "dxfs"):
                section = tag
            elif (section, tag) == ("numFmts", "numFmt"):
                formats[attrs.get("numFmtId", "")] = attrs.get("formatCode", "")
            elif (section, tag) == ("cellXfs", "xf"):
                styles.append(attrs)
    return {
        str(position): _Style(
            parse_number_format(formats.get(attrs.get("numFmtId", ""), "")), is_true(attrs.get("quotePrefix"))
        )
        for position, attrs in enumerate(styles)
    }


class _TextParser:
    """The text of one string or value, which may come in several runs."""

    def __init__(self) -> None:
        self._pieces: list[str] = []
        self._is_reading = self._is_phonetic = False

    def start(self, tag: str, attributes: Attributes) -> None:
        self._is_phonetic |= tag == "rPh"
        self._is_reading = tag in ("v", "t") and not self._is_phonetic

    def end(self, tag: str) -> None:
        self._is_phonetic &= tag != "rPh"
        self._is_reading = False

    def text(self, piece: str) -> None:
        if self._is_reading:
            self._pieces.append(piece)

    def _take(self) -> str:
        text, self._pieces = "".join(self._pieces), []
        return text


class _SharedStringParser(_TextParser):
    def read(self, package: Package, part: str) -> list[str]:
        self._strings: list[str] = []
        package.parse(part, self.start, self.end, self.text)
        return self._strings

    def end(self, tag: str) -> None:
        super().end(tag)
        if tag == "si":
            self._strings.append(_unescape(self._take()).strip())


class _CellParser(_TextParser):
    def __init__(self, book: _Book, builder: WorkbookBuilder) -> None:
        super().__init__()
        self._book, self._builder = book, builder
        self._row, self._column = 0, -1
        self._cell: Attributes = {}
        self._has_formula = self._has_value = False

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "c":
            self._cell, self._has_formula, self._has_value = attributes, False, False
            self._row, self._column = _position(attributes["r"]) if "r" in attributes else (self._row, self._column + 1)
        elif tag == "f":
            self._has_formula = True
        elif tag == "row":
            self._row, self._column = int(float(attributes.get("r", self._row + 1))), -1
            self._builder.require_capacity(self._row, 0)
            if is_true(attributes.get("hidden")):
                self._builder.hidden_rows.add(self._row)
        elif tag == "col" and is_true(attributes.get("hidden")):
            self._builder.hide_columns(int(attributes["min"]) - 1, int(attributes["max"]) - 1)
        elif tag == "mergeCell" and ":" in attributes.get("ref", ""):
            (top, column), (bottom, _) = map(_position, attributes["ref"].split(":"))
            self._builder.merge(column, top, bottom)
        else:
            self._has_value |= tag in ("v", "is")
            super().start(tag, attributes)

    def end(self, tag: str) -> None:
        super().end(tag)
        if tag == "c":
            self._builder.put(self._row, self._column, self._value(self._take().strip()))

    def _value(self, stored: str) -> Cell:
        kind, style = self._cell.get("t", "n"), self._book.styles.get(self._cell.get("s", "0"), _DEFAULT_STYLE)
        if self._has_formula:
            is_blank_text = kind == "str" and self._has_value and not self._book.awaits_calculation
            if (stored == "0" and self._book.awaits_calculation and kind != "s") or not (stored or is_blank_text):
                return NEVER_CALCULATED
        if not stored:
            return None
        match kind:
            case "s" | "str" | "inlineStr":
                text = self._book.strings[int(stored)] if kind == "s" else _unescape(stored).strip()
                return Verbatim(text) if style.has_apostrophe and would_be_misread(text) else text or None
            case "b":
                return is_true(stored)
            case "e":
                return error_cell(stored)
            case "d":
                return datetime.fromisoformat(stored).replace(tzinfo=None) if stored[:4].isdigit() else NO_DATE
        return number_cell(stored, style.display, self._builder.counts_from_1904)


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
