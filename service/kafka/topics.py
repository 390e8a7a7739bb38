"""Creates the topics, and refuses existing ones that could not be a ledger."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from aiokafka.admin import NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.errors import TopicAlreadyExistsError, UnknownTopicOrPartitionError, for_code

from events.errors import OfferfloorError
from service.kafka import clients
from service.kafka.settings import KafkaSettings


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
}


async def ensure_topics(settings: KafkaSettings) -> None:
    async with clients.admin(settings) as admin:
        # Asked for by name, a missing topic might be created by the broker, with the broker's defaults.
        existing = await _partition_counts(admin)
        if missing := [job for job in TOPICS if settings.name(job) not in existing]:
            await _create(admin, settings, missing)
            existing = await _partition_counts(admin)
        for job, topic in TOPICS.items():
            if (name := settings.name(job)) not in existing:
                raise UnknownTopicOrPartitionError(f"{name} is still being created")
            if topic.required and (faults := list(_faults(name, topic, existing[name], await _configs(admin, name)))):
                raise Misconfigured(" ".join(faults))


async def _partition_counts(admin: Any) -> dict[str, int]:
    return {each["topic"]: len(each["partitions"]) for each in await admin.describe_topics() if each["partitions"]}


async def _create(admin: Any, settings: KafkaSettings, jobs: list[str]) -> None:
    copies = min(3, len((await admin.describe_cluster())["brokers"]))
    in_sync = {"min.insync.replicas": str(min(2, copies))}
    wanted = [
        NewTopic(settings.name(job), topic.partitions, copies, topic_configs=topic.required | topic.preferred | in_sync)
        for job, topic in TOPICS.items()
        if job in jobs
    ]
    for name, code, *reason in (await admin.create_topics(wanted)).topic_errors:
        if code and (error := for_code(code)) is not TopicAlreadyExistsError:
            if error.retriable:
                raise error(name)
            raise Misconfigured(
                f"Kafka would not create the topic {name}: {error.__name__} {' '.join(filter(None, reason))}"
            )


async def _configs(admin: Any, name: str) -> dict[str, str]:
    [response] = await admin.describe_configs([ConfigResource(ConfigResourceType.TOPIC, name)])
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
