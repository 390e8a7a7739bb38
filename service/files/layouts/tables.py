"""Cuts a sheet into tables, each with its title, its headings and its rows."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from events.errors import Problem, Refused
from service.files.formats.grid import Cell, GridRow, Sheet, column_letters, displayed_text
from service.files.layouts.heading_dates import with_whole_winters, with_years
from service.files.layouts.model import MAX_TABLES, TableLayout
from service.files.layouts.patterns import first_match, is_month, one_line

MAX_TITLE_ROWS = 50
MAX_HEADINGS = 2000
# It joins the rows of a heading, and the cells of a row's label.
JOINER = " / "

_FIGURE = re.compile(r"(?i)[-+($ ]*\.?[0-9][0-9.,'/:% -]*(?:[km]w|\$)?\)?")

# The position in `Sheet.rows` at which each table's headings start, and how many rows they take.
HeadingRows = Mapping[int, int]


class Table(NamedTuple):
    sheet: Sheet
    title_rows: list[GridRow]
    # A table with no title of its own has that of the table above.
    title: list[str]
    heading_rows: list[GridRow]
    # By column index. A column that has cells but no heading is called "column H".
    headings: dict[int, str]
    rows: list[GridRow]
    is_first: bool

    @property
    def heading_row(self) -> int:
        return self.heading_rows[-1][0]

    def cells(self, index: int) -> Iterator[Cell]:
        """A column's filled cells."""
        return (cells[index] for _, cells in self.rows if index < len(cells) and cells[index] is not None)

    def holds_figures(self, index: int) -> bool:
        return any(map(is_figure_or_month, self.cells(index)))


def cell_at(cells: list[Cell], index: int) -> Cell:
    return cells[index] if index < len(cells) else None


def filled(cells: list[Cell]) -> list[Cell]:
    return [cell for cell in cells if cell is not None]


@lru_cache(maxsize=65536)
def is_figure(cell: Cell) -> bool:
    """Whether it is a number, a date or a formula, even one kept as text."""
    return bool(_FIGURE.fullmatch(cell[:100])) if isinstance(cell, str) else not isinstance(cell, bool | None)


def is_figure_or_month(cell: Cell) -> bool:
    return is_figure(cell) or (isinstance(cell, str) and is_month(cell[:40]))


def line_of(cells: list[Cell]) -> str:
    return one_line(" ".join(map(displayed_text, filled(cells)[:200])))


def unheaded(index: int) -> str:
    return f"column {column_letters(index)}"


def headings_at(sheet: Sheet, position: int, height: int, title: Sequence[str]) -> dict[int, str]:
    """Joins each column's headings from the top down. An upper one reaches across, as a merged cell does."""
    parts: dict[int, list[str]] = {}
    for at in reversed(range(position, position + height)):
        number, cells = sheet.rows[at]
        if len(cells) > MAX_HEADINGS and len(filled(cells)) > MAX_HEADINGS:
            raise Refused([Problem(sheet.place(number), "", f"has more than the limit of {MAX_HEADINGS:,} columns")])
        texts = {index: text for index, cell in enumerate(cells) if (text := one_line(displayed_text(cell)))}
        texts = with_years(texts, sheet.rows[at - 1][1] if at else [], "\n".join([sheet.name, *title]))
        text, merge_ends = "", {merge.stop for merge in sheet.merged_across.get(number, ())}
        for index in range(max([-1, *texts, *parts]) + 1):
            text = texts.get(index) or (text if index in parts and index not in merge_ends else "")
            if text and text not in parts.setdefault(index, []):
                parts[index].insert(0, text)
    joined = with_whole_winters({index: one_line(JOINER.join(parts[index])) for index in sorted(parts)})
    seen: Counter[str] = Counter()
    for index, text in joined.items():
        seen[text.casefold()] += 1
        joined[index] += f" [{count}]" if (count := seen[text.casefold()]) > 1 else ""
    return joined


def has_headings_of(entry: TableLayout, headings: Mapping[int, str]) -> bool:
    """Over half must be the layout's, so that a table is still found when a column is added."""
    return 2 * sum(first_match(entry.columns, text) is not None for text in headings.values()) > len(headings)


