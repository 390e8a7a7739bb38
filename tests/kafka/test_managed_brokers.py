"""Brokers that hide or refuse settings.

Neither Redpanda nor a managed service runs here. The stand-in is real Apache Kafka, with its answers to DescribeConfigs
and CreateTopics changed on their way to the node.
"""

import asyncio
from types import SimpleNamespace

import pytest
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.errors import PolicyViolationError

from service.kafka.topics import ensure_topics
from tests.support.command import jsonl, run
from tests.support.events import enrolled


def import_one(topics):
    return run("import", jsonl("in.jsonl", enrolled()), *topics.options)


@pytest.fixture
def hide(monkeypatch):
    describe = AIOKafkaAdminClient.describe_configs

    def hide_settings(*hidden):
        async def describe_fewer(admin, resources):
            [response] = await describe(admin, resources)
            *head, entries = response.resources[0]
            return [SimpleNamespace(resources=[(*head, [entry for entry in entries if entry[0] not in hidden])])]

        monkeypatch.setattr(AIOKafkaAdminClient, "describe_configs", describe_fewer)

    return hide_settings


@pytest.fixture
def refuse(monkeypatch):
    create = AIOKafkaAdminClient.create_topics

    def refuse_settings(*refused, reason):
        async def create_by_policy(admin, requests):
            errors = []
            for request in requests:
                if offending := [key for key in refused if key in request.topic_configs]:
                    errors.append((request.name, PolicyViolationError.errno, reason.format(offending[0])))
                else:
                    errors += (await create(admin, [request])).topic_errors
            return SimpleNamespace(topic_errors=errors)

        monkeypatch.setattr(AIOKafkaAdminClient, "create_topics", create_by_policy)

    return refuse_settings


def test_a_setting_that_is_not_reported_is_a_warning(topics, hide):
    hide("min.insync.replicas", "unclean.leader.election.enable", "max.message.bytes")
    assert import_one(topics).exit_code == 0
    warnings = " ".join(asyncio.run(ensure_topics(topics.settings)).warnings)
    assert "does not report min.insync.replicas" in warnings
    assert "Make sure that it has unclean.leader.election.enable=false" in warnings


def test_a_wrong_setting_is_refused_though_others_are_not_reported(topics, hide):
    hide("min.insync.replicas", "unclean.leader.election.enable")
    topics.create("events", **{"message.timestamp.type": "LogAppendTime"})
    result = import_one(topics)
    assert (result.exit_code, "--add-config retention.ms=-1" in result.stderr) == (2, True)


def test_producers_times_are_refused_though_the_setting_is_not_reported(topics, hide):
    hide("message.timestamp.type")
    topics.create("events", **{"retention.ms": "-1"})
    result = import_one(topics)
    assert (result.exit_code, "needs message.timestamp.type=LogAppendTime" in result.stderr) == (2, True)


@pytest.mark.parametrize("reason", ["Config property '{}' cannot be set", "Request parameters violate the policy"])
def test_topics_are_created_without_the_settings_that_the_broker_fixes(topics, refuse, reason):
    refuse("segment.bytes", "max.message.bytes", "unclean.leader.election.enable", reason=reason)
    assert import_one(topics).exit_code == 0
    assert topics.read("events")[-1]["events"][0]["scr"] == "S"


def test_a_broker_that_will_not_keep_events_for_ever_is_refused_with_its_reason(topics, refuse):
    refuse("retention.ms", reason="{} may be 7 days at most")
    result = import_one(topics)
    assert (result.exit_code, "retention.ms may be 7 days at most" in result.stderr) == (2, True)
