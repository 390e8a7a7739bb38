"""Events in the flat form that `import` reads back."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from events.kinds.catalog import MODELS
from service.files.forms import form_of


def flat_rows(event: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """One row, or one for each of its points or benefits."""
    form = form_of(MODELS[event["type"]])
    row = {"type": event["type"]}
    for name, column in form.items():
        if not column.row_list and (value := _at(event, column.path)) is not None:
            row[name] = _listed(value) if column.is_list else json.dumps(value) if column.kind == "json" else value
    row_list = next((column.row_list for column in form.values() if column.row_list), None)
    for item in (row_list and _at(event, row_list)) or [{}]:
        yield row | {
            name: item[column.path[-1]] for name, column in form.items() if column.row_list and column.path[-1] in item
        }


def _listed(items: list[str]) -> str:
    return json.dumps(items, ensure_ascii=False) if any(set(item) & set(",;|[") for item in items) else "; ".join(items)


def _at(fields: Any, path: tuple[str, ...]) -> Any:
    for step in path:
        fields = fields and fields.get(step)
    return fields
