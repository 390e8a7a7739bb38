"""The AsyncAPI document for the topics, made from the same models that read and write them."""

from importlib.metadata import version
from typing import Any

from events.kinds.schema import component_schemas, ref
from service.access.tokens import TokenRecord
from service.kafka.admission import Marker
from service.kafka.agents import MAX_ECHOED_HEADER_BYTES
from service.kafka.messages import Checkpoint, Envelope, PublishedChange, PublishedVerdict, Rejection
from service.kafka.topics import TOPICS

_EVENTS = {
    "oneOf": [ref("Event"), {"type": "array", "items": ref("Event"), "minItems": 1}, ref("Envelope"), ref("Marker")]
}

_HEADERS = f"The answer to an offer has the offer's headers, up to {MAX_ECHOED_HEADER_BYTES >> 10} KiB in all."

# What a node does with each topic, what a message is, and what the topic is for.
_CHANNELS: dict[str, tuple[tuple[str, ...], dict[str, Any], str]] = {
    "events": (
        ("receive", "send"),
        _EVENTS,
        "The ledger. Each message is one commit. Envelopes and markers are the nodes'.",
    ),
    "offers": (("receive",), ref("Offer"), "Offers to check, one a message, keyed by PTID. Nothing is recorded."),
    "verdicts": (
        ("send",),
        ref("PublishedVerdict"),
        f"A verdict for each offer, at least once, keyed by PTID. {_HEADERS}",
    ),
    "changes": (("send",), ref("PublishedChange"), "The change feed, at least once, keyed by SCR or PTID."),
    "rejected": (
        ("send",),
        ref("Rejection"),
        "Messages of events or offers that were refused, at least once. " + _HEADERS,
    ),
    "tokens": (("receive", "send"), ref("TokenRecord"), "Token hashes and revocations, for the nodes alone."),
    "checkpoints": (("receive", "send"), ref("Checkpoint"), "The seq and hash that each node has reached."),
}


def asyncapi_document() -> dict[str, Any]:
    return {
        "asyncapi": "3.0.0",
        "info": {"title": "offerfloor", "version": version("offerfloor")},
        "defaultContentType": "application/json",
        "servers": {"local": {"host": "127.0.0.1:9092", "protocol": "kafka"}},
        "channels": {
            topic: {
                "address": f"{{prefix}}.{topic}",
                "description": description,
                "parameters": {"prefix": {"default": "offerfloor", "description": "Set by --topic-prefix"}},
                "messages": {topic: {"payload": payload}},
                "bindings": {"kafka": {"partitions": TOPICS[topic].partitions}},
            }
            for topic, (_, payload, description) in _CHANNELS.items()
        },
        "operations": {
            f"{action}_{topic}": {"action": action, "channel": {"$ref": f"#/channels/{topic}"}}
            for topic, (actions, _, _) in _CHANNELS.items()
            for action in actions
        },
        "components": {
            "schemas": component_schemas(
                Envelope, Marker, PublishedVerdict, PublishedChange, Rejection, TokenRecord, Checkpoint
            )
        },
    }
