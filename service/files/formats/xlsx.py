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

from service.files.formats.building import WorkbookBuilder
from service.files.formats.grid import Cell, Verbatim, misleads
from service.files.formats.number_formats import (
    BUILT_IN,
    NEVER_CALCULATED,
    NO_DATE,
    Shown,
    error_cell,
    number_cell,
    shown_by,
)
from service.files.formats.packages import Attributes, Package, is_on

_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_REFERENCE = re.compile(r"\$?([A-Za-z]{1,3})\$?([0-9]{1,10})")


class _Style(NamedTuple):
    shown: Shown = Shown()
    is_guarded: bool = False  # Typed with an apostrophe in front.


class _Book(NamedTuple):
    strings: list[str]
    styles: dict[str, _Style]
    # Set by programs that write a formula without working it out, and store 0 for it.
    awaits_calculation: bool


def read_xlsx(package: Package, builder: WorkbookBuilder) -> None:
    main = next((part for kind, part in _related(package, "").values() if kind == "officeDocument"), "xl/workbook.xml")
    related, elements = _related(package, main), package.elements(main)
    parts = {kind: part for kind, part in related.values() if package.has(part)}
    builder.counts_from_1904 = any(tag == "workbookPr" and is_on(each.get("date1904")) for tag, each in elements)
    book = _Book(
        _Strings().read(package, parts["sharedStrings"]) if "sharedStrings" in parts else [],
        _styles(package, parts["styles"]) if "styles" in parts else {},
        any(tag == "calcPr" and is_on(each.get("fullCalcOnLoad")) for tag, each in elements),
    )
    for sheet in (each for tag, each in elements if tag == "sheet" and each.get("id")):
        kind, part = related[sheet["id"]]
        if kind == "worksheet":
            builder.start(_unescaped(sheet["name"]), sheet.get("state", "visible") != "visible")
            cells = _Cells(book, builder)
            package.parse(part, cells.start, cells.end, cells.text)
            builder.finish()


def _related(package: Package, part: str) -> dict[str, tuple[str, str]]:
    """Each relationship's id, with its kind and the part that it leads to."""
    folder, name = posixpath.split(part)
    listing = posixpath.join(folder, "_rels", f"{name}.rels")
    return {
        each["Id"]: (
            each["Type"].rpartition("/")[2],
            posixpath.normpath(posixpath.join("/", folder, unquote(each["Target"]).replace("\\", "/"))).lstrip("/"),
        )
        for tag, each in (package.elements(listing) if package.has(listing) else ())
        if tag == "Relationship"
    }


def _styles(package: Package, part: str) -> dict[str, _Style]:
    """By position. Fonts, fills and borders are never looked at, so odd ones do no harm."""
    formats, styles, section = {str(number): code for number, code in BUILT_IN.items()}, [], ""
    with suppress(ExpatError):
        for tag, each in package.elements(part):
            if tag in ("numFmts", "cellStyleXfs", "cellXfs", "cellStyles", "dxfs"):
                section = tag
            elif (section, tag) == ("numFmts", "numFmt"):
                formats[each.get("numFmtId", "")] = each.get("formatCode", "")
            elif (section, tag) == ("cellXfs", "xf"):
                styles.append(each)
    return {
        str(position): _Style(shown_by(formats.get(each.get("numFmtId", ""), "")), is_on(each.get("quotePrefix")))
        for position, each in enumerate(styles)
    }


class _Text:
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


class _Strings(_Text):
    def read(self, package: Package, part: str) -> list[str]:
        self._strings: list[str] = []
        package.parse(part, self.start, self.end, self.text)
        return self._strings

    def end(self, tag: str) -> None:
        super().end(tag)
        if tag == "si":
            self._strings.append(_unescaped(self._take()).strip())


class _Cells(_Text):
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
            self._builder.require_room(self._row, 0)
            if is_on(attributes.get("hidden")):
                self._builder.hidden_rows.add(self._row)
        elif tag == "col" and is_on(attributes.get("hidden")):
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
        kind, style = self._cell.get("t", "n"), self._book.styles.get(self._cell.get("s", "0"), _PLAIN)
        if self._has_formula:
            is_blank_text = kind == "str" and self._has_value and not self._book.awaits_calculation
            if (stored == "0" and self._book.awaits_calculation and kind != "s") or not (stored or is_blank_text):
                return NEVER_CALCULATED
        if not stored:
            return None
        match kind:
            case "s" | "str" | "inlineStr":
                text = self._book.strings[int(stored)] if kind == "s" else _unescaped(stored).strip()
                return Verbatim(text) if style.is_guarded and misleads(text) else text or None
            case "b":
                return is_on(stored)
            case "e":
                return error_cell(stored)
            case "d":
                return datetime.fromisoformat(stored).replace(tzinfo=None) if stored[:4].isdigit() else NO_DATE
        return number_cell(stored, style.shown, self._builder.counts_from_1904)


_PLAIN = _Style()


def _unescaped(text: str) -> str:
    """XML cannot hold every character, so Excel writes a carriage return as _x000D_."""
    if "_x" not in text:
        return text
    halves = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)
    return halves.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _position(reference: str) -> tuple[int, int]:
    if not (found := _REFERENCE.fullmatch(reference)):
        raise ValueError(reference)
    return int(found[2]), _column_index(found[1])


@lru_cache(maxsize=1024)
def _column_index(letters: str) -> int:
    return (_column_index(letters[:-1]) + 1) * 26 + int(letters[-1], 36) - 10 if letters else -1
