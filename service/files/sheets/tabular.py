"""Turns a part's lines into events. Lines that give one offer's points, or one contract's benefits, are joined."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cache, lru_cache
from typing import Any

from events.errors import Problem, Unreadable, shown
from events.intake.exact_json import Row
from events.values.months import months_between
from service.files.cells.dates import Remarked
from service.files.cells.periods import Period
from service.files.cells.values import Habits, value_of
from service.files.clashes import ONE_A_MONTH
from service.files.formats.grid import Cell, Sheet, column_letters
from service.files.gaps import NotBeforeEnrollment, SiteName
from service.files.sheets.drafts import Draft, without_repeats
from service.files.sheets.headings import column_for, squeezed, type_named
from service.files.sheets.kinds import SITE_NAME
from service.files.sheets.layout import TYPE, Forms
from service.files.sheets.parts import BLANKED, Line, Part
from service.files.sheets.seasons_floors import SeasonsFloors
from tariff.prose import listed

_SUBJECT = ("month", "locality", "party")
# Rows that differ in one of these are separate events. A blank one continues the event above.
_DISTINCTIONS = ("id", "submitted_at")
_OF_ONE_AUCTION = ("offer_submitted", "auction_cleared", "auction_published", "auction_scheduled", "shortfall_covered")
_EXEMPT = ("exempt", "exempted", "nofloor", "notmitigated")


class PartReader:
    def __init__(
        self, sheet: Sheet, part: Part, forms: Forms, habits: Habits, notes: list[str], seasons_floors: SeasonsFloors
    ) -> None:
        self._sheet = sheet
        self._part = part
        self._forms = forms
        self._habits = habits
        self._notes = notes
        self._type_index = next((index for index, heading in part.headings.items() if heading == TYPE), None)
        self._drafts: list[Draft] = []
        self._latest: dict[object, Draft] = {}
        self._has_one_floor = any(heading and heading.stem == "floor" for heading in part.headings.values())
        self._seasons_floors = seasons_floors
        self._remarked_cells: dict[str, list[str]] = defaultdict(list)
        self._columns = cache(self._columns_of)
        self._letters = cache(self._letters_of)
        self._value = lru_cache(maxsize=65536, typed=True)(self._value_of)
        self._type_named = cache(type_named)

    def rows(self) -> Iterator[Row | Problem]:
        for line in self._part.lines:
            stated = None if self._type_index is None else line.cells.get(self._type_index)
            kind = self._type_named(str(stated)) if stated else self._part.kind
            if kind is None or kind not in self._forms:
                cause = (
                    f"{shown(str(stated))} is not {'an event type' if kind is None else 'wanted here'}"
                    if stated
                    else "is required"
                )
                yield Problem(self._sheet.place(line.number, self._type_index), "type", cause)
                continue
            values: dict[str, Any] = {}
            yield from self._read(line, kind, values)
            for each in _by_month(kind, values):
                yield from self._take(line, kind, each)
            is_one_seasons = line.moved or isinstance(values.get("month"), Period)
            if self._has_one_floor and kind == "floor_determined" and is_one_seasons:
                self._seasons_floors.add(self._drafts.pop(), self._part.is_rider)
        if self._part.is_rider and self._part.kind in ("floor_determined", "balance_opened"):
            self._drafts = without_repeats(self._drafts)
        self._note_doubts()
        yield from (draft.row() for draft in self._drafts)

    def _note_doubts(self) -> None:
        source = self._sheet.source
        offers = [draft.values for draft in self._drafts if draft.kind == "offer_submitted"]
        if len({(str(each.get(("ptid",))), str(each.get(("month",)))) for each in offers}) < len(offers):
            self._notes.append(f"{source}: rows of one PTID and month with different ids or times are separate offers.")
        self._notes += (f"{source}: {remark} in {listed(cells)}." for remark, cells in self._remarked_cells.items())
        spellings: dict[tuple[str, str], str] = {}
        for field in () if self._part.is_rider else ("scr", "rip"):
            for name in dict.fromkeys(draft.values.get((field,)) for draft in self._drafts):
                if isinstance(name, str) and (first := spellings.setdefault((field, squeezed(name)), name)) != name:
                    self._notes.append(f"{source}: {shown(first)} and {shown(name)} are read as two {field.upper()}s.")

    def _read(self, line: Line, kind: str, values: dict[str, Any]) -> Iterator[Problem]:
        headings, columns = self._part.headings, self._columns(kind)
        values |= {name: [] for name, column in self._forms[kind].items() if column.is_list and column.required}
        for index, cell in line.cells.items():
            if index == self._type_index or (heading := headings.get(index, TYPE)) is None:
                continue
            column = dict(line.moved).get(index, index) if line.moved else index
            if (name := columns.get(index)) is None:
                cause = f"{kind} has no such field" if index in headings else "has no heading above it"
                yield Problem(self._sheet.place(line.number, column if column >= 0 else None), "", cause)
            elif "exempt" in self._forms[kind] and name in ("summer", "winter") and _says_exempt(cell):
                values["exempt"] = True
            else:
                value = self._value(kind, index, cell)
                if column >= 0 and (value is None or isinstance(value, Remarked)):
                    remark = BLANKED if value is None else value.remark
                    self._remarked_cells[remark].append(f"{column_letters(column)}{line.number}")
                for field in () if value is None else ("summer", "winter") if heading.stem == "floor" else (name,):
                    values[field] = Unreadable("is given in two columns") if values.get(field) else value

    def _take(self, line: Line, kind: str, values: dict[str, Any]) -> Iterator[Problem]:
        form, number = self._forms[kind], line.number
        if kind == "balance_opened" and self._part.is_rider and isinstance(values.get("month"), str):
            values["month"] = NotBeforeEnrollment(values["month"])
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
        place = self._sheet.place(number)._replace(columns=self._letters(kind, line.moved))
        if line.moved:
            place = place._replace(column=column_letters(line.moved[0][1]))
        # A row with no benefit on it starts another event, unless it only repeats the one before.
        if not (draft and (draft.agrees(own, _DISTINCTIONS) if is_item else draft.item_rows and draft.agrees(own))):
            if draft and kind in ONE_A_MONTH and line.moved:
                cause = f"is for the same month as row {draft.place.line}; keep one row, or add them up in one"
                yield Problem(self._sheet.place(number, line.moved[0][1]), "", cause)
            draft = Draft(place, kind)
            self._drafts.append(draft)
        self._latest[key] = self._latest[marked_key] = draft
        for name, value in values.items():
            if not form[name].row_list and draft.values.setdefault(form[name].path, value) != value:
                cause = (
                    f"differs from row {draft.place.line}, which is part of the same event; give each event its own id"
                )
                yield Problem(place, ".".join(form[name].path), cause)
        if is_item:
            draft.values.setdefault(row_list, []).append(item)
            draft.item_rows.append(number)

    def _value_of(self, kind: str, index: int, cell: Cell) -> object:
        heading = self._part.headings[index]
        assert heading is not None
        value = value_of(cell, self._forms[kind][self._columns(kind)[index]], heading.unit, self._habits)
        return SiteName(value) if heading == SITE_NAME and isinstance(value, str) else value

    def _columns_of(self, kind: str) -> dict[int, str]:
        named = {
            index: heading and column_for(heading, self._forms[kind]) for index, heading in self._part.headings.items()
        }
        return {index: name for index, name in named.items() if name}

    def _letters_of(self, kind: str, moved: tuple[tuple[int, int], ...]) -> Mapping[str, str]:
        in_the_sheet = {index: index for index in self._columns(kind) if index >= 0} | dict(moved)
        return {
            ".".join(self._forms[kind][name].path): column_letters(in_the_sheet[index])
            for index, name in self._columns(kind).items()
            if index in in_the_sheet
        }


def _says_exempt(cell: Cell) -> bool:
    return isinstance(cell, str) and squeezed(cell[:30]) in _EXEMPT


def _by_month(kind: str, values: dict[str, Any]) -> list[dict[str, Any]]:
    """What a Capability Period in place of a month means for each kind of event."""
    if not isinstance(period := values.get("month"), Period):
        return [values]
    if kind == "capacity_certified":
        return [values | {"month": month} for month in months_between(period.first_month, period.last_month)]
    if kind in _OF_ONE_AUCTION:
        return [values | {"month": Unreadable(f"{period} has six spot auctions; give each month")}]
    return [({"through": period.last_month} if kind == "scr_enrolled" else {}) | values | {"month": period.first_month}]
