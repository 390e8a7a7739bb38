"""Creates the topics, and refuses existing ones that could not be a ledger."""

import logging
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from aiokafka.admin import NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.errors import (
    GroupAuthorizationFailedError,
    IncompatibleBrokerVersion,
    InvalidConfigurationError,
    InvalidReplicationFactorError,
    InvalidRequestError,
    PolicyViolationError,
    TopicAlreadyExistsError,
    UnknownTopicOrPartitionError,
    for_code,
)
from aiokafka.protocol.group import HeartbeatRequest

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

# What a topic is created without, in this order, when a broker refuses its settings and does not say which.
_DISPENSABLE = ("segment.bytes", "max.message.bytes", "unclean.leader.election.enable", "min.insync.replicas")
# No broker's default for these suits a ledger, so a topic that requires them is never created without them.
_INDISPENSABLE = ("retention.ms", "message.timestamp.type")
_REFUSED_SETTINGS = (InvalidConfigurationError, InvalidRequestError, PolicyViolationError)
# Some brokers report "no limit" as the largest signed or unsigned 64-bit number.
_UNLIMITED = (str(2**63 - 1), str(2**64 - 1))

_log = logging.getLogger("offerfloor.kafka")


class Durability(NamedTuple):
    """`faults` keep a node from working. `warnings` mean that data could be lost, or that the node cannot tell."""

    faults: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    min_in_sync: int = 1
    max_message_bytes: int = 1 << 20
    reports_timestamp_type: bool = True


async def ensure_topics(settings: KafkaSettings, groups: Sequence[str] = ()) -> Durability:
    async with clients.admin(settings) as admin:
        # Asked for by name, a missing topic might be created by the broker, with the broker's defaults.
        existing = await _replica_assignments(admin)
        wanted_replicas = settings.replicas or await _replication_factor(admin, existing)
        if missing := [suffix for suffix in TOPICS if settings.name(suffix) not in existing]:
            await _create(admin, {settings.name(suffix): TOPICS[suffix] for suffix in missing}, wanted_replicas)
            existing = await _replica_assignments(admin)
        if absent := [name for name in map(settings.name, TOPICS) if name not in existing]:
            raise UnknownTopicOrPartitionError(f"{absent[0]} is still being created")
        permanent = {settings.name(suffix): topic for suffix, topic in TOPICS.items() if topic.required}
        configs = {name: await _configs(admin, name) for name in permanent}
        denied = [group for group in map(settings.name, groups) if not await _may_join(admin, group)]
    events, checkpoints = configs[settings.name("events")], settings.name("checkpoints")
    risks = [
        risk for name in permanent for risk in _risks(name, len(existing[name][0]), wanted_replicas, configs[name])
    ]
    if (replicas := len(existing[checkpoints][0])) < wanted_replicas:
        risks.append(_too_few_replicas(checkpoints, replicas, wanted_replicas, "keep nodes from starting"))
    risks += [warning for name in permanent for warning in _unreported(name, permanent[name], configs[name])]
    faults = [
        fault for name in permanent for fault in _faults(name, permanent[name], len(existing[name]), configs[name])
    ]
    cautious = Durability()
    return Durability(
        (*faults, *map(_missing_group_acl, denied)),
        tuple(risks),
        int(events.get("min.insync.replicas", cautious.min_in_sync)),
        int(events.get("max.message.bytes", cautious.max_message_bytes)),
        "message.timestamp.type" in events,
    )


async def _may_join(admin: Any, group: str) -> bool:
    """A heartbeat from no member changes nothing, and any broker checks it against the ACL that joining needs."""
    response = await admin._send_request(HeartbeatRequest(group, -1, ""))
    return for_code(response.error_code) is not GroupAuthorizationFailedError


def _missing_group_acl(group: str) -> str:
    return (
        f"Kafka's ACLs do not let this node join the consumer group {group}. Fix it with: kafka-acls.sh "
        f"--bootstrap-server HOST:PORT --add --allow-principal User:NAME --operation Read --group {group}"
    )


async def _replica_assignments(admin: Any) -> dict[str, list[list[int]]]:
    """By topic, the brokers of each partition."""
    topics = (topic for topic in await admin.describe_topics() if topic["partitions"])
    return {topic["topic"]: [partition["replicas"] for partition in topic["partitions"]] for topic in topics}


