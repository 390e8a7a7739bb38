"""Finds a sheet's tables: their heading rows, what each column is, and the titles above them."""

import re
from collections.abc import Iterator, Mapping
from datetime import datetime
from difflib import get_close_matches
from functools import lru_cache
from itertools import islice, pairwise
from typing import NamedTuple

from events.errors import Problem, Refused, quoted
from service.files.advice import Advice
from service.files.cells.periods import Period, require_unambiguous
from service.files.formats.grid import Cell, GridRow, Sheet, displayed_text
from service.files.forms import Column
from service.files.options import ReadOptions
from service.files.remarks import ReadRemarks, UnknownColumn
from service.files.sheets import titles
from service.files.sheets.headings import Heading, column_for, heading_of, normalize_name, type_named
from service.files.sheets.pivoted import (
    HeadingRow,
    PivotHeading,
    find_month_headings,
    find_subject_headings,
    month_number,
)

Forms = Mapping[str, Mapping[str, Column]]

MAX_TITLE_ROWS = 50
MAX_HEADINGS = 2000
TYPE_HEADING = Heading("type", "")
# These say which site or PTID a row is about. A sheet may have them even if its events do not.
DESCRIPTIVE_STEMS = ("name", "zone", "locality", "rip", "ptid")
# `export --with-record` adds these. They are ignored, since the importing ledger assigns its own.
_RECORD_STEMS = ("seq", "recordedat", "author", "hash", "source", "file", "sheet", "row", "column")
_REMARK_STEMS = ("note", "notes", "comment", "comments", "remark", "remarks")
_TOTAL_HEADING = re.compile(r"(?i)\b((sub-?)?totals?|sum|ytd|average|avg|mean)\b")


class Table(NamedTuple):
    sheet: Sheet
    title: str
    heading_row: int
    texts: dict[int, str]
    # The keys are column indexes, negative for the options' constants. An ignored column has None.
    headings: dict[int, Heading | None]
    pivoted: dict[int, PivotHeading]
    totals: list[int]
    rows: list[GridRow]
    constants: dict[int, Cell]
    # This is the title's last block of lines. Earlier blocks may be the previous table's footnotes.
    caption: str
    # This is true for a later table whose caption names a different kind of event from the sheet's name.
    is_other_kind: bool = False

    @property
    def given(self) -> list[Heading]:
        return [heading for heading in self.headings.values() if heading]

    @property
    def pivoted_fields(self) -> set[str]:
        return {pivot.field for pivot in self.pivoted.values()}


