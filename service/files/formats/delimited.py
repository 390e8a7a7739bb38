"""CSV and TSV as programs save them: any byte-order mark, separator and line ending."""

import csv
import json
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import PurePath

from events.errors import Place, Problem, Refused
from service.files.advice import Advice
from service.files.formats.grid import MAX_CELLS, MAX_ROWS, Cell, Sheet, Verbatim, misleads, require_within_limits

_SEPARATORS = ",;\t|"
_END = "\ud800"  # Half of a character, which no decoded text holds.
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
_BLANKS = " \t\r\n\u00a0\u2007\u202f\u3000\u200b\ufeff\x1a"
# Western text in a Windows code page: accented letters and typography, seldom more than two in a row.
_WESTERN = re.compile(
    r"(?:[\x00-\x7f]|[À-ÖØ-öø-ÿŒœŠšŽžŸ€£§©®°·«»µ\u00a0\u2013\u2014\u2018\u2019\u201c\u201d\u2022\u2026\u2122]{1,2}(?![^\x00-\x7f]))*+"
)


def decoded(content: bytes, source: str, encoding: str | None, notes: list[str]) -> str:
    marked = json.detect_encoding(content)
    try:
        return content.decode(encoding if encoding and marked == "utf-8" else marked)
    except UnicodeDecodeError as error:
        place = Place(source, content.count(b"\n", 0, error.start) + 1)
        cause = f"is not {error.encoding.upper()} text (byte 0x{error.object[error.start]:02x})"
    western = content.decode("cp1252", errors="replace")
    # Bytes that pair up as UTF-8 mean a UTF-8 file with a fault in it, not a code page.
    partly_utf8 = not content.decode("utf-8", errors="ignore").isascii()
    if not encoding and marked == "utf-8" and not partly_utf8 and _WESTERN.fullmatch(western):
        notes.append(f"{source} is not UTF-8, and was read as Windows-1252. If names look wrong, {Advice.ENCODING}.")
        return western
    raise Refused([Problem(place, "", f"{cause}; save it as CSV UTF-8, or {Advice.ENCODING}")])


def delimited_sheet(text: str, source: str, recognized: Callable[[list[Cell]], float]) -> Sheet:
    """`recognized` counts the headings in a row. The separator that reveals most of them is the file's."""
    separators = _SEPARATORS
    if stated := re.match(r'"?sep=(.)"?[,;\t]*\r?\n', text):
        # Excel hides this line, and numbers the rows from the next.
        separators, text = stated[1], text[stated.end() :]

    def headings_found(separator: str) -> float:
        return max(
            (recognized(cells) for _, cells in islice(_rows(text[:200_000], separator, source, False), 50)), default=0
        )

    separator = max(separators, key=headings_found)
    _refuse_if_too_large(text, separator, source)
    return Sheet(source, PurePath(source).stem, list(_rows(text, separator, source, True)), separator == ";")


def _refuse_if_too_large(text: str, separator: str, source: str) -> None:
    """Before any row is kept. Only the reader knows which marks are inside quotes, so it counts where that matters."""
    most_rows = text.count("\n") + text.count("\r") - text.count("\r\n") + 1
    if most_rows <= MAX_ROWS and most_rows + text.count(separator) <= MAX_CELLS:
        return
    cell_count = 0
    with suppress(csv.Error):  # Reading the rows reports it, with its place.
        for row_count, cells in enumerate(_reader(text, separator), 1):
            cell_count += len(cells)
            require_within_limits(row_count, cell_count, source)


def _reader(text: str, separator: str) -> Iterator[list[str]]:
    lines = (line[0] for line in _LINE.finditer(text))
    return csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ")


def _rows(text: str, separator: str, source: str, strict: bool) -> Iterator[tuple[int, list[Cell]]]:
    # A quote that is never closed would swallow the rest of the file, this last line included.
    reader = _reader(f"{text}\n{_END}", separator)
    number = 0
    try:
        for number, cells in enumerate(reader, 1):
            if cells and cells[-1].endswith(_END):
                if cells == [_END]:
                    return
                number -= 1
                raise csv.Error("a quote is never closed")
            row: list[Cell] = [_unguarded(cell.strip(_BLANKS)) or None for cell in cells]
            if any(row):
                yield number, row
    except csv.Error as error:
        if strict:
            raise Refused(
                [Problem(Place(source, number + 1), "", f"is not valid CSV: {error}; look for a stray quote")]
            ) from None


def _unguarded(cell: str) -> str:
    """Without the apostrophe that keeps a formula, an id's leading zeros or a name such as #N/A as text."""
    if not cell.startswith("'"):
        return cell
    if misleads(cell.lstrip("'")):
        return Verbatim(cell[1:])
    return cell[1:] if re.match(r"'+[=+@-]|'+[0-9]+$", cell) else cell
