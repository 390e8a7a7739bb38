"""Finds a sheet's tables: their heading rows, what each column is, and the titles above them."""

import re
from collections.abc import Iterator, Mapping
from datetime import datetime
from difflib import get_close_matches
from functools import lru_cache
from itertools import islice, pairwise
from typing import NamedTuple

from events.errors import Problem, Refused, shown
from service.files.advice import Advice
from service.files.cells.periods import Period, certain
from service.files.formats.grid import Cell, GridRow, Sheet, as_shown
from service.files.forms import Column
from service.files.options import ReadOptions
from service.files.remarks import Remarks, UnknownColumn
from service.files.sheets import titles
from service.files.sheets.across import Across, HeadingRow, month_named, subjects_across, times_across
from service.files.sheets.headings import Heading, column_for, heading_of, squeezed, type_named

Forms = Mapping[str, Mapping[str, Column]]

MOST_TITLE_ROWS = 50
MOST_HEADINGS = 2000
TYPE = Heading("type", "")
# They say which site or PTID a row is about. A sheet may carry them though its events do not.
DESCRIPTIVE_STEMS = ("name", "zone", "locality", "rip", "ptid")
# What `export --with-record` adds. The ledger that takes the events in gives them its own.
_RECORD_STEMS = ("seq", "recordedat", "author", "hash", "source", "file", "sheet", "row", "column")
_REMARK_STEMS = ("note", "notes", "comment", "comments", "remark", "remarks")
_SUMMING = re.compile(r"(?i)\b((sub-?)?totals?|sum|ytd|average|avg|mean)\b")


class Table(NamedTuple):
    sheet: Sheet
    title: str
    heading_row: int
    texts: dict[int, str]
    # By column index. An ignored column has None. The options' constants are columns with negative indexes.
    headings: dict[int, Heading | None]
    across: dict[int, Across]
    totals: list[int]
    rows: list[GridRow]
    constants: dict[int, Cell]
    # The lines of the title that stand together, nearest the headings. Those above may be the last table's footnotes.
    caption: str
    # It stands below the sheet's first table, under a caption that says it is not what the sheet is named for.
    is_apart: bool = False

    @property
    def given(self) -> list[Heading]:
        return [heading for heading in self.headings.values() if heading]


