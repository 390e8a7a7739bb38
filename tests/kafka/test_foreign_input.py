"""What other programs put around a node: headers, keys, environment variables and copies of its topic."""

import asyncio
import json
from datetime import UTC, datetime, timedelta

import pytest
from aiokafka import AIOKafkaProducer
from aiokafka.record.default_records import _DefaultRecordBatchBuilderPy

from service.kafka.applying import apply_messages
from service.kafka.follower import adopt_topic
from service.kafka.messages import enveloped, message_of
from service.kafka.topics import TOPICS
from tests.formats.releases import SECOND, read_json_lines
from tests.support.command import jsonl, run, run_json
from tests.support.events import enrolled, mitigated, offer
from tests.support.processes import run_process
from tests.support.server import eventually

MARKER = {"type": "offerfloor_admission", "version": 2, "retired_cursors": []}
TRACE = [("traceparent", b"00-abc-01"), ("hop", b"1"), ("hop", b"\xff"), ("empty", None)]


class NotUtf8(str):
    __slots__ = ()

    def encode(self, *_):
        return b"caf\xe9"


def send_with_headers(topics, job, value, headers, key=b"\xff\x00", **options):
    async def call_kafka():
        async with AIOKafkaProducer(**topics.settings.client_options(), max_request_size=8 << 20, **options) as client:
            await client.send_and_wait(topics.settings.name(job), json.dumps(value).encode(), key, headers=headers)

    asyncio.run(call_kafka())


def test_an_offers_headers_come_back_and_no_header_key_or_variable_stops_a_node(new_server, topics, monkeypatch):
    elsewhere = {"APP_VERSION": "1.4.2", "WEB_PORT": "tcp://web", "BROKER_URL": "redis://127.0.0.1:1"}
    elsewhere |= {"F_WEB_PORT": "tcp://web", "DJANGO_SETTINGS_MODULE": "absent", "PROCESSING_GUARANTEE": "often"}
    node = new_server(*topics.options, environment=elsewhere).start()
    # Only aiokafka's Python builder can be made to write such a name.
    for module in ("producer", "message_accumulator"):
        monkeypatch.setattr(f"aiokafka.producer.{module}.DefaultRecordBatchBuilder", _DefaultRecordBatchBuilderPy)
    untidy = [(NotUtf8("name"), b"1"), ("large", bytes(100_000)), *TRACE]
    for job in ("tokens", "checkpoints"):
        send_with_headers(topics, job, {}, untidy[:1])
    send_with_headers(topics, "events", mitigated(), untidy, compression_type="gzip")
    send_with_headers(topics, "offers", offer(("0.5", "1")), untidy)
    send_with_headers(topics, "offers", "no offer", TRACE, key=None)

    [verdict], [rejected] = (eventually(lambda job=job: topics.records(job)) for job in ("verdicts", "rejected"))
    assert json.loads(verdict.value)["compliant"] is False
    assert (list(verdict.headers), list(rejected.headers)) == ([("caf\ufffd", b"1"), *TRACE], TRACE)
    late = new_server(*topics.options).start()
    assert late.http.read("/readyz") == node.http.read("/readyz") == {"status": "ready", "seq": 2}


@pytest.mark.slow
def test_a_verdict_too_large_for_its_topic_is_rejected_and_later_offers_are_answered(new_server, topics):
    topics.create("verdicts", **{"max.message.bytes": "10000"})
    new_server(*topics.options).start().http.record(*mitigated())
    send_with_headers(topics, "offers", offer(("0.5", "10")), [("large", bytes(20_000))])
    send_with_headers(topics, "offers", offer(("0.5", "10"), id="next"), TRACE)
    assert eventually(lambda: topics.read("verdicts"), 60)[0]["offer_id"] == "next"
    assert "max.message.bytes" in topics.read("rejected")[0]["reason"]


def load(topics, *values):
    topics.create("events", **TOPICS["events"].required)
    topics.send("events", *values)


def commit(event, expires_in_seconds):
    expires_at = datetime.now(UTC) + timedelta(seconds=expires_in_seconds)
    return enveloped([json.dumps(event)], "desk", expires_at=expires_at)[0]


@pytest.mark.parametrize("replayed_before", [False, True])
def test_a_reloaded_topic_is_refused_and_its_replica_gives_no_audit(topics, new_market, replayed_before):
    dump = [line["value"].encode() for line in read_json_lines(SECOND / "topic.jsonl")]
    # Ten years older, so that the commits have expired whatever this computer's clock says.
    load(topics, *(value.replace(b'"expires_at": "2026', b'"expires_at": "2016') for value in dump))
    if replayed_before:
        application, records = new_market("copy.db").application, topics.records("events")
        adopt_topic(application, topics.settings.name("events"))
        apply_messages(application, list(map(message_of, records)), len(records))
    result = run_process("serve", "--port", "0", "--db", "copy.db", *topics.options)
    assert (result.returncode, "offerfloor migrate" in result.stderr) == (2, True), result.stderr
    assert run("audit", "--db", "copy.db").exit_code == 2


def test_a_copy_is_refused_though_its_newest_commits_arrived_in_time(topics):
    load(topics, MARKER, commit(enrolled("OLD"), -5), commit(enrolled("NEW"), 600))
    result = run("import", jsonl("in.jsonl", enrolled()), "--db", "copy.db", *topics.options)
    assert (result.exit_code, "offerfloor migrate" in result.stderr) == (2, True)


@pytest.mark.parametrize(
    "commits", [[("A", 600), ("LATE", -3600)], [("A", -3600), ("A", 600)]], ids=["late commit", "slow clock"]
)
def test_an_expired_commit_on_the_original_topic_is_only_rejected(topics, commits):
    load(topics, MARKER, *(commit(enrolled(scr), seconds) for scr, seconds in commits))
    assert run_json("import", jsonl("in.jsonl", enrolled()), "--db", "replica.db", *topics.options)["seq"] == 2
