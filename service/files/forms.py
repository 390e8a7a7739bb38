"""The flat form of each kind of row: which columns it has, what they hold, and where they go in the event."""

from collections.abc import Iterator
from functools import cache
from typing import Annotated, Any, Literal, NamedTuple, get_args, get_origin

from pydantic import BaseModel

from events.kinds.catalog import MODELS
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
# Each of these takes one row of the sheet for each of its items.
ROW_LISTS = ("points", "offers", "benefits", "layers")

SHEET_NAMES = {
    "scr_enrolled": "Enrollments",
    "terms_submitted": "Terms",
    "data_deadline_missed": "Missed deadlines",
    "scr_withdrawn": "Withdrawals",
    "floor_determined": "Notices",
    "balance_opened": "Opening balances",
    "scr_transferred": "Transfers",
    "scr_derated": "De-rates",
    "price_forecast": "Forecasts",
    "capacity_certified": "Certifications",
    "offer_submitted": "Offers",
    "auction_scheduled": "Schedule",
    "auction_cleared": "Awards",
    "shortfall_covered": "Covers",
    "auction_published": "Published results",
    "demand_curve_set": "Demand curves",
    "offer_stack_recorded": "Offer stacks",
    "affiliates_declared": "Affiliates",
    "ownership_declared": "Ownership",
    "rulebook_adopted": "Rulebook",
    "event_voided": "Voids",
    "doubt_accepted": "Accepted doubts",
    "generator_registered": "Generators",
    "generator_entered": "Generator entries",
    "generator_floor_determined": "Generator notices",
    "generator_reduced": "Reductions",
    "reduction_reviewed": "Reduction reviews",
    "control_determined": "Control",
    "going_forward_costs_requested": "Cost requests",
    "going_forward_costs_determined": "Going-Forward Costs",
    "external_sale_made": "External sales",
    "host_load_sale_made": "Host load sales",
    "ucap_disqualified": "Disqualified UCAP",
    "auction_projected": "Projections",
    "pivotal_determined": "Pivotal Suppliers",
    "load_served": "Loads",
    "measure_imposed": "Measures",
}


class Column(NamedTuple):
    path: tuple[str, ...]
    kind: Kind
    is_list: bool
    required: bool
    description: str | None

    @property
    def row_list(self) -> tuple[str, ...]:
        """The path of the list that this column gives one item of, if any."""
        return self.path[:-1] if self.path[:-1] and self.path[-2] in ROW_LISTS else ()


@cache
def form_of(model: type[BaseModel]) -> dict[str, Column]:
    form: dict[str, Column] = {}
    for column in _columns(model, (), required=True):
        # A benefit's share stands beside the contract's own.
        form["benefit_share" if column.path[-1] in form else column.path[-1]] = column
    return form


def event_forms() -> dict[str, dict[str, Column]]:
    return {kind: form_of(model) for kind, model in MODELS.items()}


def _columns(model: type[BaseModel], path: tuple[str, ...], required: bool) -> Iterator[Column]:
    for name, field in model.model_fields.items():
        parts = list(_parts(field.rebuild_annotation()))
        inner = next((part for part in parts if isinstance(part, type) and issubclass(part, BaseModel)), None)
        if inner and name not in _KEPT_AS_JSON:
            yield from _columns(inner, (*path, name), required and field.is_required())
        elif name != "type":
            kind: Kind = next((kind for part in parts for unit, kind in _KINDS if _same_unit(part, unit)), "text")
            is_list = not inner and any(get_origin(part) is list for part in parts)
            yield Column(
                (*path, name), "json" if inner else kind, is_list, required and field.is_required(), field.description
            )


def _same_unit(annotation: Any, unit: Any) -> bool:
    if get_origin(unit) is not Annotated:
        return annotation is unit
    return any(marker is unit.__metadata__[0] for marker in getattr(annotation, "__metadata__", ()))


def _parts(annotation: Any) -> Iterator[Any]:
    yield annotation
    for argument in get_args(annotation)[: 1 if get_origin(annotation) is Annotated else None]:
        yield from _parts(argument)