class Headings:
    def __init__(self, forms: Forms, options: ReadOptions, remarks: Remarks) -> None:
        self._forms = forms
        self._options = options
        self._remarks = remarks
        self._renamed = {squeezed(theirs): ours for theirs, ours in options.columns.items()}
        self._ignored = set(map(squeezed, options.ignore))
        self._is_known = lru_cache(maxsize=1024)(self._is_in_a_form)

    def recognized(self, cells: list[Cell], sheet: Sheet | None = None, position: int = 0) -> float:
        """How many of a row's cells read as headings. One date alone may be a title's, and counts for half."""
        texts = [cell for cell in cells[:200] if isinstance(cell, str)]
        known = sum(heading is None or self._is_known(heading) for heading in set(map(self._read, texts)))
        across = len(self._across(cells, sheet, position, "")) if known else 0
        return known + (across if across > 1 else across / 2)

    def tables_of(self, sheet: Sheet) -> list[Table]:
        """None if no row near the top looks like headings."""
        top = enumerate(sheet.rows[:MOST_TITLE_ROWS])
        count, first = max(((self.recognized(cells, sheet, at), -at) for at, (_, cells) in top), default=(0, 0))
        named = type_named(sheet.name) is not None
        if not count or count < min(1.5, len(list(filter(None, sheet.rows[-first][1]))) + (not named)):
            return []
        table = self._table(sheet, -first, 0, len(sheet.rows), "")
        if not table.across:
            return [table]
        # Where months run across, people put one year or one kind of figure below another.
        starts = [-first, *(at for at in range(1 - first, len(sheet.rows)) if self._heads_a_table(sheet, at, table))]
        tops = [0, *(_title_start(sheet, before, at) for before, at in pairwise(starts))]
        ends = [*tops[1:], len(sheet.rows)]
        first_table, *rest = (
            self._table(sheet, *bounds, table.title) for bounds in zip(starts, tops, ends, strict=True)
        )
        return [first_table, *(each._replace(is_apart=_is_apart(each)) for each in rest)]

    def require_known(self, table: Table) -> None:
        if problems := list(islice(self._problems(table), MOST_HEADINGS)):
            raise Refused(problems)

    def only_describes(self, table: Table) -> bool:
        """As a list of contacts does. It has no month, and no figure that an event could hold."""
        stems = {heading.stem for heading in table.given if self._is_known(heading)}
        return not table.across and stems <= {"id", "scr", *DESCRIPTIVE_STEMS}

    def _table(self, sheet: Sheet, position: int, top: int, end: int, earlier_title: str) -> Table:
        number, cells = sheet.rows[position]
        if len(cells) > MOST_HEADINGS and sum(cell is not None for cell in cells) > MOST_HEADINGS:
            raise Refused([Problem(sheet.place(number), "", f"has more than the limit of {MOST_HEADINGS:,} columns")])
        lines = [" ".join(filter(None, map(as_shown, row[:200]))) for _, row in sheet.rows[top:position]]
        title = "\n".join(lines) or earlier_title
        gaps = (at for at in range(position - 1, top, -1) if sheet.rows[at][0] - sheet.rows[at - 1][0] > 1)
        caption = "\n".join(lines[next(gaps, top) - top :]) or earlier_title
        across = self._across(cells, sheet, position, f"{sheet.name}\n{title}")
        texts = {index: as_shown(cell) for index, cell in enumerate(cells) if cell is not None}
        headings = {index: self._read(text) for index, text in texts.items() if index not in across}
        totals = [
            index
            for index, heading in headings.items()
            if heading and not self._is_known(heading) and _SUMMING.search(texts[index])
        ]
        constants = dict(enumerate(self._options.constants, -len(self._options.constants)))
        headings |= dict.fromkeys(totals) | {index: heading_of(name) for index, name in constants.items()}
        # A long printout repeats its headings.
        rows = [row for row in sheet.rows[position + 1 : end] if row[1] != cells]
        values: dict[int, Cell] = {index: self._options.constants[name] for index, name in constants.items()}
        return Table(sheet, title, number, texts | constants, headings, across, totals, rows, values, caption)

    def _across(self, cells: list[Cell], sheet: Sheet | None, position: int, title: str) -> dict[int, Across]:
        read = {index: self._read(as_shown(cell)) for index, cell in enumerate(cells[:MOST_HEADINGS]) if cell}
        others = {
            index: self._renamed.get(squeezed(as_shown(cells[index])[:200]), cells[index])
            for index, heading in read.items()
            if heading and not self._is_known(heading)
        }
        above = sheet.rows[position - 1][1] if sheet and position else []
        # While a heading row is only being looked for, any year will do for "Jan" and "Feb".
        row = HeadingRow(others, above, title or "2000-01", self._options.dates, bool(sheet and sheet.counts_from_1904))
        stems = {heading.stem for heading in read.values() if heading}
        if "month" in stems and not stems & {"scr", "name", "ptid", "locality", "zone"}:
            return subjects_across(row)
        return times_across(row)

    def _heads_a_table(self, sheet: Sheet, position: int, first: Table) -> bool:
        cells = sheet.rows[position][1]
        index, heading = next((index, heading) for index, heading in first.headings.items() if heading)
        if not (0 <= index < len(cells) and isinstance(cell := cells[index], str) and (own := self._read(cell))):
            return False
        return own == heading or (
            own.stem in ("scr", *DESCRIPTIVE_STEMS) and bool(self._across(cells, sheet, position, ""))
        )

    def _read(self, text: str) -> Heading | None:
        key = squeezed(text[:200])
        if key in self._ignored or (key in _RECORD_STEMS + _REMARK_STEMS and key not in self._renamed):
            return None
        return heading_of(self._renamed.get(key, text)[:200])

    def _is_in_a_form(self, heading: Heading) -> bool:
        if heading == TYPE or (heading.stem in DESCRIPTIVE_STEMS and not heading.unit):
            return True
        return any(column_for(heading, form) for form in self._forms.values())

    def _problems(self, table: Table) -> Iterator[Problem]:
        seen: set[object] = set()
        for index, heading in sorted({**table.headings, **table.across}.items()):
            place, text = table.sheet.place(table.heading_row, index if index >= 0 else None), table.texts[index]
            if isinstance(heading, Heading) and not self._is_known(heading):
                yield Problem(place, "", self._unknown(table, index, heading))
            elif heading in seen:
                yield Problem(place, "", f"the column {shown(text)} is there twice")
            elif heading:
                seen.add(heading)
            try:
                if isinstance(heading, Across) and isinstance(heading.value, Period):
                    certain(heading.value, text)
            except ValueError as error:
                yield Problem(place, "", str(error))

    def _unknown(self, table: Table, index: int, heading: Heading) -> str:
        text, cells = table.texts[index], dict(table.sheet.rows[:MOST_TITLE_ROWS]).get(table.heading_row, [])
        if 0 <= index < len(cells) and isinstance(cells[index], datetime):
            return f"the date {text} is no month's first or last day (Excel takes a typed Jul-24 for 24 July this year)"
        if month_named(text):
            return f"the year of {shown(text)} is not clear; give it there, or in a title such as 2024-25"
        close = get_close_matches(heading.stem, sorted({name for form in self._forms.values() for name in form}), n=1)
        # A column of kW is no price, however alike their names.
        close = [name for name in close if heading.unit not in ("kw", "mw") or name not in ("summer", "winter")]
        samples = (as_shown(row[index])[:40] for _, row in table.rows[:200] if 0 <= index < len(row) and row[index])
        self._remarks.unknown_columns.append(
            UnknownColumn(table.sheet.name, text, list(dict.fromkeys(samples))[:3], close[0] if close else None)
        )
        hint = f"did you mean {close[0]}, in its own unit? Otherwise" if close else "to leave it out,"
        return f"unknown column {shown(text)}; {hint} {Advice.COLUMN}"


def _is_apart(table: Table) -> bool:
    own, of_the_sheet = titles.kinds_captioned(table.caption), titles.kinds_named(table.sheet.name)
    return bool(own and of_the_sheet) and own.isdisjoint(of_the_sheet)


def _title_start(sheet: Sheet, earlier_headings: int, position: int) -> int:
    """A title is the lines of one phrase each that stand straight above the headings."""
    while position - 1 > earlier_headings:
        filled = [cell for cell in sheet.rows[position - 1][1] if cell is not None]
        if len(filled) > 1 or not re.search("[A-Za-z]{3}|^(19|20)[0-9]{2}([-/][0-9]+)?$", as_shown(filled[0])):
            break
        position -= 1
    return position
