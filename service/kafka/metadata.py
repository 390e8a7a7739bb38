"""Asks one broker who leads a topic. aiokafka's own request is too old to give the epoch or the topic's id."""

from typing import Any, NamedTuple

from aiokafka.protocol.api import Request, RequestStruct, Response
from aiokafka.protocol.types import (
    Array,
    Boolean,
    CompactArray,
    CompactString,
    Int16,
    Int32,
    Int64,
    Schema,
    String,
    TaggedFields,
)

_API_KEY = 3


class Term(NamedTuple):
    """One broker's period as leader of one topic. Within it, the log only grows."""

    epoch: int
    leader: int
    topic_id: str  # Empty on a broker too old to give one.
    replicas: tuple[int, ...]


class TopicMetadata(NamedTuple):
    brokers: dict[int, str]
    term: Term | None


def _response_schema(string_type: Any, array_type: Any, has_ids: bool) -> Any:
    def flexible_fields(*fields: tuple[str, Any]) -> list[tuple[str, Any]]:
        return [*fields, ("tags", TaggedFields)] if has_ids else []

    partition = [("error", Int16), ("partition", Int32), ("leader", Int32), ("epoch", Int32)]
    partition += [(name, array_type(Int32)) for name in ("replicas", "in_sync", "offline")]
    topic = [
        ("error", Int16),
        ("name", string_type),
        *[("id_high", Int64), ("id_low", Int64)] * has_ids,
        ("internal", Boolean),
    ]
    return Schema(
        ("throttle_ms", Int32),
        (
            "brokers",
            array_type(
                ("id", Int32), ("host", string_type), ("port", Int32), ("rack", string_type), *flexible_fields()
            ),
        ),
        ("cluster_id", string_type),
        ("controller", Int32),
        (
            "topics",
            array_type(
                *topic,
                ("partitions", array_type(*partition, *flexible_fields())),
                *flexible_fields(("operations", Int32)),
            ),
        ),
        *flexible_fields(("operations", Int32)),
    )


class _Response7(Response):  # type: ignore[misc]
    API_KEY, API_VERSION = _API_KEY, 7
    SCHEMA = _response_schema(String("utf-8"), Array, has_ids=False)


class _Response10(Response):  # type: ignore[misc]
    API_KEY, API_VERSION = _API_KEY, 10
    SCHEMA = _response_schema(CompactString("utf-8"), CompactArray, has_ids=True)


class _Request7(RequestStruct):  # type: ignore[misc]
    API_KEY, API_VERSION, RESPONSE_TYPE = _API_KEY, 7, _Response7
    SCHEMA = Schema(("topics", Array(String("utf-8"))), ("may_create", Boolean))


class _Request10(RequestStruct):  # type: ignore[misc]
    API_KEY, API_VERSION, RESPONSE_TYPE, FLEXIBLE_VERSION = _API_KEY, 10, _Response10, True
    SCHEMA = Schema(
        (
            "topics",
            CompactArray(
                ("id_high", Int64), ("id_low", Int64), ("name", CompactString("utf-8")), ("tags", TaggedFields)
            ),
        ),
        *((name, Boolean) for name in ("may_create", "cluster_operations", "topic_operations")),
        ("tags", TaggedFields),
    )


class _MetadataRequest(Request[_Request7 | _Request10]):  # type: ignore[misc]
    API_KEY = _API_KEY

    def __init__(self, topic: str) -> None:
        self._topic = topic

    def build(self, request_struct_class: Any) -> Any:
        if request_struct_class is _Request7:
            return _Request7([self._topic], False)
        return _Request10([(0, 0, self._topic, {})], False, False, False, {})


async def fetch_metadata(connection: Any, topic: str) -> TopicMetadata:
    response = await connection.send(_MetadataRequest(topic))
    brokers = {
        node: f"[{host}]:{port}" if ":" in host else f"{host}:{port}" for node, host, port, *_ in response.brokers
    }
    [entry] = response.topics
    topic_id, partitions = (f"{entry[2]}.{entry[3]}", entry[5]) if response.API_VERSION == 10 else ("", entry[3])
    terms = (
        Term(epoch, leader, topic_id, tuple(replicas))
        for _, index, leader, epoch, replicas, *_ in partitions
        if not index
    )
    return TopicMetadata(brokers, next(terms, None))
