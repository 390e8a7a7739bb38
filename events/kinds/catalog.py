"""The events. Their names and fields are a public contract: add to them, rename nothing."""

from typing import get_args

from events.kinds import bookkeeping, generators, market, offers, scrs, suppliers
from events.kinds.base import Event
from events.kinds.releases import field_changes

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

LATEST_RELEASE = max(
    *(model.added_in for model in MODELS.values()),
    *(mark.release for model in MODELS.values() for _, mark in field_changes(model)),
)


def sheet_names(with_generators: bool = True) -> dict[str, str]:
    """Each event type's sheet name."""
    return {kind: model.sheet_name for kind, model in MODELS.items() if with_generators or kind not in GENERATOR_TYPES}
