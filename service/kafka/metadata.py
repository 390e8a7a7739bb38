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
    """One broker's spell as leader of one topic. Within it, the log only grows."""

    epoch: int
    leader: int
    topic_id: str  # Empty on a broker too old to give one.
    replicas: tuple[int, ...]


class Told(NamedTuple):
    brokers: dict[int, str]
    term: Term | None


def _answer(text: Any, many: Any, has_ids: bool) -> Any:
    def newer(*fields: tuple[str, Any]) -> list[tuple[str, Any]]:
        return [*fields, ("tags", TaggedFields)] if has_ids else []

    partition = [("error", Int16), ("partition", Int32), ("leader", Int32), ("epoch", Int32)]
    partition += [(name, many(Int32)) for name in ("replicas", "in_sync", "offline")]
    topic = [
        ("error", Int16),
        ("name", text),
        *[("id_high", Int64), ("id_low", Int64)] * has_ids,
        ("internal", Boolean),
    ]
    return Schema(
        ("throttle_ms", Int32),
        ("brokers", many(("id", Int32), ("host", text), ("port", Int32), ("rack", text), *newer())),
        ("cluster_id", text),
        ("controller", Int32),
        ("topics", many(*topic, ("partitions", many(*partition, *newer())), *newer(("operations", Int32)))),
        *newer(("operations", Int32)),
    )


class _Answer7(Response):  # type: ignore[misc]
    API_KEY, API_VERSION = _API_KEY, 7
    SCHEMA = _answer(String("utf-8"), Array, has_ids=False)


class _Answer10(Response):  # type: ignore[misc]
    API_KEY, API_VERSION = _API_KEY, 10
    SCHEMA = _answer(CompactString("utf-8"), CompactArray, has_ids=True)


class _Question7(RequestStruct):  # type: ignore[misc]
    API_KEY, API_VERSION, RESPONSE_TYPE = _API_KEY, 7, _Answer7
    SCHEMA = Schema(("topics", Array(String("utf-8"))), ("may_create", Boolean))


class _Question10(RequestStruct):  # type: ignore[misc]
    API_KEY, API_VERSION, RESPONSE_TYPE, FLEXIBLE_VERSION = _API_KEY, 10, _Answer10, True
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


class _Question(Request[_Question7 | _Question10]):  # type: ignore[misc]
    API_KEY = _API_KEY

    def __init__(self, topic: str) -> None:
        self._topic = topic

    def build(self, request_struct_class: Any) -> Any:
        if request_struct_class is _Question7:
            return _Question7([self._topic], False)
        return _Question10([(0, 0, self._topic, {})], False, False, False, {})


async def ask(connection: Any, topic: str) -> Told:
    answer = await connection.send(_Question(topic))
    brokers = {node: f"[{host}]:{port}" if ":" in host else f"{host}:{port}" for node, host, port, *_ in answer.brokers}
    [found] = answer.topics
    topic_id, partitions = (f"{found[2]}.{found[3]}", found[5]) if answer.API_VERSION == 10 else ("", found[3])
    terms = (
        Term(epoch, leader, topic_id, tuple(replicas)) for _, at, leader, epoch, replicas, *_ in partitions if not at
    )
    return Told(brokers, next(terms, None))
