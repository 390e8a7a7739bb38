"""Joins lines into events: an offer's points, a contract's benefits, a balance's layers."""

from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

from events.errors import Problem
from service.files.clashes import ONE_PER_MONTH_TYPES
from service.files.formats.grid import Sheet
from service.files.layouts.drafts import Draft
from service.files.layouts.lines import Line
from service.files.layouts.targets import Form, Forms

# The paths of the fields that say what an event is about.
_SITE_KEY = (("month",), ("locality",), ("party",), ("scr",))
_PTID_KEY = (("month",), ("locality",), ("party",), ("ptid",))
# Rows that differ in one of these fields are separate events. A blank cell continues the event above.
_IDENTITY_FIELDS = ("id", "submitted_at")


class _ListShape(NamedTuple):
    """The list that an event's rows add to, such as an offer's points. Its path is empty if there is none."""

    path: tuple[str, ...]
    is_required: bool


def _list_shape(form: Form) -> _ListShape:
    columns = [column for column in form.values() if column.row_list]
    return _ListShape(columns[0].row_list if columns else (), any(column.required for column in columns))


class Joiner:
    def __init__(self, sheet: Sheet, forms: Forms) -> None:
        self._place, self._forms = sheet.place(), forms
        self._shape = cache(lambda kind: _list_shape(forms[kind]))
        self._latest: dict[object, Draft] = {}
        self.drafts: list[Draft] = []

    def add(self, line: Line, values: dict[str, Any]) -> Iterator[Problem]:
        kind, number, group = line.record.type, line.number, line.group
        form, shape = self._forms[kind], self._shape(kind)
        item, fields = {}, {}
        for name, value in values.items():
            if (column := form[name]).row_list:
                item[column.path[-1]] = value
            else:
                fields[column.path] = value
        is_item = bool(item) or shape.is_required
        key = (kind, *map(str, map(fields.get, _SITE_KEY if "scr" in form else _PTID_KEY)))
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
                cause = f"differs from row {draft.place.line}, which is part of the same record; give each its own id"
                yield Problem(place, ".".join(path), cause)
        if is_item:
            draft.add_item(shape.path, item, place)
