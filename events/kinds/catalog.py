"""The events. Their names and fields are a public contract: add to them, rename nothing."""

from typing import get_args

from events.kinds import bookkeeping, generators, market, offers, scrs, suppliers
from events.kinds.base import Event

EVENT_VERSION = 1

MODELS: dict[str, type[Event]] = {
    get_args(model.model_fields["type"].annotation)[0]: model
    for module in (scrs, offers, market, bookkeeping, generators, suppliers)
    for model in vars(module).values()
    if isinstance(model, type) and issubclass(model, Event) and get_args(model.model_fields["type"].annotation)
}

# Most users have no generators, and are not shown these.
GENERATOR_TYPES = frozenset(
    kind for kind, model in MODELS.items() if model.__module__ in (generators.__name__, suppliers.__name__)
)
