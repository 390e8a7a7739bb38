"""Turns a sheet's rows into events. Rows that give one offer's points, or one contract's benefits, are joined."""

from collections.abc import Iterator, Mapping
from functools import cache, lru_cache
from typing import Any

from events.errors import Place, Problem, Unreadable, shown
from events.intake.exact_json import Row
from service.files import dates, numbers
from service.files.forms import Column
from service.files.grid import Cell, Sheet, column_letters
from service.files.headings import column_for, squeezed, type_named
from service.files.layout import TYPE, Forms, Layout
from service.files.options import ReadOptions
from service.files.values import NUMBER_KINDS, Habits, value_of
from tariff.prose import listed

_SUBJECT = ("month", "locality", "party")
# Rows that differ in one of these are separate events. A blank one continues the event above.
_DISTINCTIONS = ("id", "submitted_at")
_ONE_A_MONTH = (
    "scr_enrolled",
    "terms_submitted",
    "floor_determined",
    "scr_transferred",
    "scr_derated",
    "auction_cleared",
)


class _Draft:
    """An event, while more of its rows may follow."""

    def __init__(self, place: Place, kind: str) -> None:
        self.place = place
        self.kind = kind
        self.values: dict[tuple[str, ...], Any] = {}
        self.item_rows: list[int] = []

    def agrees(self, values: dict[tuple[str, ...], Any], names: tuple[str, ...] = ()) -> bool:
        """In the fields named, or in all."""
        return all(self.values.get(path) == value for path, value in values.items() if not names or path[0] in names)

    def extend_list(self, values: dict[tuple[str, ...], Any], path: tuple[str, ...]) -> bool:
        """People list affiliates one to a row as often as in one cell."""
        if joinable := isinstance(self.values.get(path), list) and isinstance(values.get(path), list):
            self.values[path] = self.values[path] + values[path]
        return joinable

    def row(self) -> Row:
        fields: dict[str, Any] = {"type": self.kind} if self.kind else {}
        for path, value in self.values.items():
            within = fields
            for step in path[:-1]:
                within = within.setdefault(step, {})
            within[path[-1]] = value
        return self.place._replace(item_rows=tuple(self.item_rows)), fields


