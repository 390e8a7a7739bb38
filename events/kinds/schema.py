"""The published JSON Schema of an event."""

from functools import reduce
from operator import or_
from typing import Annotated, Any

from pydantic import Field, TypeAdapter

from events.kinds.catalog import EVENT_VERSION, MODELS


def event_schema() -> dict[str, Any]:
    any_event: Any = Annotated[reduce(or_, MODELS.values()), Field(discriminator="type")]
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "$id": f"urn:offerfloor:event:{EVENT_VERSION}",
        "title": f"offerfloor event, version {EVENT_VERSION}",
        **TypeAdapter(any_event).json_schema(),
    }


def ref(name: str) -> dict[str, Any]:
    return {"$ref": f"#/components/schemas/{name}"}


def component_schemas(*extra_types: Any) -> dict[str, Any]:
    """For an API's document: each event, `Event` for any of them, `Offer` for one to check, and `extra_types`."""
    adapters: list[Any] = [(kind, "validation", TypeAdapter(kind)) for kind in (*MODELS.values(), *extra_types)]
    schemas = TypeAdapter.json_schemas(adapters, ref_template=ref("{model}")["$ref"])[1]["$defs"]
    offer = schemas["OfferSubmitted"]
    return {
        **schemas,
        "Event": {"oneOf": [ref(model.__name__) for model in MODELS.values()]},
        "Offer": {
            **offer,
            "title": "Offer",
            "description": "An offer, whose `type` is optional.",
            "properties": {**offer["properties"], "type": {"enum": ["offer_submitted", None]}},
            "required": [name for name in offer["required"] if name != "type"],
        },
    }