def find_heading_rows(sheet: Sheet, entries: Sequence[TableLayout]) -> HeadingRows:
    """Finds the rows that hold these layouts' headings."""
    found: dict[int, int] = {}
    for entry in entries:
        height, title = entry.heading_rows, list[str]()
        for position in _rows_worth_trying(sheet, entry):
            starts = range(max(0, position - height + 1), min(position, len(sheet.rows) - height) + 1)
            for start in (start for start in starts if not overlaps(found, start, height)):
                title = [line_of(cells) for _, cells in sheet.rows[_title_start(sheet, found, start) : start]] or title
                if has_headings_of(entry, headings_at(sheet, start, height, title)):
                    found[start] = height
                    break
    return found


def overlaps(found: HeadingRows, start: int, height: int) -> bool:
    return any(at + found[at] > start for at in range(start - 5, start + height) if at in found)


def _rows_worth_trying(sheet: Sheet, entry: TableLayout) -> Iterator[int]:
    """Those with one of the layout's plain words. A row of figures could otherwise match `{month}` and `{ptid}`."""
    words = {part.casefold() for key in entry.columns for part in key.split(JOINER) if "{" not in part}
    words = {word for word in words if not re.fullmatch("column [a-z]{1,3}", word)}

    @lru_cache(maxsize=65536)
    def is_plain(cell: Cell) -> bool:
        return one_line(displayed_text(cell)).casefold() in words

    def fits_a_pattern(cell: Cell) -> bool:
        return first_match(entry.columns, line_of([cell])) is not None

    for position, (_, cells) in enumerate(sheet.rows):
        is_near_the_top = position < MAX_TITLE_ROWS
        if any(map(is_plain, cells if is_near_the_top else islice(filter(None, cells), 2))):
            yield position
        elif is_near_the_top and not words and all(map(fits_a_pattern, filled(cells))):
            yield position
            return


def cut_tables(sheet: Sheet, heading_rows: HeadingRows) -> list[Table]:
    tables: list[Table] = []
    starts = sorted(heading_rows)
    tops = [_title_start(sheet, heading_rows, start) for start in starts]
    for top, start, end in zip(tops, starts, [*tops[1:], len(sheet.rows)], strict=False):
        title_rows, first_row = sheet.rows[top:start], start + heading_rows[start]
        title = [line_of(cells) for _, cells in title_rows[:MAX_TITLE_ROWS]] or (tables[-1].title if tables else [])
        headings, rows = headings_at(sheet, start, heading_rows[start], title), sheet.rows[first_row:end]
        if tables and (title, headings) == (tables[-1].title, tables[-1].headings):
            tables[-1].rows.extend(rows)  # A long printout repeats its headings.
        else:
            tables.append(Table(sheet, title_rows, title, sheet.rows[start:first_row], headings, rows, not tables))
        if len(tables) > MAX_TABLES:
            raise Refused([Problem(sheet.place(), "", f"has more than the limit of {MAX_TABLES} tables")])
    return list(map(_with_unheaded_columns, tables))


def _with_unheaded_columns(table: Table) -> Table:
    width = max((len(cells) for _, cells in table.rows), default=0)
    if all(index in table.headings for index in range(width)):
        return table
    used = {index for _, cells in table.rows for index, cell in enumerate(cells) if cell is not None}
    columns = sorted(used | table.headings.keys())[: 2 * MAX_HEADINGS]
    return table._replace(headings={index: table.headings.get(index) or unheaded(index) for index in columns})


def _title_start(sheet: Sheet, heading_rows: HeadingRows, start: int) -> int:
    """All that is above a sheet's first table is its title. A later title is the lines of one phrase just above."""
    if not any(earlier < start for earlier in heading_rows):
        return 0
    while not overlaps(heading_rows, start - 1, 1):
        first, *rest = map(displayed_text, filled(sheet.rows[start - 1][1]))
        is_phrase = not rest and re.search("[A-Za-z]{3}|^(19|20)[0-9]{2}([-/][0-9]+)?$", first)
        if not (is_phrase or (len(rest) == 1 and first.endswith(":"))):
            break
        start -= 1
    return start
