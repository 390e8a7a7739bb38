"""Nodes on a real broker: catching up, and offer to verdict through Faust."""

import asyncio
import json
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import islice
from pathlib import Path

from aiokafka import AIOKafkaProducer, TopicPartition

from bench.results import speed, tail_costs, timed
from bench.serving import serving
from bench.workload import Event, Workload
from service.kafka import clients
from tests.support.broker import Broker, Topics
from tests.support.command import EXECUTABLE
from tests.support.server import Server, eventually

LONE_EVENTS = 30_000
OFFERS = 300


def on_kafka(usual: Workload, import_seconds: float) -> None:
    (folder := usual.db.with_name("kafka")).mkdir()
    broker = Broker(folder)
    broker.start()
    try:
        topics = Topics(broker)
        timed(EXECUTABLE, "import", usual.history, *topics.options)
        with ExitStack() as nodes:
            seconds = nodes.enter_context(_caught_up(folder / "first.db", topics, usual.events))
            speed("Kafka node catching up: speed against import", seconds, import_seconds, 0.5)
            topics.create("echo")
            _verdicts("one node", topics, usual.offers())
            nodes.enter_context(_caught_up(folder / "second.db", topics, usual.events))
            _verdicts("two nodes", topics, usual.offers())
        _lone_events(usual, folder, Topics(broker), import_seconds)
    finally:
        broker.kill()


@contextmanager
def _caught_up(db: Path, topics: Topics, seq: int) -> Iterator[float]:
    """A new node. Gives the seconds from starting its process until it is ready."""
    started = time.perf_counter()
    with serving(db, *topics.options) as node:
        eventually(lambda: _ready_at(node) == seq, 900)
        yield time.perf_counter() - started


def _ready_at(node: Server) -> int | None:
    time.sleep(0.1)
    return node.http.get("/readyz").json().get("seq")


def _lone_events(usual: Workload, folder: Path, topics: Topics, import_seconds: float) -> None:
    with _caught_up(folder / "maker.db", topics, 0), usual.history.open("rb") as lines:
        messages = list(islice(lines, LONE_EVENTS))
    topics.send("events", *messages)
    with _caught_up(folder / "lone.db", topics, len(messages)) as seconds:
        measure = "Kafka node catching up on one commit for each event: speed against import"
        speed(measure, seconds, import_seconds * len(messages) / usual.events, 0.5)


def _verdicts(nodes: str, topics: Topics, offers: list[Event]) -> None:
    judged = asyncio.run(_round_trips(topics, "offers", "verdicts", offers))
    echoed = asyncio.run(_round_trips(topics, "echo", "echo", offers))
    tail_costs(f"offer to verdict, {nodes}, {{}}: against a bare trip through the broker", judged, echoed)


async def _round_trips(topics: Topics, there: str, back: str, offers: list[Event]) -> list[float]:
    """One offer at a time. The first lot is left out, since it waits for the nodes to share the partitions."""
    settings, seconds = topics.settings, []
    async with clients.admin(settings) as admin:
        [topic] = await admin.describe_topics([settings.name(back)])
    partitions = [TopicPartition(settings.name(back), each["partition"]) for each in topic["partitions"]]
    async with AIOKafkaProducer(**settings.client_options()) as producer, clients.consumer(settings) as consumer:
        consumer.assign(partitions)
        for partition, end in (await consumer.end_offsets(partitions)).items():
            consumer.seek(partition, end)
        for number in range(2 * OFFERS):
            offer = {**offers[number % len(offers)], "id": f"trip-{time.time_ns()}"}
            started = time.perf_counter()
            await producer.send(settings.name(there), json.dumps(offer).encode(), offer["ptid"].encode())
            while offer["id"].encode() not in (await asyncio.wait_for(consumer.getone(), 120)).value:
                pass
            seconds.append(time.perf_counter() - started)
    return seconds[OFFERS:]
