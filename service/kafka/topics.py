"""Creates the topics, and refuses existing ones that could not be a ledger."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from aiokafka.admin import NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.errors import (
    ClusterAuthorizationFailedError,
    InvalidReplicationFactorError,
    TopicAlreadyExistsError,
    UnknownTopicOrPartitionError,
    for_code,
)

from events.errors import OfferfloorError
from service.kafka import clients
from service.kafka.settings import KafkaSettings
from service.server.backend import Unavailable
from tariff.prose import counted


class Misconfigured(OfferfloorError):
    """Trying again will not help."""


class Topic(NamedTuple):
    partitions: int
    # The settings without which the topic would lose or reorder what it is trusted with.
    required: dict[str, str]
    preferred: dict[str, str]


_KEEP_FOREVER = {
    "cleanup.policy": "delete",
    "retention.ms": "-1",
    "retention.bytes": "-1",
    "unclean.leader.election.enable": "false",
}
_BROKER_TIME = {"message.timestamp.type": "LogAppendTime"}
# Above the limit that nodes apply, so that an oversized message is rejected where others can see it.
_LARGE_MESSAGES = {"max.message.bytes": str(16 << 20)}

TOPICS = {
    "events": Topic(1, _KEEP_FOREVER | _BROKER_TIME, _LARGE_MESSAGES),
    "tokens": Topic(1, _KEEP_FOREVER, {}),
    "offers": Topic(12, {}, _BROKER_TIME | _LARGE_MESSAGES),
    "verdicts": Topic(12, {}, _LARGE_MESSAGES),
    "changes": Topic(1, {}, _LARGE_MESSAGES),
    "rejected": Topic(1, {}, _LARGE_MESSAGES),
    "checkpoints": Topic(1, {}, {"retention.ms": "-1", "retention.bytes": str(1 << 20), "segment.bytes": str(1 << 20)}),
}
MAX_REPLICAS = 3


class Durability(NamedTuple):
    """`faults` make the topic unusable as a ledger. `warnings` mean that losing one broker could lose data."""

    faults: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    min_in_sync: int = 1
    max_message_bytes: int = 1 << 20


async def ensure_topics(settings: KafkaSettings) -> Durability:
    async with clients.admin(settings) as admin:
        # Asked for by name, a missing topic might be created by the broker, with the broker's defaults.
        existing = await _replica_assignments(admin)
        wanted_replicas = settings.replicas or await _replication_factor(admin, existing)
        if missing := [suffix for suffix in TOPICS if settings.name(suffix) not in existing]:
            await _create(admin, settings, missing, wanted_replicas)
            existing = await _replica_assignments(admin)
        if absent := [name for name in map(settings.name, TOPICS) if name not in existing]:
            raise UnknownTopicOrPartitionError(f"{absent[0]} is still being created")
        permanent = {settings.name(suffix): topic for suffix, topic in TOPICS.items() if topic.required}
        configs = {name: await _configs(admin, name) for name in permanent}
    events, checkpoints = configs[settings.name("events")], settings.name("checkpoints")
    risks = [
        risk for name in permanent for risk in _risks(name, len(existing[name][0]), wanted_replicas, configs[name])
    ]
    if (replicas := len(existing[checkpoints][0])) < wanted_replicas:
        risks.append(_too_few_replicas(checkpoints, replicas, wanted_replicas, "keep nodes from starting"))
    return Durability(
        tuple(
            fault for name in permanent for fault in _faults(name, permanent[name], len(existing[name]), configs[name])
        ),
        tuple(risks),
        int(events["min.insync.replicas"]),
        int(events["max.message.bytes"]),
    )


async def _replica_assignments(admin: Any) -> dict[str, list[list[int]]]:
    """By topic, the brokers of each partition."""
    topics = (topic for topic in await admin.describe_topics() if topic["partitions"])
    return {topic["topic"]: [partition["replicas"] for partition in topic["partitions"]] for topic in topics}


async def _replication_factor(admin: Any, existing: dict[str, list[list[int]]]) -> int:
    """Brokers that are down are not listed, but they show in other topics' replicas and in the cluster's settings."""
    live = [broker["node_id"] for broker in (await admin.describe_cluster())["brokers"]]
    known = {*live, *(node for partitions in existing.values() for replicas in partitions for node in replicas)}
    configs: dict[str, str] = {}
    if len(known) < MAX_REPLICAS:
        with suppress(ClusterAuthorizationFailedError):
            configs = await _configs(admin, str(live[0]), ConfigResourceType.BROKER)
    factors = (int(configs.get(f"{kind}.replication.factor") or 1) for kind in ("default", "offsets.topic"))
    return min(MAX_REPLICAS, max(len(known), *factors))


async def _create(admin: Any, settings: KafkaSettings, suffixes: list[str], wanted_replicas: int) -> None:
    in_sync = {"min.insync.replicas": str(min(2, wanted_replicas))}
    new_topics = [
        NewTopic(
            settings.name(suffix),
            topic.partitions,
            wanted_replicas,
            topic_configs=topic.required | topic.preferred | in_sync,
        )
        for suffix, topic in TOPICS.items()
        if suffix in suffixes
    ]
    for name, code, *reason in (await admin.create_topics(new_topics)).topic_errors:
        if code and (error := for_code(code)) is not TopicAlreadyExistsError:
            if error is InvalidReplicationFactorError:
                raise Unavailable(
                    f"the topic {name} needs {wanted_replicas} brokers, and fewer are up; "
                    "start them, or give --kafka-replicas"
                )
            if error.retriable:
                raise error(name)
            raise Misconfigured(
                f"Kafka would not create the topic {name}: {error.__name__} {' '.join(filter(None, reason))}"
            )


async def _configs(admin: Any, name: str, kind: Any = ConfigResourceType.TOPIC) -> dict[str, str]:
    [response] = await admin.describe_configs([ConfigResource(kind, name)])
    code, _, _, _, entries = response.resources[0]
    if code:
        raise for_code(code)(name)
    return {entry[0]: entry[1] for entry in entries}


def _faults(name: str, topic: Topic, partitions: int, configs: dict[str, str]) -> Iterator[str]:
    if partitions != topic.partitions:
        yield (
            f"The topic {name} has {partitions} partitions, but needs one to keep its messages in order. "
            "Kafka cannot take partitions away: delete the topic if it is empty, or choose another --topic-prefix."
        )
    if wrong := {key: value for key, value in topic.required.items() if configs.get(key) != value}:
        actual = ", ".join(f"{key}={configs.get(key)}" for key in wrong)
        fix = ",".join(f"{key}={value}" for key, value in wrong.items())
        yield (
            f"The topic {name} has {actual}, but must keep every message for ever, as the broker took it. Fix it with: "
            f"kafka-configs.sh --bootstrap-server HOST:PORT --alter --topic {name} --add-config {fix}"
        )


def _too_few_replicas(name: str, replicas: int, wanted_replicas: int, harm: str) -> str:
    return (
        f"The topic {name} has {counted(replicas, 'replica')} where this cluster should keep {wanted_replicas}, "
        f"so losing a broker could {harm}. Add replicas with kafka-reassign-partitions.sh."
    )


def _risks(name: str, replicas: int, wanted_replicas: int, configs: dict[str, str]) -> Iterator[str]:
    if replicas < wanted_replicas:
        yield _too_few_replicas(name, replicas, wanted_replicas, "lose acknowledged writes")
    if replicas > 1 and int(configs["min.insync.replicas"]) < 2:
        yield (
            f"The topic {name} has min.insync.replicas=1, so one broker alone may hold an acknowledged write, and "
            "a node is caught up only while every replica answers. Fix it with: kafka-configs.sh --bootstrap-server "
            f"HOST:PORT --alter --topic {name} --add-config min.insync.replicas=2"
        )
