"""CSV and TSV as programs save them: any byte-order mark, separator and line ending."""

import csv
import json
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice, pairwise
from pathlib import PurePath

from events.errors import Place, Problem, Refused, quoted
from service.files.advice import Advice
from service.files.formats.grid import (
    MAX_CELLS,
    MAX_ROWS,
    Cell,
    Sheet,
    Verbatim,
    require_within_limits,
    would_be_misread,
)

_SEPARATORS = ",;\t|"
_MAX_CELL_CHARS = 1 << 24
_END_MARKER = "\ud800"  # This is half of a surrogate pair, which no decoded text holds.
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
_BLANKS = " \t\r\n\u00a0\u2007\u202f\u3000\u200b\ufeff\x1a"
# This matches Western text in a Windows code page, where accents and typography are seldom over two in a row.
_WESTERN = re.compile(
    r"(?:[\x00-\x7f]|[À-ÖØ-öø-ÿŒœŠšŽžŸ€£§©®°·«»µ\u00a0\u2013\u2014\u2018\u2019\u201c\u201d\u2022\u2026\u2122]{1,2}(?![^\x00-\x7f]))*+"
)


def decode_text(content: bytes, source: str, encoding: str | None, notes: list[str]) -> str:
    detected = json.detect_encoding(content)
    try:
        return content.decode(encoding if encoding and detected == "utf-8" else detected)
    except UnicodeDecodeError as error:
        place = Place(source, content.count(b"\n", 0, error.start) + 1)
        cause = f"is not {error.encoding.upper()} text (byte 0x{error.object[error.start]:02x})"
    western = content.decode("cp1252", errors="replace")
    # Bytes that pair up as UTF-8 mean a UTF-8 file with a fault in it, not a code page.
    partly_utf8 = not content.decode("utf-8", errors="ignore").isascii()
    if not encoding and detected == "utf-8" and not partly_utf8 and _WESTERN.fullmatch(western):
        notes.append(f"{source} is not UTF-8, and was read as Windows-1252. If names look wrong, {Advice.ENCODING}.")
        return western
    raise Refused([Problem(place, "", f"{cause}; save it as CSV UTF-8, or {Advice.ENCODING}")])


def delimited_sheet(text: str, source: str, count_headings: Callable[[list[Cell]], float]) -> Sheet:
    """The file's separator is taken to be the one that lets `count_headings` find the most headings in a row."""
    separators = _SEPARATORS
    if stated := re.match(r'"?sep=(.)"?[,;\t]*\r?\n', text):
        # Excel hides this line, and numbers the rows from the next.
        separators, text = stated[1], text[stated.end() :]

    def headings_found(separator: str) -> float:
        return max(
            (count_headings(cells) for _, cells in islice(_rows(text[:200_000], separator, source, False), 50)),
            default=0,
        )

    separator = max(separators, key=headings_found)
    _refuse_if_too_large(text, separator, source)
    return Sheet(source, PurePath(source).stem, list(_rows(text, separator, source, True)), separator == ";")


def _refuse_if_too_large(text: str, separator: str, source: str) -> None:
    """Runs before any row is kept. Near a limit it parses the text, because a separator may be inside quotes."""
    max_rows = text.count("\n") + text.count("\r") - text.count("\r\n") + 1
    if max_rows <= MAX_ROWS and max_rows + text.count(separator) <= MAX_CELLS:
        return
    cell_count, lines = 0, list[str]()
    with suppress(csv.Error):  # Reading the rows reports this error, with its place.
        for row_count, cells in enumerate(_csv_reader(text, separator, lines), 1):
            lines.clear()
            cell_count += len(cells)
            require_within_limits(row_count, cell_count, source)


def _csv_reader(text: str, separator: str, lines_read: list[str]) -> Iterator[list[str]]:
    def lines() -> Iterator[str]:
        for line in _LINE.finditer(text):
            lines_read.append(line[0])
            yield line[0]

    # The module's own limit, which is the whole process's, is too low for an exported list of some thousand names.
    csv.field_size_limit(max(csv.field_size_limit(), _MAX_CELL_CHARS))
    return csv.reader(lines(), delimiter=separator, skipinitialspace=separator != " ")


def _rows(text: str, separator: str, source: str, strict: bool) -> Iterator[tuple[int, list[Cell]]]:
    # A quote that is never closed would swallow the rest of the file, this last line included.
    lines: list[str] = []
    reader = _csv_reader(f"{text}\n{_END_MARKER}", separator, lines)
    number = width = 0
    try:
        for number, cells in enumerate(reader, 1):
            if cells and cells[-1].endswith(_END_MARKER):
                if cells == [_END_MARKER]:
                    return
                number -= 1
                raise csv.Error("a quote is never closed")
            row: list[Cell] = [_field_text(cell) or None for cell in cells]
            if strict and len(lines) > 1:
                _refuse_swallowed_rows(lines, row, separator, width, Place(source, number))
            lines.clear()
            if any(row):
                width = len(row)
                yield number, row
    except csv.Error as error:
        if strict:
            raise Refused(
                [Problem(Place(source, number + 1), "", f"is not valid CSV: {error}; look for a stray quote")]
            ) from None


def _refuse_swallowed_rows(lines: list[str], row: list[Cell], separator: str, width: int, place: Place) -> None:
    """Two stray quotes, such as ditto marks, join the lines between them into one cell.

    A note may run over several lines too, but no two of those are as wide as the table and made of like fields.
    """
    if any(isinstance(cell, Verbatim) and re.search("[\r\n]", cell) for cell in row):
        return
    shapes = [(line, _field_shapes(line, separator)) for line in lines]
    full_lines = [(line, fields) for line, fields in shapes if len(fields) >= max(2, min(width, len(row)))]
    for (_, above), (line, below) in pairwise(full_lines):
        filled = [pair for pair in zip(above, below, strict=False) if all(pair)]
        alike = [shape for shape, other in filled if shape == other]
        if 2 * len(alike) >= len(filled) and "9" in "".join(alike):
            cause = (
                f"has a quote that runs on to a later line, so {quoted(line.strip())} could be a row or part of a "
                "cell; remove the stray quote or ditto mark, or put the cell on one line"
            )
            raise Refused([Problem(place, "", cause)])


def _field_shapes(line: str, separator: str) -> list[str]:
    """Splits a line, taking an unmatched quote for text. Each number becomes 9 and each run of words becomes a."""
    mark = re.escape(separator)
    fields = re.findall(rf'(?:^|{mark}) *("(?!{mark})[^"]*"(?= *(?:{mark}|$))|[^{mark}]*)', line.strip("\r\n"))
    numbered = (re.sub(r"[$(]?[0-9][0-9.,]*[%)]?", "9", field.strip('" ')) for field in fields)
    return [re.sub(r"[^\W\d][^9]*", "a", field) for field in numbered]


def _field_text(field: str) -> str:
    """Removes blanks, and the apostrophe that keeps a formula, leading zeros or a name such as #N/A as text."""
    if not (cell := field.strip(_BLANKS)).startswith("'"):
        return cell
    marked = field.lstrip(_BLANKS).rstrip()
    if would_be_misread(marked.lstrip("'")):
        return Verbatim(marked[1:])
    return cell[1:] if re.match(r"'+[=+@-]|'+[0-9]+$", cell) else cell
