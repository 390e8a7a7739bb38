"""Nodes on a real broker: catching up, and offer to verdict through Faust."""

import asyncio
import json
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from statistics import median

from aiokafka import AIOKafkaProducer, TopicPartition

from bench.results import cost, speed, tail_costs, timed
from bench.serving import serving
from bench.workload import FIRST_MONTH, Event, Workload
from service.kafka import clients
from tests.support.broker import Broker, Topics
from tests.support.command import EXECUTABLE
from tests.support.server import Server, eventually

BURST = 1000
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
        _bursts(folder, broker)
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
        messages = list(lines)
    topics.send("events", *messages)
    with _caught_up(folder / "lone.db", topics, len(messages)) as seconds:
        speed("Kafka node catching up on one event a message: speed against import", seconds, import_seconds, 0.5)


def _bursts(folder: Path, broker: Broker) -> None:
    rounds = [
        [_burst(folder / f"burst-{each}-{ptids}", Topics(broker), ptids) for ptids in (1, 100)] for each in range(3)
    ]
    (one, one_imported), (many, _) = (map(median, zip(*column, strict=True)) for column in zip(*rounds, strict=True))
    cost(f"burst of {BURST:,} messages at one PTID: time against 100 PTIDs", one, many, 1.5)
    cost("wait for a check after that burst: time against importing it", one, one_imported, 1)


def _burst(stem: Path, topics: Topics, ptids: int) -> tuple[float, float]:
    """The seconds from the broker's having the last message until a check is answered, and to import the same."""
    site = {"type": "scr_enrolled", "month": FIRST_MONTH, "rip": "A", "zone": "J", "terms": {"minimum_payment": "12"}}
    forecast = {"type": "price_forecast", "month": FIRST_MONTH, "locality": "NYC", "annual": "130.00"}
    offer = {"month": FIRST_MONTH, "ptid": "0", "rip": "A", "points": [{"mw": "0.1", "price": "12.00"}]}
    sites = [{**site, "scr": f"S{each}", "ptid": str(each % ptids), "ucap_kw": 200 + each} for each in range(BURST)]
    with serving(stem.with_suffix(".db"), *topics.options) as node:
        eventually(lambda: _ready_at(node) == 0)
        node.http.record(forecast)
        eventually(lambda: "offerfloor_kafka_agent_running 1" in node.http.get("/metrics").text)
        topics.send("events", *sites)
        started = time.perf_counter()
        while (answer := node.http.post("/v1/offers/validate", json=offer)).status_code != 200:
            pass
        seconds = time.perf_counter() - started
        assert answer.json()["as_of_seq"] == BURST + 1
    stem.with_suffix(".json").write_text(json.dumps([forecast, *sites]))
    return seconds, timed(EXECUTABLE, "import", stem.with_suffix(".json"), "--db", stem.with_suffix(".alone")).seconds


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
