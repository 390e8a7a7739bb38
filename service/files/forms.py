"""The flat form of each kind of row: which columns it has, what they hold, and where they go in the event."""

from collections.abc import Iterator
from functools import cache
from typing import Annotated, Any, Literal, NamedTuple, get_args, get_origin

from pydantic import BaseModel

from events.kinds.catalog import MODELS
from events.kinds.releases import nested_model
from events.values import units

Kind = Literal["name", "text", "month", "day", "time", "price", "mw", "kw", "share", "percent", "count", "flag", "json"]

_KINDS: list[tuple[Any, Kind]] = [
    (units.Name, "name"),
    (units.EventId, "name"),
    (units.Month, "month"),
    (units.Day, "day"),
    (units.Time, "time"),
    (units.Price, "price"),
    (units.Mw, "mw"),
    (units.OfferedMw, "mw"),
    (units.SignedMw, "mw"),
    (units.WholeKw, "kw"),
    (units.Share, "share"),
    (units.Percent, "percent"),
    (units.SignedPercent, "percent"),
    (units.MonthCount, "count"),
    (units.MonthSpan, "count"),
    (units.MonthsCleared, "count"),
    (bool, "flag"),
]
_KEPT_AS_JSON = ("amendments",)


class Column(NamedTuple):
    path: tuple[str, ...]
    kind: Kind
    is_list: bool
    required: bool
    description: str | None
    # The path of the list that this column gives one item of, if any. Each item takes a row of the sheet.
    row_list: tuple[str, ...]


@cache
def form_of(model: type[BaseModel]) -> dict[str, Column]:
    form: dict[str, Column] = {}
    for column in _columns(model, (), required=True, row_list=()):
        # A benefit's share stands beside the contract's own.
        form["benefit_share" if column.path[-1] in form else column.path[-1]] = column
    return form


def event_forms() -> dict[str, dict[str, Column]]:
    return {kind: form_of(model) for kind, model in MODELS.items()}


def _columns(
    model: type[BaseModel], path: tuple[str, ...], required: bool, row_list: tuple[str, ...]
) -> Iterator[Column]:
    for name, field in model.model_fields.items():
        parts = list(_parts(field.rebuild_annotation()))
        inner, is_list = nested_model(field.annotation), any(get_origin(part) is list for part in parts)
        field_path, is_required = (*path, name), required and field.is_required()
        if name in _KEPT_AS_JSON:
            yield Column(field_path, "json", False, is_required, field.description, row_list)
        elif inner:
            yield from _columns(inner, field_path, is_required, field_path if is_list else ())
        elif name != "type":
            kind: Kind = next((kind for part in parts for unit, kind in _KINDS if _same_unit(part, unit)), "text")
            yield Column(field_path, kind, is_list, is_required, field.description, row_list)


def _same_unit(annotation: Any, unit: Any) -> bool:
    if get_origin(unit) is not Annotated:
        return annotation is unit
    return any(marker is unit.__metadata__[0] for marker in getattr(annotation, "__metadata__", ()))


def _parts(annotation: Any) -> Iterator[Any]:
    yield annotation
    for argument in get_args(annotation)[: 1 if get_origin(annotation) is Annotated else None]:
        yield from _parts(argument)
