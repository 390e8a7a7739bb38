"""Turns a part's lines into events. Lines that give one offer's points, or one contract's benefits, are joined."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cache, lru_cache
from typing import Any

from events.errors import Problem, Unreadable, quoted
from events.intake.exact_json import Row
from events.values.months import months_between
from service.files.cells.dates import NotedValue
from service.files.cells.periods import Period
from service.files.cells.values import Habits, value_of
from service.files.clashes import ONE_PER_MONTH_TYPES
from service.files.formats.grid import Cell, Sheet, column_letters
from service.files.gaps import NotBeforeEnrollment, SiteName
from service.files.sheets.drafts import Draft, drop_repeats
from service.files.sheets.headings import column_for, normalize_name, type_named
from service.files.sheets.kinds import SITE_NAME
from service.files.sheets.layout import TYPE_HEADING, Forms
from service.files.sheets.parts import BLANK_WORD_NOTE, Line, Part
from service.files.sheets.seasonal_floors import SeasonalFloors
from tariff.prose import listed

_SUBJECT_FIELDS = ("month", "locality", "party")
# Rows that differ in one of these fields are separate events. A blank cell continues the event above.
_IDENTITY_FIELDS = ("id", "submitted_at")
_AUCTION_KINDS = ("offer_submitted", "auction_cleared", "auction_published", "auction_scheduled", "shortfall_covered")
_EXEMPT_WORDS = ("exempt", "exempted", "nofloor", "notmitigated")


class PartReader:
    def __init__(
        self, sheet: Sheet, part: Part, forms: Forms, locale: Habits, notes: list[str], seasonal_floors: SeasonalFloors
    ) -> None:
        self._sheet = sheet
        self._part = part
        self._forms = forms
        self._locale = locale
        self._notes = notes
        self._type_index = next((index for index, heading in part.headings.items() if heading == TYPE_HEADING), None)
        self._drafts: list[Draft] = []
        self._latest: dict[object, Draft] = {}
        self._has_one_floor = any(heading and heading.stem == "floor" for heading in part.headings.values())
        self._seasonal_floors = seasonal_floors
        self._cells_by_note: dict[str, list[str]] = defaultdict(list)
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
                    f"{quoted(str(stated))} is not {'an event type' if kind is None else 'wanted here'}"
                    if stated
                    else "is required"
                )
                yield Problem(self._sheet.place(line.number, self._type_index), "type", cause)
                continue
            values: dict[str, Any] = {}
            yield from self._read_cells(line, kind, values)
            for month_values in _expand_period(kind, values):
                yield from self._add_to_draft(line, kind, month_values)
            is_for_one_season = line.moved or isinstance(values.get("month"), Period)
            if self._has_one_floor and kind == "floor_determined" and is_for_one_season:
                self._seasonal_floors.add(self._drafts.pop(), self._part.is_secondary)
        if self._part.is_secondary and self._part.kind in ("floor_determined", "balance_opened"):
            self._drafts = drop_repeats(self._drafts)
        self._add_notes()
        yield from (draft.row() for draft in self._drafts)

    def _add_notes(self) -> None:
        source = self._sheet.source
        offers = [draft.values for draft in self._drafts if draft.kind == "offer_submitted"]
        if len({(str(offer.get(("ptid",))), str(offer.get(("month",)))) for offer in offers}) < len(offers):
            self._notes.append(f"{source}: rows of one PTID and month with different ids or times are separate offers.")
        self._notes += (f"{source}: {note} in {listed(cells)}." for note, cells in self._cells_by_note.items())
        spellings: dict[tuple[str, str], str] = {}
        for field in () if self._part.is_secondary else ("scr", "rip"):
            for name in dict.fromkeys(draft.values.get((field,)) for draft in self._drafts):
                if (
                    isinstance(name, str)
                    and (first := spellings.setdefault((field, normalize_name(name)), name)) != name
                ):
                    self._notes.append(
                        f"{source}: {quoted(first)} and {quoted(name)} are read as two {field.upper()}s."
                    )

    def _read_cells(self, line: Line, kind: str, values: dict[str, Any]) -> Iterator[Problem]:
        headings, columns = self._part.headings, self._columns(kind)
        values |= {name: [] for name, column in self._forms[kind].items() if column.is_list and column.required}
        for index, cell in line.cells.items():
            if index == self._type_index or (heading := headings.get(index, TYPE_HEADING)) is None:
                continue
            column = dict(line.moved).get(index, index) if line.moved else index
            if (name := columns.get(index)) is None:
                cause = f"{kind} has no such field" if index in headings else "has no heading above it"
                yield Problem(self._sheet.place(line.number, column if column >= 0 else None), "", cause)
            elif "exempt" in self._forms[kind] and name in ("summer", "winter") and _says_exempt(cell):
                values["exempt"] = True
            else:
                value = self._value(kind, index, cell)
                if column >= 0 and (value is None or isinstance(value, NotedValue)):
                    note = BLANK_WORD_NOTE if value is None else value.note
                    self._cells_by_note[note].append(f"{column_letters(column)}{line.number}")
                for field in () if value is None else ("summer", "winter") if heading.stem == "floor" else (name,):
                    values[field] = Unreadable("is given in two columns") if values.get(field) else value

    def _add_to_draft(self, line: Line, kind: str, values: dict[str, Any]) -> Iterator[Problem]:
        form, number = self._forms[kind], line.number
        if kind == "balance_opened" and self._part.is_secondary and isinstance(values.get("month"), str):
            values["month"] = NotBeforeEnrollment(values["month"])
        item = {form[name].path[-1]: value for name, value in values.items() if form[name].row_list}
        row_list = next((column.row_list for column in form.values() if column.row_list), ())
        is_item = bool(item) or any(column.row_list and column.required for column in form.values())
        fields = {form[name].path: value for name, value in values.items() if not form[name].row_list}
        key = (kind, *(str(fields.get((name,))) for name in (*_SUBJECT_FIELDS, "scr" if "scr" in form else "ptid")))
        identity = [str(values[name]) for name in _IDENTITY_FIELDS if name in values]
        full_key = (key, *identity) if identity else key
        draft = self._latest.get(full_key) or self._latest.get(key)
        if draft and draft.has_values(fields, _IDENTITY_FIELDS) and draft.extend_list(fields, ("affiliates",)):
            return
        place = self._sheet.place(number)._replace(columns=self._letters(kind, line.moved))
        if line.moved:
            place = place._replace(column=column_letters(line.moved[0][1]))
        # A row with no benefit on it starts another event, unless it only repeats the one before.
        continues_draft = draft and (
            draft.has_values(fields, _IDENTITY_FIELDS) if is_item else draft.item_rows and draft.has_values(fields)
        )
        if draft is None or not continues_draft:
            if draft and kind in ONE_PER_MONTH_TYPES and line.moved:
                cause = f"is for the same month as row {draft.place.line}; keep one row, or add them up in one"
                yield Problem(self._sheet.place(number, line.moved[0][1]), "", cause)
            draft = Draft(place, kind)
            self._drafts.append(draft)
        self._latest[key] = self._latest[full_key] = draft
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
        value = value_of(cell, self._forms[kind][self._columns(kind)[index]], heading.unit, self._locale)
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
    return isinstance(cell, str) and normalize_name(cell[:30]) in _EXEMPT_WORDS


def _expand_period(kind: str, values: dict[str, Any]) -> list[dict[str, Any]]:
    """Replaces a Capability Period in the month field with the months that it means for this kind of event."""
    if not isinstance(period := values.get("month"), Period):
        return [values]
    if kind == "capacity_certified":
        return [values | {"month": month} for month in months_between(period.first_month, period.last_month)]
    if kind in _AUCTION_KINDS:
        return [values | {"month": Unreadable(f"{period} has six spot auctions; give each month")}]
    return [({"through": period.last_month} if kind == "scr_enrolled" else {}) | values | {"month": period.first_month}]
