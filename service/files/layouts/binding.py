"""Puts a table and its layout together: what each of its columns and rows is to be read as."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from events.errors import Problem, Refused, quoted
from service.files.cells import dates, numbers
from service.files.cells.values import NUMBER_KINDS, Habits
from service.files.formats.grid import Cell, Sheet, displayed_text
from service.files.layouts.model import READ, SKIP, UNANSWERED, EntryPath, Layout, RowRole, TableLayout
from service.files.layouts.patterns import Captured, first_match, match, one_line, placeholders
from service.files.layouts.tables import (
    JOINER,
    Table,
    cell_at,
    cut_tables,
    find_heading_rows,
    has_headings_of,
    is_figure,
)
from service.files.layouts.targets import TOTAL, TYPE, Forms, Record, Target, parse_record, parse_target, record_named


class BoundColumn(NamedTuple):
    column_index: int
    heading: str
    # The layout's entry for it: a pattern, and what that is read as.
    key: str
    read_as: str
    captured: Captured
    # There are several if `read_as` is a pattern that takes the cell apart, and none if the column is not read.
    targets: tuple[Target, ...]


class RecordRow(NamedTuple):
    number: int
    cells: list[Cell]
    section: Captured


class BoundTable:
    def __init__(self, table: Table, layout: Layout, number: int, forms: Forms) -> None:
        """`number` is the position of the table's entry in the layout."""
        self.table, self.layout, self.entry, self.forms = table, layout, layout.table[number], forms
        self.path: EntryPath = ("table", number)
        self.is_skipped = self.entry.records == SKIP
        self.captured = {
            **(match(self.entry.sheet, table.sheet.name) or {}),
            **(_title_values(self.entry, table) or {}),
        }
        try:
            self.columns = [self._bind(index, heading) for index, heading in table.headings.items()]
            constants = self.entry.constants.items()
            self.constants = {parse_target(key, forms): text for key, text in constants if text != UNANSWERED}
            self.main = (
                None if self.entry.records in (None, SKIP, UNANSWERED) else parse_record(str(self.entry.records))
            )
        except ValueError as error:
            raise Refused([Problem(table.sheet.place(table.heading_row), "", f"in its layout, {error}")]) from None
        self.type_column = self.column_for(TYPE)

    def _bind(self, index: int, heading: str) -> BoundColumn:
        key, captured = first_match(self.entry.columns, heading) or (heading, {})
        read_as = self.entry.columns.get(key, UNANSWERED)
        texts = [] if read_as in (SKIP, TOTAL, UNANSWERED) else placeholders(read_as) or [read_as]
        targets = tuple(parse_target(text, self.forms) for text in texts if text not in ("any", "n"))
        given = {field: text for target in targets for field, text in target.given}
        return BoundColumn(index, heading, key, read_as, {**captured, **given}, targets)

    def column_for(self, field: str) -> BoundColumn | None:
        return next(
            (column for column in self.columns if any(target.field == field for target in column.targets)), None
        )

    def columns_of_kind(self, *kinds: str) -> list[BoundColumn]:
        fields = {name for form in self.forms.values() for name, column in form.items() if column.kind in kinds}
        return [column for column in self.columns if any(target.field in fields for target in column.targets)]

    @cached_property
    def records(self) -> list[Record]:
        """What a row gives unless its `type` says otherwise: the main record, and any that a column names."""
        named = [target.record for column in self.columns for target in column.targets if target.record]
        named.sort(key=lambda record: record.type == "balance_opened")
        main = self.main or (Record("") if "" in self.forms else None)
        return list(dict.fromkeys(filter(None, [main, *named])))

    def meaning(self, column: BoundColumn, cell: Cell) -> str | None:
        """None if the layout does not list the word."""
        words = self.entry.values.get(column.key, {})
        found = first_match(words, displayed_text(cell)) if words else None
        return words[found[0]] if found and words[found[0]] != UNANSWERED else None

    def row_type(self, cell: Cell) -> Record | str | None:
        """What a word in the `type` column makes its row: a record, READ or SKIP. None if that is not known."""
        assert self.type_column
        if self.type_column.key in self.entry.values:
            meaning = self.meaning(self.type_column, cell)
        else:
            meaning = READ if cell is None else displayed_text(cell)
        return meaning if meaning in (READ, SKIP, None) else record_named(meaning or "")

    @cached_property
    def roles(self) -> dict[int, tuple[RowRole, Captured]]:
        """By row number, for the rows whose labels the layout lists."""
        rows = (*self.table.title_rows, *self.table.rows) if self.entry.rows else ()
        found = ((number, first_match(self.entry.rows, self.label(cells))) for number, cells in rows)
        return {number: (self.entry.rows[pair[0]], pair[1]) for number, pair in found if pair}

    def label(self, cells: list[Cell]) -> str:
        """A row's first cell and its words. They stay the same when its figures change."""
        first = min(self.table.headings)
        words = (
            cell for index, cell in enumerate(cells) if cell is not None and (index <= first or not is_figure(cell))
        )
        return one_line(JOINER.join(map(displayed_text, words)))

    def record_rows(self) -> Iterator[RecordRow]:
        section: Captured | None = {}
        for number, cells in self.table.rows:
            role, captured = self.roles.get(number, (READ, {}))
            if role in ("section", "skip section"):
                section = captured if role == "section" else None
            elif role == READ and section is not None and not self._is_skipped_as_struck(number, cells):
                yield RecordRow(number, cells, section)

    def _is_skipped_as_struck(self, number: int, cells: list[Cell]) -> bool:
        if self.entry.struck != SKIP:
            return False
        read = (column.column_index for column in self.columns if column.targets)
        return (
            number,
            next((index for index in read if cell_at(cells, index) is not None), 0),
        ) in self.table.sheet.struck

    @cached_property
    def locale(self) -> Habits:
        def cells(*kinds: str) -> set[Cell]:
            return {cell for column in self.columns_of_kind(*kinds) for cell in self.table.cells(column.column_index)}

        sheet = self.table.sheet
        months = cells("month") | {column.captured.get("month") for column in self.columns}
        return Habits(
            self.layout.decimal or numbers.infer_decimal_mark(cells(*NUMBER_KINDS), sheet.may_be_european),
            self.layout.dates or dates.infer_date_order(months, cells("day", "time"), sheet.may_be_european),
            sheet.counts_from_1904,
        )


