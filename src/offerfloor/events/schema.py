"""The published JSON Schema of an event."""

from typing import Annotated, Any

from pydantic import Field, TypeAdapter

from offerfloor.events.models import EVENT_VERSION, AnyEvent


def event_schema() -> dict[str, Any]:
    adapter: TypeAdapter[Any] = TypeAdapter(Annotated[AnyEvent, Field(discriminator="type")])
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "$id": f"urn:offerfloor:event:{EVENT_VERSION}",
        "title": f"offerfloor event, version {EVENT_VERSION}",
        **adapter.json_schema(),
    }
