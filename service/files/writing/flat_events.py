"""Events in the flat form that `import` reads back."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from events.kinds.catalog import MODELS
from service.files.formats.grid import Verbatim, misleads
from service.files.forms import Column, form_of


def flat_rows(event: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """One row, or one for each of its points or benefits."""
    form = form_of(MODELS[event["type"]])
    row = {"type": event["type"]}
    for name, column in form.items():
        if not column.row_list and (value := _at(event, column.path)) is not None:
            row[name] = _cell(value, column)
    row_list = next((column.row_list for column in form.values() if column.row_list), None)
    for item in (row_list and _at(event, row_list)) or [{}]:
        yield row | {
            name: _cell(item[column.path[-1]], column)
            for name, column in form.items()
            if column.row_list and column.path[-1] in item
        }


def _cell(value: Any, column: Column) -> Any:
    if column.is_list:
        is_plain = not any(set(item) & set(",;|[") or _needs_a_guard(item) for item in value)
        return "; ".join(value) if is_plain else json.dumps(value, ensure_ascii=False)
    if column.kind == "json":
        return json.dumps(value)
    return Verbatim(value) if column.kind in ("name", "text") and _needs_a_guard(str(value)) else value


def _needs_a_guard(text: str) -> bool:
    bare = text.lstrip("'")
    return misleads(bare) or (bare != text and bare.isdigit())


def _at(fields: Any, path: tuple[str, ...]) -> Any:
    for step in path:
        fields = fields and fields.get(step)
    return fields