class SheetReader:
    def __init__(self, sheet: Sheet, layout: Layout, forms: Forms, options: ReadOptions, notes: list[str]) -> None:
        self._sheet = sheet
        self._layout = layout
        self._forms = forms
        self._notes = notes
        self._rows = layout.data_rows(sheet)
        self._type_index = next((index for index, heading in layout.headings.items() if heading == TYPE), None)
        self._habits = Habits(
            options.decimal or numbers.decimal_mark(self._cells_of(*NUMBER_KINDS), sheet.may_be_european),
            options.dates
            or dates.date_order(self._cells_of("month"), self._cells_of("day", "time"), sheet.may_be_european),
        )
        self._drafts: list[_Draft] = []
        self._latest: dict[object, _Draft] = {}
        self._replacing_rows: list[int] = []
        self._blanked_cells: list[str] = []
        self._columns = cache(self._columns_of)
        self._letters = cache(self._letters_of)
        self._value = lru_cache(maxsize=65536, typed=True)(self._value_of)
        self._type_named = cache(type_named)

    def rows(self, default_type: str | None) -> Iterator[Row | Problem]:
        for number, cells in self._rows:
            cells = [*cells, *[None] * (self._layout.width - len(cells)), *self._layout.constants]
            stated = None if self._type_index is None else cells[self._type_index]
            kind = self._type_named(str(stated)) if stated else default_type
            if kind is None or kind not in self._forms:
                cause = (
                    f"{shown(str(stated))} is not {'an event type' if kind is None else 'wanted here'}"
                    if stated
                    else "is required"
                )
                yield Problem(self._place(number, self._type_index), "type", cause)
            else:
                yield from self._take(number, cells, kind)
        self._note_doubts()
        yield from (draft.row() for draft in self._drafts)

    def _note_doubts(self) -> None:
        offers = [draft.values for draft in self._drafts if draft.kind == "offer_submitted"]
        if len({(str(each.get(("ptid",))), str(each.get(("month",)))) for each in offers}) < len(offers):
            self._notes.append(
                f"{self._sheet.source}: rows of one PTID and month with different ids or times are separate offers."
            )
        if self._replacing_rows:
            rows = listed([str(number) for number in self._replacing_rows])
            self._notes.append(f"{self._sheet.source}: each of rows {rows} replaces an earlier one for the same month.")
        if self._blanked_cells:
            cells = listed(self._blanked_cells)
            self._notes.append(f"{self._sheet.source}: n/a, NaN or the like was read as an empty cell in {cells}.")
        spellings: dict[tuple[str, str], str] = {}
        for field in ("scr", "rip"):
            for name in dict.fromkeys(draft.values.get((field,)) for draft in self._drafts):
                if isinstance(name, str) and (first := spellings.setdefault((field, squeezed(name)), name)) != name:
                    self._notes.append(
                        f"{self._sheet.source}: {shown(first)} and {shown(name)} are read as two {field.upper()}s."
                    )

    def _take(self, number: int, cells: list[Cell], kind: str) -> Iterator[Problem]:
        form, columns = self._forms[kind], self._columns(kind)
        values: dict[str, Any] = {name: [] for name, column in form.items() if column.is_list and column.required}
        for index, cell in enumerate(cells):
            if cell is None or index == self._type_index or self._layout.headings.get(index, TYPE) is None:
                continue
            if (name := columns.get(index)) is None:
                cause = f"{kind} has no such field" if index in self._layout.headings else "has no heading above it"
                yield Problem(self._place(number, index), "", cause)
            elif (value := self._value(kind, index, cell)) is not None:
                values[name] = Unreadable("is given in two columns") if values.get(name) else value
            else:
                self._blanked_cells.append(f"{column_letters(index)}{number}")

        item = {form[name].path[-1]: value for name, value in values.items() if form[name].row_list}
        row_list = next((column.row_list for column in form.values() if column.row_list), ())
        is_item = bool(item) or any(column.row_list and column.required for column in form.values())
        own = {form[name].path: value for name, value in values.items() if not form[name].row_list}
        key = (kind, *(str(own.get((name,))) for name in (*_SUBJECT, "scr" if "scr" in form else "ptid")))
        marks = [str(values[name]) for name in _DISTINCTIONS if name in values]
        marked_key = (key, *marks) if marks else key
        draft = self._latest.get(marked_key) or self._latest.get(key)
        if draft and draft.agrees(own, _DISTINCTIONS) and draft.extend_list(own, ("affiliates",)):
            return
        # A row with no benefit on it starts another event, unless it only repeats the one before.
        if not (draft and (draft.agrees(own, _DISTINCTIONS) if is_item else draft.item_rows and draft.agrees(own))):
            if draft and kind in _ONE_A_MONTH and "id" not in values:
                self._replacing_rows.append(number)
            draft = _Draft(Place(self._sheet.source, number, columns=self._letters(kind)), kind)
            self._drafts.append(draft)
        self._latest[key] = self._latest[marked_key] = draft
        for name, value in values.items():
            if not form[name].row_list and draft.values.setdefault(form[name].path, value) != value:
                cause = (
                    f"differs from row {draft.place.line}, which is part of the same event; give each event its own id"
                )
                yield Problem(draft.place._replace(line=number), ".".join(form[name].path), cause)
        if is_item:
            draft.values.setdefault(row_list, []).append(item)
            draft.item_rows.append(number)

    def _value_of(self, kind: str, index: int, cell: Cell) -> object:
        heading = self._layout.headings[index]
        assert heading is not None
        return value_of(cell, self._forms[kind][self._columns(kind)[index]], heading.unit, self._habits)

    def _columns_of(self, kind: str) -> dict[int, str]:
        named = {
            index: heading and column_for(heading, self._forms[kind])
            for index, heading in self._layout.headings.items()
        }
        return {index: name for index, name in named.items() if name}

    def _letters_of(self, kind: str) -> Mapping[str, str]:
        columns = ((index, name) for index, name in self._columns(kind).items() if index < self._layout.width)
        return {".".join(self._forms[kind][name].path): column_letters(index) for index, name in columns}

    def _place(self, number: int, index: int | None) -> Place:
        return Place(
            self._sheet.source,
            number,
            columns=None if index is None else dict.fromkeys(("", "type"), column_letters(index)),
        )

    def _cells_of(self, *kinds: str) -> set[Cell]:
        def holds(column: Column | None) -> bool:
            return column is not None and column.kind in kinds

        indexes = [
            index
            for index, heading in self._layout.headings.items()
            if heading and any(holds(form.get(column_for(heading, form) or "")) for form in self._forms.values())
        ]
        return {cells[index] for _, cells in self._rows for index in indexes if index < len(cells)}
