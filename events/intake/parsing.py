"""Turns a raw row into an event, or into problems that name the field and the cause."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from events.errors import MAX_PROBLEMS, Place, Problem, Refused, Unreadable, quoted
from events.kinds.base import Event
from events.kinds.catalog import MODELS
from events.kinds.offers import OfferSubmitted
from events.kinds.releases import nested_model
from events.values.names import keyword

M = TypeVar("M", bound=BaseModel)


def parse_event(row: object, place: Place) -> Event:
    kind = _fields(row, place).get("type")
    if isinstance(kind, str) and kind not in MODELS and (normalized_kind := keyword(kind[:60]).lower()) in MODELS:
        kind, row = normalized_kind, {**_fields(row, place), "type": normalized_kind}
    model = MODELS.get(kind) if isinstance(kind, str) else None
    if model is None:
        cause = "is required" if kind is None else f"{quoted(kind)} is not an event type"
        raise Refused([Problem(place, "type", cause + _suggestion(str(kind), MODELS))])
    return parse_model(model, row, place)


def parse_offer(row: object, place: Place) -> OfferSubmitted:
    """Parses an offer that is to be checked, for which `type` is optional."""
    fields = _fields(row, place)
    if fields.get("type") is not None and keyword(str(fields["type"])[:60]) != "OFFER_SUBMITTED":
        raise Refused([Problem(place, "type", f"{quoted(fields['type'])} is not an offer")])
    return parse_model(OfferSubmitted, {**fields, "type": "offer_submitted"}, place)


def parse_model(model: type[M], row: object, place: Place) -> M:
    try:
        parsed: M = model.__pydantic_validator__.validate_python(row)
        return parsed
    except ValidationError as error:
        details = error.errors(include_url=False)[: MAX_PROBLEMS + 1]
        raise Refused(
            Problem(place, _path(detail["loc"]), _describe_error(model, detail)) for detail in details
        ) from None


def _fields(row: object, place: Place) -> dict[str, Any]:
    if not isinstance(row, dict):
        raise Refused([Problem(place, "", f"expected an object with named fields, found {quoted(row)}")])
    return row


def _path(location: tuple[int | str, ...]) -> str:
    steps = (
        f"[{step}]" if isinstance(step, int) else "." + (step[:60] if step.isidentifier() else quoted(step))
        for step in location
    )
    return "".join(steps).lstrip(".")


def _describe_error(model: type[BaseModel], error: Mapping[str, Any]) -> str:
    if isinstance(error["input"], Unreadable):
        return error["input"].cause
    context = error.get("ctx", {})
    given = quoted(error["input"])
    match error["type"]:
        case "value_error":
            return str(context["error"])
        case "missing":
            return "is required"
        case "extra_forbidden":
            return "unknown field" + _suggestion(error["loc"][-1], _field_names(model, error["loc"][:-1]))
        case "literal_error":
            return f"expected {context['expected']}, found {given}"
        case "model_type":
            return f"expected an object, found {given}"
        case "list_type":
            return f"expected a list, found {given}"
        case "bool_type" | "bool_parsing":
            return f"expected true or false, found {given}"
        case "too_short":
            return "is empty"
        case "too_long":
            return f"has more than the limit of {context['max_length']:,} items"
    return f"{error['msg']}; found {given}"


def _field_names(model: type[BaseModel], location: tuple[int | str, ...]) -> Iterable[str]:
    for step in location:
        if isinstance(step, str):
            model = nested_model(model.model_fields[step].annotation) or model
    return model.model_fields


def _suggestion(word: str, known: Iterable[str]) -> str:
    close = get_close_matches(word[:60].strip().lower(), list(known), n=1)
    return f"; did you mean {close[0]}?" if close else f"; expected one of {', '.join(known)}"
