"""Spreads a table's rows into lines. A line has the values of one event, or of one of its points or benefits."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import Any, NamedTuple

from events.errors import Problem, Unreadable, quoted
from service.files.cells.dates import NotedValue
from service.files.cells.values import NUMBER_KINDS
from service.files.formats.grid import BLANK_WORDS, Cell, column_letters, displayed_text, require_within_limits
from service.files.layouts.binding import BoundColumn, BoundTable, RecordRow
from service.files.layouts.derived import field_value, is_count_before
from service.files.layouts.model import FIRST_ENROLLMENT, NOT_ENROLLED, READ, SKIP
from service.files.layouts.patterns import Captured, match, placeholders
from service.files.layouts.tables import cell_at
from service.files.layouts.targets import DESCRIPTIVE_FIELDS, SHARED_FIELDS, Record
from service.files.layouts.totals import figure_in

_BLANK_WORD_NOTE = "n/a, NaN or the like was read as an empty cell"
# A row that has only these says nothing of a kind that it may or may not give, such as a notice beside an enrollment.
_NOT_FIGURES = (
    *(*SHARED_FIELDS, "id", "through", "submitted_at", "omit", "sale", "kw", "peak_ucap_kw", "reason"),
    *("letter_date", "counted_through", "stated_by", "received_on", "document"),
)


class Source(NamedTuple):
    """A column that gives one field."""

    column_index: int
    field: str
    unit: str


class Group(NamedTuple):
    """The columns that make one line of each row: those whose headings give the same values, and all that give none."""

    captured: Captured
    sources: list[Source]
    # The row has no such line unless one of these is filled. If there are none, it always has one.
    deciding: list[Source]
    # The first of its own columns, if its headings give values.
    column: str
    letters: dict[str, str]


class Line(NamedTuple):
    number: int
    record: Record
    values: dict[str, Any]
    group: Group
    # The text of the cells that the layout skips, by which two rows that give the same event can be told apart.
    unread: str


class LineReader:
    def __init__(self, bound: BoundTable) -> None:
        self._bound, self._sheet = bound, bound.table.sheet
        self._columns = {column.column_index: column for column in bound.columns}
        self._skipped = [column.column_index for column in bound.columns if column.read_as == SKIP]
        self._numeric = {column.column_index for column in bound.columns_of_kind(*NUMBER_KINDS)}
        is_a_roster = bound.main == Record("scr_enrolled")
        self._dated_changes = {Record("scr_withdrawn"), Record("scr_derated")} & {*bound.records} if is_a_roster else ()
        self.groups = cache(self._groups)
        self._value = lru_cache(maxsize=65536, typed=True)(self._read_cell)
        self._row_type = lru_cache(maxsize=1024)(bound.row_type)
        self._foreign_columns = cache(self._columns_not_of)
        self._last_marked_month = cache(self._find_last_marked_month)
        self._given = lru_cache(maxsize=4096)(self._read_given)
        # Each note, and the cells that it is about.
        self.cells_by_note: dict[str, dict[str, None]] = defaultdict(dict)

    def lines(self, record: Record | None, is_first_pass: bool, wanted: str | None) -> Iterator[Line | Problem]:
        """The lines of one of the table's records. Rows that state their own type are read in the first pass."""
        type_column, count = self._bound.type_column, 0
        for row in self._bound.record_rows:
            stated = self._row_type(cell_at(row.cells, type_column.column_index)) if type_column else None
            # A site that is marked as dropped was enrolled first, and its own column must then say until when.
            is_marked = stated == record
            if stated in self._dated_changes:
                stated = READ
            if stated == SKIP or (isinstance(stated, Record) and not is_first_pass):
                continue
            own = stated if isinstance(stated, Record) else record
            if own is None or own.type not in self._bound.forms or wanted not in (None, own.type):
                cause = f"{quoted(own.type)} is not wanted here" if own else "is required"
                yield Problem(
                    self._sheet.place(row.number, type_column.column_index if type_column else None), "type", cause
                )
                continue
            row = self._as_seen(row)
            if is_first_pass:
                yield from self._foreign_cells(row, own)
            for group in self.groups(own):
                if (
                    not group.deciding
                    or (is_marked and own in self._dated_changes)
                    or self._has_a_figure(row, own, group)
                ):
                    require_within_limits(count := count + 1, 0, self._sheet.source)
                    yield self._line(row, own, group)

    def fields_given(self, record: Record) -> set[str]:
        """The fields that every line of this record gets from somewhere."""
        bound = self._bound
        defaults, of_headings = self._given(record, (), ())
        sections = (field for role, captured in bound.roles.values() if role == "section" for field in captured)
        outer = {*defaults, *of_headings, *sections}
        if record in bound.records[1:] and any("month" in group.captured for group in self.groups(bound.records[0])):
            outer.add("month")
        own = ({*group.captured, *(source.field for source in group.sources)} for group in self.groups(record))
        return outer | set.intersection(*own)

    def _sources(self, record: Record) -> Iterator[tuple[BoundColumn, Source]]:
        bound, form = self._bound, self._bound.forms[record.type]
        is_main = record not in bound.records[1:]
        targets = [(column, target) for column in bound.columns for target in column.targets]
        named = {target.field for _, target in targets if target.record == record}
        has_ids = any(target.field == "scr" for target in (*(target for _, target in targets), *bound.constants))
        for column, target in targets:
            if target.field == "name" and not has_ids and "scr" in form:
                yield column, Source(column.column_index, "scr", "name")
            elif field := target.field_in(form):
                is_shared = (is_main or field in SHARED_FIELDS) and (field not in named or bool(column.captured))
                if target.record == record or (is_shared and not target.record):
                    own_unit = target.field[-2:] if form[field].kind in ("kw", "mw") else ""
                    yield column, Source(column.column_index, field, target.unit or own_unit)

    def _groups(self, record: Record) -> list[Group]:
        fixed, spread = [], defaultdict(list)
        for column, source in self._sources(record):
            # The marks of a row's cleared months make one opening balance.
            if column.captured and source.field != "month_cleared":
                spread[tuple(sorted(column.captured.items()))].append(source)
            else:
                fixed.append(source)
        marks = [source for source in fixed if source.field == "month_cleared"]
        if spread:
            return [self._group(record, dict(key), fixed + own, own + marks) for key, own in spread.items()]
        is_one_of_several = len(self._bound.records) > 1 and record.type not in ("scr_enrolled", "scr_transferred")
        return [self._group(record, {}, fixed, fixed if marks or is_one_of_several else [])]

    def _group(self, record: Record, captured: Captured, sources: list[Source], deciding: list[Source]) -> Group:
        form = self._bound.forms[record.type]
        figures = [source for source in deciding if source.field not in _NOT_FIGURES]
        # A withdrawal has no figure, so it is the date in its own column that says whether a row has one.
        own = [source for source in deciding if self._columns[source.column_index].targets[0].record == record]
        letters = {".".join(form[source.field].path): column_letters(source.column_index) for source in sources}
        # A price with no MW beside it is no sale.
        quantities = [source for source in figures if source.field != "price"]
        column = column_letters(deciding[0].column_index) if captured else ""
        return Group(captured, sources, quantities or figures or own or deciding, column, letters)

    def _as_seen(self, row: RecordRow) -> RecordRow:
        """A figure merged across columns of figures is in each of them, and a struck-out cell may be left out."""
        merges, skips_struck = self._sheet.merged_across.get(row.number, ()), self._bound.entry.struck == SKIP
        if not (merges or skips_struck):
            return row
        cells = row.cells + [None] * max([0, *(merge.stop - len(row.cells) for merge in merges)])
        if skips_struck:
            cells = [None if (row.number, index) in self._sheet.struck else cell for index, cell in enumerate(cells)]
        for merge in (merge for merge in merges if merge.start in self._numeric):
            for index in self._numeric.intersection(merge):
                fields = {self._columns[at].field.replace("winter", "summer") for at in (merge.start, index)}
                is_alike = len(fields) == 1 or cells[merge.start] is None
                cells[index] = cells[merge.start] if is_alike else Unreadable("is merged with a cell of another column")
        return row._replace(cells=cells)

    def _has_a_figure(self, row: RecordRow, record: Record, group: Group) -> bool:
        for source in group.deciding:
            if (cell := cell_at(row.cells, source.column_index)) is None:
                continue
            if isinstance(cell, str) and cell.lower() in (*BLANK_WORDS, "--", NOT_ENROLLED):
                # A dash means none, but a word such as n/a may be left by a failed look-up.
                if group.column and cell.lower() in BLANK_WORDS and cell[1:]:
                    self._note(_BLANK_WORD_NOTE, row, source.column_index)
            elif record.type == "scr_enrolled" and "month" in group.captured:
                meaning = self._bound.meaning(self._columns[source.column_index], cell)
                return meaning != NOT_ENROLLED and figure_in(cell, "point") != 0
            elif self._value(record.type, source, cell) is not None:
                return True
        return False

    def _line(self, row: RecordRow, record: Record, group: Group) -> Line:
        values: dict[str, Any] = {}
        cleared: list[Source] = []
        for source in group.sources:
            if (cell := cell_at(row.cells, source.column_index)) is None:
                continue
            value, field = self._value(record.type, source, cell), source.field
            if value is None:
                if str(cell).lower() in BLANK_WORDS:
                    self._note(_BLANK_WORD_NOTE, row, source.column_index)
            elif field == "month_cleared":
                cleared.append(source)
            else:
                values[field] = Unreadable("is given in two columns") if field in values else value
                if isinstance(value, NotedValue):
                    self._note(value.note, row, source.column_index)
        defaults, of_headings = self._given(record, tuple(row.section.items()), tuple(group.captured.items()))
        values = defaults | values | of_headings
        if cleared:
            values = self._with_marks(values, record, cleared)
        elif "months" in values and "month" not in values and self._last_marked_month(record):
            values.setdefault("counted_through", self._last_marked_month(record))
        elif not (group.captured or "month" in values or "letter_date" in values) and record in self._bound.records[1:]:
            values |= self._first_spread_month(row)
        unread = "\n".join([displayed_text(cell_at(row.cells, index)) for index in self._skipped])
        return Line(row.number, record, values, group, unread.strip())

    def _read_given(
        self, record: Record, section: tuple[tuple[str, str], ...], captured: tuple[tuple[str, str], ...]
    ) -> tuple[dict[str, Any], dict[str, Any]]:
        """The values that come from outside a row: those that its cells overrule, and those of its headings."""
        bound, form = self._bound, self._bound.forms[record.type]

        def read(field: str, text: str, unit: str = "") -> object:
            own_unit = form[field].kind if form[field].kind in ("kw", "mw") else ""
            return field_value(text, form, field, unit or own_unit, bound.locale)

        defaults: dict[str, Any] = {name: [] for name, column in form.items() if column.is_list and column.required}
        for target, text in bound.constants.items():
            if (field := target.field_in(form)) and target.record in (None, record):
                defaults[field] = read(field, text, target.unit)
        outer = {**bound.captured, **dict(section)}
        own = dict(captured) | ({"sale": record.sale} if record.sale else {})
        # A site that is listed under a month is enrolled for that month alone, unless a column says how long.
        month = own.get("month") or (None if bound.column_for("month") else outer.get("month"))
        if month and record.type == "scr_enrolled" and not bound.column_for("through"):
            outer = {"through": month} | outer
        defaults |= {field: read(field, text) for field, text in outer.items() if field in form}
        return defaults, {field: read(field, text) for field, text in own.items() if field in form}

    def _first_spread_month(self, row: RecordRow) -> dict[str, Any]:
        """An undated floor or balance beside a site's seasons holds from the first in which the site has a figure."""
        main = self._bound.records[0]
        groups = [group for group in self.groups(main) if "month" in group.captured]
        months = [
            self._given(main, (), tuple(group.captured.items()))[1]["month"]
            for group in groups
            if self._has_a_figure(row, main, group)
        ]
        first = min(months, key=lambda month: str(getattr(month, "first_month", month)), default=FIRST_ENROLLMENT)
        return {"month": first} if groups and not self._bound.column_for("month") else {}

    def _with_marks(self, values: dict[str, Any], record: Record, cleared: list[Source]) -> dict[str, Any]:
        """Adds a row's marked months to its count of earlier ones, if it has one."""
        earlier = values.get("months", 0)
        months = sorted(self._month_of(source, record) for source in cleared)
        if "months_to_date" in values or ("months" in values and not is_count_before(values, months[0])):
            total: object = Unreadable("the count of months may include the marked ones; skip one or the other")
        elif len(set(months)) < len(months) or not months[0]:
            total = Unreadable("each mark needs a month of its own in its heading")
        else:
            total = int(earlier) + len(months) if str(earlier).isdecimal() else earlier
        others = {field: value for field, value in values.items() if field != "months_to_date"}
        return others | {"months": total, "counted_through": self._last_marked_month(record)}

    def _month_of(self, mark: Source, record: Record) -> str:
        """Empty unless the mark's heading names one month."""
        heading = self._columns[mark.column_index].captured.get("month")
        month = field_value(heading, self._bound.forms[record.type], "month", "", self._bound.locale)
        return month if isinstance(month, str) else ""

    def _find_last_marked_month(self, record: Record) -> str:
        """Empty if the table has no mark."""
        months = (
            self._month_of(source, record)
            for source in self.groups(record)[0].sources
            if source.field == "month_cleared"
            if any(self._value(record.type, source, cell) for cell in self._bound.table.cells(source.column_index))
        )
        return max(months, default="")

    def _read_cell(self, kind: str, source: Source, cell: Cell) -> object:
        column, text = self._columns[source.column_index], displayed_text(cell)
        # A word such as Exempt, or a dash, stands for all the figures of a cell that is taken apart.
        is_a_word = source.column_index in self._numeric and text and not any(map(str.isdigit, text))
        if placeholders(column.read_as) and not is_a_word:
            parts = match(column.read_as, text) or {}
            cell = parts.get(source.field) or Unreadable(f"{quoted(text)} is not like {column.read_as}")
        if text and (meaning := self._bound.meaning(column, cell)) is not None:
            cell = meaning or None
        return field_value(cell, self._bound.forms[kind], source.field, source.unit, self._bound.locale)

    def _columns_not_of(self, record: Record) -> list[BoundColumn]:
        taken = {source.column_index for group in self.groups(record) for source in group.sources}
        return [
            column
            for column in self._bound.columns
            if column.column_index not in taken and column is not self._bound.type_column
            if any(not target.record and target.field not in DESCRIPTIVE_FIELDS for target in column.targets)
            if not (column.field in SHARED_FIELDS and len(self._bound.records) > 1)
        ]

    def _foreign_cells(self, row: RecordRow, record: Record) -> Iterator[Problem]:
        """Cells that are to be read as a field that their row's record does not have."""
        type_column = self._bound.type_column
        for column in self._foreign_columns(record):
            if cell_at(row.cells, column.column_index) is None:
                continue
            if type_column and type_column.key in self._bound.entry.values:
                self._note(f"left out {quoted(column.heading)}, which no {record} has,", row, column.column_index)
            else:
                yield Problem(
                    self._sheet.place(row.number, column.column_index), "", f"{record.type} has no such field"
                )

    def _note(self, note: str, row: RecordRow, index: int) -> None:
        self.cells_by_note[note][f"{column_letters(index)}{row.number}"] = None
