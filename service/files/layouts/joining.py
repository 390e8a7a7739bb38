"""Joins lines into events: an offer's points, a contract's benefits, a balance's layers."""

from collections.abc import Iterator
from typing import Any

from events.errors import Problem
from service.files.clashes import ONE_PER_MONTH_TYPES
from service.files.formats.grid import Sheet
from service.files.layouts.drafts import Draft
from service.files.layouts.lines import Line
from service.files.layouts.targets import Form

_SUBJECT_FIELDS = ("month", "locality", "party")
# Rows that differ in one of these fields are separate events. A blank cell continues the event above.
_IDENTITY_FIELDS = ("id", "submitted_at")


class Joiner:
    def __init__(self, sheet: Sheet) -> None:
        self._place = sheet.place()
        self._latest: dict[object, Draft] = {}
        self.drafts: list[Draft] = []

    def add(self, line: Line, values: dict[str, Any], form: Form) -> Iterator[Problem]:
        kind, number, group = line.record.type, line.number, line.group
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
        place = self._place._replace(line=number, columns=group.letters, column=group.column, unread=line.unread)
        # A row with no benefit on it starts another event, unless it only repeats the one before.
        continues_draft = draft and (
            draft.has_values(fields, _IDENTITY_FIELDS) if is_item else draft.item_rows and draft.has_values(fields)
        )
        if draft is None or not continues_draft:
            if draft and kind in ONE_PER_MONTH_TYPES and group.column:
                yield Problem(
                    place, "", f"is for the same month as row {draft.place.line}; keep one row, or add them up in one"
                )
            draft = Draft(place, kind)
            self.drafts.append(draft)
        self._latest[key] = self._latest[full_key] = draft
        for path, value in fields.items():
            if draft.values.setdefault(path, value) != value:
                cause = (
                    f"differs from row {draft.place.line}, which is part of the same event; give each event its own id"
                )
                yield Problem(place, ".".join(path), cause)
        if is_item:
            draft.add_item(row_list, item, place)