def _title_values(entry: TableLayout, table: Table) -> Captured | None:
    """None unless the titles agree line for line, since a line such as "Budget" can change what a table is."""
    matches = [first_match(entry.title, line) for line in table.title]
    if None in matches or not all(
        any(match(pattern, line) is not None for line in table.title) for pattern in entry.title
    ):
        return None
    return {field: text for found in matches if found for field, text in found[1].items()}


def has_shape_of(entry: TableLayout, table: Table) -> bool:
    return entry.heading_rows == len(table.heading_rows) and has_headings_of(entry, table.headings)


def entry_number(layout: Layout, table: Table) -> int | None:
    """The first entry with the table's sheet, headings and title."""
    for number, entry in enumerate(layout.table):
        if (
            entry.is_for_sheet(table.sheet.name)
            and _title_values(entry, table) is not None
            and has_shape_of(entry, table)
        ):
            return number
    return None


def bind_sheet(sheet: Sheet, layout: Layout, forms: Forms) -> list[BoundTable]:
    entries = [entry for entry in layout.table if entry.is_for_sheet(sheet.name)]
    bound = []
    for table in cut_tables(sheet, find_heading_rows(sheet, entries)):
        if (number := entry_number(layout, table)) is None:
            cause = f"the layout has no table with these headings and the title {quoted(' '.join(table.title))}"
            raise Refused([Problem(sheet.place(table.heading_row), "", cause)])
        bound.append(BoundTable(table, layout, number, forms))
    return bound