class TableFinder:
    def __init__(self, forms: Forms, options: ReadOptions, remarks: ReadRemarks) -> None:
        self._forms = forms
        self._options = options
        self._remarks = remarks
        self._renamed = {normalize_name(theirs): ours for theirs, ours in options.columns.items()}
        self._ignored = set(map(normalize_name, options.ignore))
        self._is_known = lru_cache(maxsize=1024)(self._is_in_a_form)

    def count_headings(self, cells: list[Cell], sheet: Sheet | None = None, position: int = 0) -> float:
        """Counts the cells that read as headings. A lone date may belong to a title, and counts for half."""
        texts = [cell for cell in cells[:200] if isinstance(cell, str)]
        known = sum(heading is None or self._is_known(heading) for heading in set(map(self._read_heading, texts)))
        pivoted = len(self._find_pivoted(cells, sheet, position, "")) if known else 0
        return known + (pivoted if pivoted > 1 else pivoted / 2)

    def find_tables(self, sheet: Sheet) -> list[Table]:
        """Finds no tables if no row near the top looks like headings."""
        top = enumerate(sheet.rows[:MAX_TITLE_ROWS])
        count, first = max(((self.count_headings(cells, sheet, at), -at) for at, (_, cells) in top), default=(0, 0))
        named = type_named(sheet.name) is not None
        if not count or count < min(1.5, len(list(filter(None, sheet.rows[-first][1]))) + (not named)):
            return []
        table = self._build_table(sheet, -first, 0, len(sheet.rows), "")
        if not table.pivoted:
            return [table]
        # Where months are pivoted, people put one year or one kind of figure below another.
        starts = [-first, *(at for at in range(1 - first, len(sheet.rows)) if self._is_heading_row(sheet, at, table))]
        tops = [0, *(_title_start(sheet, before, at) for before, at in pairwise(starts))]
        ends = [*tops[1:], len(sheet.rows)]
        first_table, *rest = (
            self._build_table(sheet, *bounds, table.title) for bounds in zip(starts, tops, ends, strict=True)
        )
        return [first_table, *(later._replace(is_other_kind=_is_other_kind(later)) for later in rest)]

    def require_known(self, table: Table) -> None:
        if problems := list(islice(self._problems(table), MAX_HEADINGS)):
            raise Refused(problems)

    def is_only_descriptive(self, table: Table) -> bool:
        """Whether the table has no month and no figure that an event could hold, like a list of contacts."""
        stems = {heading.stem for heading in table.given if self._is_known(heading)}
        return not table.pivoted and stems <= {"id", "scr", *DESCRIPTIVE_STEMS}

    def _build_table(self, sheet: Sheet, position: int, top: int, end: int, earlier_title: str) -> Table:
        number, cells = sheet.rows[position]
        if len(cells) > MAX_HEADINGS and sum(cell is not None for cell in cells) > MAX_HEADINGS:
            raise Refused([Problem(sheet.place(number), "", f"has more than the limit of {MAX_HEADINGS:,} columns")])
        lines = [" ".join(filter(None, map(displayed_text, row[:200]))) for _, row in sheet.rows[top:position]]
        title = "\n".join(lines) or earlier_title
        gaps = (at for at in range(position - 1, top, -1) if sheet.rows[at][0] - sheet.rows[at - 1][0] > 1)
        caption = "\n".join(lines[next(gaps, top) - top :]) or earlier_title
        pivoted = self._find_pivoted(cells, sheet, position, f"{sheet.name}\n{title}")
        texts = {index: displayed_text(cell) for index, cell in enumerate(cells) if cell is not None}
        headings = {index: self._read_heading(text) for index, text in texts.items() if index not in pivoted}
        totals = [
            index
            for index, heading in headings.items()
            if heading and not self._is_known(heading) and _TOTAL_HEADING.search(texts[index])
        ]
        constants = dict(enumerate(self._options.constants, -len(self._options.constants)))
        headings |= dict.fromkeys(totals) | {index: heading_of(name) for index, name in constants.items()}
        # A long printout repeats its headings.
        rows = [row for row in sheet.rows[position + 1 : end] if row[1] != cells]
        values: dict[int, Cell] = {index: self._options.constants[name] for index, name in constants.items()}
        return Table(sheet, title, number, texts | constants, headings, pivoted, totals, rows, values, caption)

    def _find_pivoted(
        self, cells: list[Cell], sheet: Sheet | None, position: int, title: str
    ) -> dict[int, PivotHeading]:
        read = {
            index: self._read_heading(displayed_text(cell)) for index, cell in enumerate(cells[:MAX_HEADINGS]) if cell
        }
        others = {
            index: self._renamed.get(normalize_name(displayed_text(cells[index])[:200]), cells[index])
            for index, heading in read.items()
            if heading and not self._is_known(heading)
        }
        above = sheet.rows[position - 1][1] if sheet and position else []
        # While a heading row is only being looked for, any year will do for "Jan" and "Feb".
        row = HeadingRow(others, above, title or "2000-01", self._options.dates, bool(sheet and sheet.counts_from_1904))
        stems = {heading.stem for heading in read.values() if heading}
        if "month" in stems and not stems & {"scr", "name", "ptid", "locality", "zone"}:
            return find_subject_headings(row)
        return find_month_headings(row)

    def _is_heading_row(self, sheet: Sheet, position: int, first: Table) -> bool:
        cells = sheet.rows[position][1]
        index, heading = next((index, heading) for index, heading in first.headings.items() if heading)
        cell = cells[index] if 0 <= index < len(cells) else None
        if not (isinstance(cell, str) and (own := self._read_heading(cell))):
            return False
        return own == heading or (
            own.stem in ("scr", *DESCRIPTIVE_STEMS) and bool(self._find_pivoted(cells, sheet, position, ""))
        )

    def _read_heading(self, text: str) -> Heading | None:
        key = normalize_name(text[:200])
        if key in self._ignored or (key in _RECORD_STEMS + _REMARK_STEMS and key not in self._renamed):
            return None
        return heading_of(self._renamed.get(key, text)[:200])

    def _is_in_a_form(self, heading: Heading) -> bool:
        if heading == TYPE_HEADING or (heading.stem in DESCRIPTIVE_STEMS and not heading.unit):
            return True
        return any(column_for(heading, form) for form in self._forms.values())

    def _problems(self, table: Table) -> Iterator[Problem]:
        seen: set[object] = set()
        for index, heading in sorted({**table.headings, **table.pivoted}.items()):
            place, text = table.sheet.place(table.heading_row, index if index >= 0 else None), table.texts[index]
            if isinstance(heading, Heading) and not self._is_known(heading):
                yield Problem(place, "", self._explain_unknown(table, index, heading))
            elif heading in seen:
                yield Problem(place, "", f"the column {quoted(text)} is there twice")
            elif heading:
                seen.add(heading)
            try:
                if isinstance(heading, PivotHeading) and isinstance(heading.value, Period):
                    require_unambiguous(heading.value, text)
            except ValueError as error:
                yield Problem(place, "", str(error))

    def _explain_unknown(self, table: Table, index: int, heading: Heading) -> str:
        text, cells = table.texts[index], dict(table.sheet.rows[:MAX_TITLE_ROWS]).get(table.heading_row, [])
        if 0 <= index < len(cells) and isinstance(cells[index], datetime):
            return f"the date {text} is no month's first or last day (Excel takes a typed Jul-24 for 24 July this year)"
        if month_number(text):
            return f"the year of {quoted(text)} is not clear; give it there, or in a title such as 2024-25"
        similar = get_close_matches(heading.stem, sorted({name for form in self._forms.values() for name in form}), n=1)
        # A column of kW is no price, however alike their names.
        similar = [name for name in similar if heading.unit not in ("kw", "mw") or name not in ("summer", "winter")]
        samples = (
            displayed_text(row[index])[:40] for _, row in table.rows[:200] if 0 <= index < len(row) and row[index]
        )
        self._remarks.unknown_columns.append(
            UnknownColumn(table.sheet.name, text, list(dict.fromkeys(samples))[:3], similar[0] if similar else None)
        )
        hint = f"did you mean {similar[0]}, in its own unit? Otherwise" if similar else "to leave it out,"
        return f"unknown column {quoted(text)}; {hint} {Advice.COLUMN}"


def _is_other_kind(table: Table) -> bool:
    captioned, of_the_sheet = titles.kinds_in_caption(table.caption), titles.kinds_named(table.sheet.name)
    return bool(captioned and of_the_sheet) and captioned.isdisjoint(of_the_sheet)


def _title_start(sheet: Sheet, earlier_headings: int, position: int) -> int:
    """Finds where the title starts. A title is the lines of one phrase each that are just above the headings."""
    while position - 1 > earlier_headings:
        filled = [cell for cell in sheet.rows[position - 1][1] if cell is not None]
        if len(filled) > 1 or not re.search("[A-Za-z]{3}|^(19|20)[0-9]{2}([-/][0-9]+)?$", displayed_text(filled[0])):
            break
        position -= 1
    return position
