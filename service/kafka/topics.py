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


_KEPT = {
    "cleanup.policy": "delete",
    "retention.ms": "-1",
    "retention.bytes": "-1",
    "unclean.leader.election.enable": "false",
}
_BROKER_TIME = {"message.timestamp.type": "LogAppendTime"}
# Above the limit that nodes apply, so that an oversized message is rejected where others can see it.
_ROOMY = {"max.message.bytes": str(16 << 20)}

TOPICS = {
    "events": Topic(1, _KEPT | _BROKER_TIME, _ROOMY),
    "tokens": Topic(1, _KEPT, {}),
    "offers": Topic(12, {}, _BROKER_TIME | _ROOMY),
    "verdicts": Topic(12, {}, _ROOMY),
    "changes": Topic(1, {}, _ROOMY),
    "rejected": Topic(1, {}, _ROOMY),
    "checkpoints": Topic(1, {}, {"retention.ms": "-1", "retention.bytes": str(1 << 20), "segment.bytes": str(1 << 20)}),
}
MOST_COPIES = 3


class Durability(NamedTuple):
    """With any of the `faults` the topic is no ledger. With `warnings`, one lost broker could lose what it holds."""

    faults: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    least_in_sync: int = 1
    most_message_bytes: int = 1 << 20


async def ensure_topics(settings: KafkaSettings) -> Durability:
    async with clients.admin(settings) as admin:
        # Asked for by name, a missing topic might be created by the broker, with the broker's defaults.
        existing = await _replicas(admin)
        copies = settings.replicas or await _copies(admin, existing)
        if missing := [job for job in TOPICS if settings.name(job) not in existing]:
            await _create(admin, settings, missing, copies)
            existing = await _replicas(admin)
        if absent := [name for name in map(settings.name, TOPICS) if name not in existing]:
            raise UnknownTopicOrPartitionError(f"{absent[0]} is still being created")
        kept = {settings.name(job): topic for job, topic in TOPICS.items() if topic.required}
        configs = {name: await _configs(admin, name) for name in kept}
    events, checkpoints = configs[settings.name("events")], settings.name("checkpoints")
    risks = [risk for name in kept for risk in _risks(name, len(existing[name][0]), copies, configs[name])]
    if (replicas := len(existing[checkpoints][0])) < copies:
        risks.append(_too_few(checkpoints, replicas, copies, "keep nodes from starting"))
    return Durability(
        tuple(fault for name in kept for fault in _faults(name, kept[name], len(existing[name]), configs[name])),
        tuple(risks),
        int(events["min.insync.replicas"]),
        int(events["max.message.bytes"]),
    )


async def _replicas(admin: Any) -> dict[str, list[list[int]]]:
    """By topic, the brokers of each partition."""
    topics = (each for each in await admin.describe_topics() if each["partitions"])
    return {each["topic"]: [partition["replicas"] for partition in each["partitions"]] for each in topics}


async def _copies(admin: Any, existing: dict[str, list[list[int]]]) -> int:
    """Brokers that are down are not listed, but they show in other topics' replicas and in the cluster's settings."""
    live = [each["node_id"] for each in (await admin.describe_cluster())["brokers"]]
    known = {*live, *(node for partitions in existing.values() for replicas in partitions for node in replicas)}
    configs: dict[str, str] = {}
    if len(known) < MOST_COPIES:
        with suppress(ClusterAuthorizationFailedError):
            configs = await _configs(admin, str(live[0]), ConfigResourceType.BROKER)
    factors = (int(configs.get(f"{kind}.replication.factor") or 1) for kind in ("default", "offsets.topic"))
    return min(MOST_COPIES, max(len(known), *factors))


async def _create(admin: Any, settings: KafkaSettings, jobs: list[str], copies: int) -> None:
    in_sync = {"min.insync.replicas": str(min(2, copies))}
    wanted = [
        NewTopic(settings.name(job), topic.partitions, copies, topic_configs=topic.required | topic.preferred | in_sync)
        for job, topic in TOPICS.items()
        if job in jobs
    ]
    for name, code, *reason in (await admin.create_topics(wanted)).topic_errors:
        if code and (error := for_code(code)) is not TopicAlreadyExistsError:
            if error is InvalidReplicationFactorError:
                raise Unavailable(
                    f"the topic {name} needs {copies} brokers, and fewer are up; start them, or give --kafka-replicas"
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
        found = ", ".join(f"{key}={configs.get(key)}" for key in wrong)
        fix = ",".join(f"{key}={value}" for key, value in wrong.items())
        yield (
            f"The topic {name} has {found}, but must keep every message for ever, as the broker took it. Fix it with: "
            f"kafka-configs.sh --bootstrap-server HOST:PORT --alter --topic {name} --add-config {fix}"
        )


def _too_few(name: str, replicas: int, copies: int, harm: str) -> str:
    return (
        f"The topic {name} has {counted(replicas, 'replica')} where this cluster should keep {copies}, so losing a "
        f"broker could {harm}. Add replicas with kafka-reassign-partitions.sh."
    )


def _risks(name: str, replicas: int, copies: int, configs: dict[str, str]) -> Iterator[str]:
    if replicas < copies:
        yield _too_few(name, replicas, copies, "lose acknowledged writes")
    if replicas > 1 and int(configs["min.insync.replicas"]) < 2:
        yield (
            f"The topic {name} has min.insync.replicas=1, so one broker alone may hold an acknowledged write, and "
            "a node is level only while every replica answers. Fix it with: kafka-configs.sh --bootstrap-server "
            f"HOST:PORT --alter --topic {name} --add-config min.insync.replicas=2"
        )
