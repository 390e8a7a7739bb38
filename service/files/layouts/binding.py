"""Puts a table and its layout together: what each of its columns and rows is to be read as."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from events.errors import Problem, Refused
from service.files.cells import dates, numbers
from service.files.cells.places import zone_named
from service.files.cells.values import NUMBER_KINDS, Habits
from service.files.formats.grid import Cell, displayed_text
from service.files.layouts.model import AS_ABOVE, READ, SKIP, UNANSWERED, EntryPath, Layout, RowRole, TableLayout
from service.files.layouts.patterns import Captured, first_match, match, one_line, placeholders
from service.files.layouts.tables import (
    JOINER,
    Table,
    cell_at,
    has_headings_of,
    is_figure,
)
from service.files.layouts.targets import TOTAL, TYPE, Forms, Record, Target, parse_record, parse_target, record_named

_OWNERS = {
    **dict.fromkeys(("summer", "winter", "floor", "determination"), "floor_determined"),
    **dict.fromkeys(("months", "months_to_date", "month_cleared"), "balance_opened"),
}


class BoundColumn(NamedTuple):
    column_index: int
    heading: str
    # The layout's entry for it: a pattern, and what that is read as.
    key: str
    read_as: str
    captured: Captured
    # There are several if `read_as` is a pattern that takes the cell apart, and none if the column is not read.
    targets: tuple[Target, ...]

    @property
    def field(self) -> str:
        return self.targets[0].field if self.targets else ""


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
        self.captured = {**(match(self.entry.sheet, table.sheet.name) or {}), **dict(_title_values(self.entry, table))}
        records = self.entry.records
        try:
            self.main = None if records in (None, SKIP, UNANSWERED) else parse_record(str(records))
            self.columns = [self._bind(index, heading) for index, heading in table.headings.items()]
            constants = self.entry.constants.items()
            self.constants = {parse_target(key, forms): text for key, text in constants if text != UNANSWERED}
        except ValueError as error:
            raise Refused([Problem(table.sheet.place(table.heading_row), "", f"in its layout, {error}")]) from None
        self.type_column = self.column_for(TYPE)

    def _bind(self, index: int, heading: str) -> BoundColumn:
        key, captured = first_match(self.entry.columns, heading) or (heading, {})
        read_as = self.entry.columns.get(key, UNANSWERED)
        texts = [] if read_as in (SKIP, TOTAL, UNANSWERED) else placeholders(read_as) or [read_as]
        targets = tuple(self._with_record(parse_target(text, self.forms)) for text in texts if text not in ("any", "n"))
        given = {field: text for target in targets for field, text in target.given}
        return BoundColumn(index, heading, key, read_as, {**captured, **given}, targets)

    def _with_record(self, target: Target) -> Target:
        """A floor or a count of months beside an enrollment can only be a notice's or a balance's."""
        owner = _OWNERS.get(target.field)
        if target.record or not (owner and self.main) or target.field_in(self.forms.get(self.main.type, {})):
            return target
        type_keys = {key for key, read_as in self.entry.columns.items() if read_as == TYPE}
        has_rows_of_any_type = bool(type_keys - self.entry.values.keys())
        return target if has_rows_of_any_type else target._replace(record=Record(owner))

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

    def role(self, row_number: int) -> RowRole | None:
        return self.roles[row_number][0] if row_number in self.roles else None

    def label(self, cells: list[Cell]) -> str:
        """A row's first cell and its words. They stay the same when its figures change."""
        first = min(self.table.headings)
        words = (
            cell for index, cell in enumerate(cells) if cell is not None and (index <= first or not is_figure(cell))
        )
        return one_line(JOINER.join(map(displayed_text, words)))

    @cached_property
    def record_rows(self) -> list[RecordRow]:
        rows = []
        section: Captured | None = {}
        filled_down = [column.column_index for column in self.columns if self.meaning(column, None) == AS_ABOVE]
        above: list[Cell] = []
        for number, cells in self.table.rows:
            role, captured = self.roles.get(number, (READ, None))
            if role in ("section", "skip section"):
                section, above = captured if role == "section" else None, []
            elif role == READ and section is not None:
                above = _filled_from(above, cells, filled_down) if filled_down else cells
                if not self._is_skipped_as_struck(number, cells):
                    rows.append(RecordRow(number, above, section))
        return rows

    def _is_skipped_as_struck(self, number: int, cells: list[Cell]) -> bool:
        """A row is struck out if the first of its cells that would be read is."""
        if self.entry.struck != SKIP:
            return False
        read = (column.column_index for column in self.columns if column.targets)
        first = next((index for index in read if cell_at(cells, index) is not None), 0)
        return (number, first) in self.table.sheet.struck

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


def _filled_from(above: list[Cell], cells: list[Cell], indexes: list[int]) -> list[Cell]:
    whole = cells + [None] * (max(indexes) + 1 - len(cells))
    for index in indexes:
        if whole[index] is None:
            whole[index] = cell_at(above, index)
    return whole


def _title_values(entry: TableLayout, table: Table) -> Iterator[tuple[str, str]]:
    for line in table.title:
        if found := first_match(entry.title, line):
            yield from found[1].items()


def _has_title_of(entry: TableLayout, table: Table) -> bool:
    """They must agree line for line, since a line such as "Budget" can change what a table is."""
    has_no_new_line = all(first_match(entry.title, line) for line in table.title)
    lacks_no_line = all(any(match(pattern, line) is not None for line in table.title) for pattern in entry.title)
    # A tab that was copied from another may still have the other's title.
    values = {*(match(entry.sheet, table.sheet.name) or {}).items(), *_title_values(entry, table)}
    ptids = {text for field, text in values if field == "ptid"}
    zones = {zone_named(text) for field, text in values if field == "zone"}
    return has_no_new_line and lacks_no_line and len(ptids) < 2 and len(zones) < 2


def has_shape_of(entry: TableLayout, table: Table) -> bool:
    return entry.heading_rows == len(table.heading_rows) and has_headings_of(entry, table.headings)


def unknown_headings(entry: TableLayout, table: Table) -> list[str]:
    return [text for text in table.headings.values() if not first_match(entry.columns, text)]


def entry_number(layout: Layout, table: Table) -> int | None:
    """Of the entries with the table's sheet and title, the first that knows the most of its headings."""
    fitting = [
        number
        for number, entry in enumerate(layout.table)
        if entry.is_for_sheet(table.sheet.name) and _has_title_of(entry, table) and has_shape_of(entry, table)
    ]
    return min(fitting, key=lambda number: len(unknown_headings(layout.table[number], table)), default=None)
