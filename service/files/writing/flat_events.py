"""Events in the flat form that `import` reads back."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from events.kinds.catalog import MODELS
from service.files.formats.grid import MIN_FLOAT_DIGITS, Verbatim, would_be_misread
from service.files.forms import Column, form_of


def flat_rows(event: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """Yields one row for the event, or one for each item of its list of points, benefits, offers or layers."""
    form = form_of(MODELS[event["type"]])
    row = {"type": event["type"]}
    for name, column in form.items():
        if not column.row_list and (value := _value_at(event, column.path)) is not None:
            row[name] = _cell(value, column)
    row_list = next((column.row_list for column in form.values() if column.row_list), None)
    for item in (row_list and _value_at(event, row_list)) or [{}]:
        yield row | {
            name: _cell(item[column.path[-1]], column)
            for name, column in form.items()
            if column.row_list and column.path[-1] in item
        }


def _cell(value: Any, column: Column) -> Any:
    if column.is_list:
        needs_json = any(set(item) & set(",;|[\n") or _needs_apostrophe(item) for item in value)
        # An empty cell would mean that an optional list was not given.
        return (
            json.dumps(value, ensure_ascii=False) if needs_json or not (value or column.required) else "; ".join(value)
        )
    if column.kind == "json":
        return json.dumps(value)
    # `import` would take so long a figure for a spreadsheet's rounding error, and mend it.
    if column.kind in ("mw", "share", "percent") and "." in str(value) and len(str(value)) > MIN_FLOAT_DIGITS:
        return Verbatim(value)
    return Verbatim(value) if column.kind in ("name", "text") and _needs_apostrophe(str(value)) else value


def _needs_apostrophe(text: str) -> bool:
    stripped = text.lstrip("'")
    return would_be_misread(stripped) or (stripped != text and stripped.isdigit())


def _value_at(fields: Any, path: tuple[str, ...]) -> Any:
    for step in path:
        fields = fields and fields.get(step)
    return fields