async def _replication_factor(admin: Any, existing: dict[str, list[list[int]]]) -> int:
    """Brokers that are down are not listed, but they show in other topics' replicas and in the cluster's settings."""
    live = [broker["node_id"] for broker in (await admin.describe_cluster())["brokers"]]
    if not live:  # A broker that was paused leaves itself out until the controller takes it back.
        raise Unavailable("the cluster lists no live broker")
    known = {*live, *(node for partitions in existing.values() for replicas in partitions for node in replicas)}
    configs = await _configs(admin, str(live[0]), ConfigResourceType.BROKER) if len(known) < MAX_REPLICAS else {}
    factors = (int(configs.get(f"{kind}.replication.factor") or 1) for kind in ("default", "offsets.topic"))
    return min(MAX_REPLICAS, max(len(known), *factors))


async def _create(admin: Any, topics: dict[str, Topic], replicas: int) -> None:
    """A managed broker may refuse a setting. The topic is then created without it, and judged by what it gets."""
    in_sync = {"min.insync.replicas": str(min(2, replicas))}
    pending = {name: topic.required | topic.preferred | in_sync for name, topic in topics.items()}
    while pending:
        requests = [NewTopic(name, topics[name].partitions, replicas, topic_configs=pending[name]) for name in pending]
        refused = {}
        for name, code, *details in (await admin.create_topics(requests)).topic_errors:
            error, reason = for_code(code), " ".join(filter(None, details))
            if error in _REFUSED_SETTINGS and (setting := _setting_to_omit(topics[name], pending[name], reason)):
                _log.warning(f"Kafka refused the settings of {name}, so {setting} is left to the broker: {reason}")
                refused[name] = {key: value for key, value in pending[name].items() if key != setting}
            elif code and error is not TopicAlreadyExistsError:
                raise _creation_error(name, error, reason, replicas)
        pending = refused


def _setting_to_omit(topic: Topic, configs: dict[str, str], reason: str) -> str | None:
    named = [key for key in configs if key in reason]
    candidates = named or [key for key in (*_DISPENSABLE, *topic.preferred) if key in configs]
    # A reason may list the settings that are allowed as well, so the ones that matter least go first.
    candidates.sort(key=lambda key: (key not in _DISPENSABLE, key in topic.required))
    return next((key for key in candidates if not (key in _INDISPENSABLE and key in topic.required)), None)


def _creation_error(name: str, error: Any, reason: str, replicas: int) -> Any:
    if error is InvalidReplicationFactorError:
        return Unavailable(
            f"the topic {name} needs {replicas} brokers, and fewer are up; start them, or give --kafka-replicas"
        )
    if error.retriable:
        return error(name)
    return Misconfigured(f"Kafka would not create the topic {name}: {error.__name__} {reason}")


async def _configs(admin: Any, name: str, kind: Any = ConfigResourceType.TOPIC) -> dict[str, str]:
    """The settings that the broker reports, which are none if it will not say."""
    try:
        [response] = await admin.describe_configs([ConfigResource(kind, name)])
    except IncompatibleBrokerVersion:
        return {}
    code, _, _, _, entries = response.resources[0]
    if code and for_code(code).retriable:
        raise for_code(code)(name)
    return {key: "-1" if value in _UNLIMITED else value for key, value, *_ in (() if code else entries) if value}


def _unreported(name: str, topic: Topic, configs: dict[str, str]) -> Iterator[str]:
    if unknown := [f"{key}={value}" for key, value in topic.required.items() if key not in configs]:
        yield (
            f"Kafka does not report every setting of the topic {name}. Make sure that it has {', '.join(unknown)}, "
            "or the broker's equivalent."
        )
    if "min.insync.replicas" not in configs:
        yield (
            f"Kafka does not report min.insync.replicas for the topic {name}. It is taken as 1, so a node is caught "
            "up only while every replica answers."
        )


def _faults(name: str, topic: Topic, partitions: int, configs: dict[str, str]) -> Iterator[str]:
    if partitions != topic.partitions:
        yield (
            f"The topic {name} has {partitions} partitions, but needs one to keep its messages in order. "
            "Kafka cannot take partitions away: delete the topic if it is empty, or choose another --topic-prefix."
        )
    if wrong := {key: value for key, value in topic.required.items() if configs.get(key, value) != value}:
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
    if replicas > 1 and configs.get("min.insync.replicas") == "1":
        yield (
            f"The topic {name} has min.insync.replicas=1, so one broker alone may hold an acknowledged write, and "
            "a node is caught up only while every replica answers. Fix it with: kafka-configs.sh --bootstrap-server "
            f"HOST:PORT --alter --topic {name} --add-config min.insync.replicas=2"
        )
