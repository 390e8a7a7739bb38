"""Times nodes on a real broker: catching up, and the trip from offer to verdict through Faust."""

import asyncio
import json
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from statistics import median

from aiokafka import AIOKafkaProducer, TopicPartition

from bench.results import print_cost, print_speed, print_tail_costs, time_command
from bench.serving import serving
from bench.workload import FIRST_MONTH, Event, Workload
from events.values.amounts import price_text
from events.values.months import add_months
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
        time_command(EXECUTABLE, "import", usual.history, *topics.options)
        with ExitStack() as nodes:
            seconds = nodes.enter_context(_start_node(folder / "first.db", topics, usual.events))
            print_speed("Kafka node catching up: speed against import", seconds, import_seconds, 0.5)
            topics.create("echo")
            _verdicts("one node", topics, usual.offers())
            nodes.enter_context(_start_node(folder / "second.db", topics, usual.events))
            _verdicts("two nodes", topics, usual.offers())
        _one_event_per_message(usual, folder, Topics(broker), import_seconds)
        _bursts(folder, broker)
    finally:
        broker.kill()


@contextmanager
def _start_node(db: Path, topics: Topics, seq: int) -> Iterator[float]:
    """Starts a new node, and gives the seconds from starting its process until it is ready."""
    started = time.perf_counter()
    with serving(db, *topics.options) as node:
        eventually(lambda: _ready_seq(node) == seq, 900)
        yield time.perf_counter() - started


def _ready_seq(node: Server) -> int | None:
    time.sleep(0.1)
    return node.http.get("/readyz").json().get("seq")


def _one_event_per_message(usual: Workload, folder: Path, topics: Topics, import_seconds: float) -> None:
    with _start_node(folder / "maker.db", topics, 0), usual.history.open("rb") as lines:
        messages = list(lines)
    topics.send("events", *messages)
    with _start_node(folder / "lone.db", topics, len(messages)) as seconds:
        print_speed("Kafka node catching up on one event a message: speed against import", seconds, import_seconds, 0.5)


def _bursts(folder: Path, broker: Broker) -> None:
    for kind in ("new sites", "offers", "re-enrollments"):
        rounds = [
            [
                _burst(folder / f"{kind}-{attempt}-{ptids}", Topics(broker), *_messages(kind, ptids))
                for ptids in (1, 100)
            ]
            for attempt in range(3)
        ]
        (one, imported), (many, _) = (map(median, zip(*column, strict=True)) for column in zip(*rounds, strict=True))
        print_cost(f"burst of {BURST:,} {kind} at one PTID: time against 100 PTIDs", one, many, 1.5)
        print_cost(f"wait for a check after those {kind}: time against importing them", one, imported, 1)


def _messages(kind: str, ptids: int) -> tuple[list[Event], list[Event]]:
    """Gives the events to record beforehand, and the events of the burst."""
    site = {"type": "scr_enrolled", "month": FIRST_MONTH, "rip": "A", "zone": "J", "terms": {"minimum_payment": "12"}}
    sites = [{**site, "scr": f"S{index}", "ptid": str(index % ptids), "ucap_kw": 200 + index} for index in range(BURST)]
    forecast = {"type": "price_forecast", "month": FIRST_MONTH, "locality": "NYC", "annual": "130.00"}
    return {
        "new sites": ([forecast], sites),
        "offers": ([forecast, *sites[:ptids]], [_offer(index % ptids, 1200 + index) for index in range(BURST)]),
        "re-enrollments": ([forecast, *sites], [{**site, "month": add_months(FIRST_MONTH, 6)} for site in sites]),
    }[kind]


def _offer(ptid: int, cents: int) -> Event:
    points = [{"mw": "0.1", "price": price_text(cents)}]
    return {"type": "offer_submitted", "month": FIRST_MONTH, "ptid": str(ptid), "rip": "A", "points": points}


def _burst(stem: Path, topics: Topics, before: list[Event], burst: list[Event]) -> tuple[float, float]:
    """Gives the seconds from the last message's arrival until a check is answered, and those to import the burst."""
    with serving(stem.with_suffix(".db"), *topics.options) as node:
        eventually(lambda: _ready_seq(node) == 0)
        node.http.record(*before)
        eventually(lambda: "offerfloor_kafka_agent_running 1" in node.http.get("/metrics").text)
        topics.send("events", *burst)
        started = time.perf_counter()
        while (answer := node.http.post("/v1/offers/validate", json=_offer(0, 1200))).status_code != 200:
            pass
        seconds = time.perf_counter() - started
        assert answer.json()["as_of_seq"] == len(before) + len(burst)
    for events in (before, burst):
        (file := stem.with_suffix(".json")).write_text(json.dumps(events))
        imported = time_command(EXECUTABLE, "import", file, "--db", stem.with_suffix(".alone"))
    return seconds, imported.seconds


def _verdicts(nodes: str, topics: Topics, offers: list[Event]) -> None:
    judged = asyncio.run(_round_trips(topics, "offers", "verdicts", offers))
    echoed = asyncio.run(_round_trips(topics, "echo", "echo", offers))
    print_tail_costs(f"offer to verdict, {nodes}, {{}}: against a bare trip through the broker", judged, echoed)


async def _round_trips(topics: Topics, send_topic: str, reply_topic: str, offers: list[Event]) -> list[float]:
    """Sends one offer at a time. The first half is left out, since it waits for the nodes to share the partitions."""
    settings, seconds = topics.settings, []
    async with clients.admin(settings) as admin:
        [topic] = await admin.describe_topics([settings.name(reply_topic)])
    partitions = [TopicPartition(settings.name(reply_topic), info["partition"]) for info in topic["partitions"]]
    async with AIOKafkaProducer(**settings.client_options()) as producer, clients.consumer(settings) as consumer:
        consumer.assign(partitions)
        for partition, end in (await consumer.end_offsets(partitions)).items():
            consumer.seek(partition, end)
        for number in range(2 * OFFERS):
            offer = {**offers[number % len(offers)], "id": f"trip-{time.time_ns()}"}
            started = time.perf_counter()
            await producer.send(settings.name(send_topic), json.dumps(offer).encode(), offer["ptid"].encode())
            while offer["id"].encode() not in (await asyncio.wait_for(consumer.getone(), 120)).value:
                pass
            seconds.append(time.perf_counter() - started)
    return seconds[OFFERS:]
