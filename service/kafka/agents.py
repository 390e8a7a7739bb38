"""The Faust agent that judges the offers topic. Nodes share its partitions; each answers from its own replica."""

import asyncio
import importlib
import os
import tempfile
import time
from collections.abc import Awaitable, Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from aiokafka.errors import MessageSizeTooLargeError, RecordListTooLargeError
from pydantic_core import to_json

from events.errors import Place, Problem, Refused
from service.access.callers import LOCAL
from service.access.viewer import Viewer
from service.kafka import clients
from service.kafka.link import Link
from service.kafka.messages import LOG_APPEND_TIME, Message, rejection, rows_of, unframed
from service.kafka.sending import SEND_TIMEOUT_SECONDS
from service.kafka.settings import CLIENT_ID, KafkaSettings
from service.reports.verdicts import Verdict, parse_offers
from service.server.backend import Unavailable
from service.server.node import Node

# Headers could otherwise make an answer larger than its topic takes.
MAX_ECHOED_HEADER_BYTES = 64 << 10
_HEADER_FRAMING_BYTES = 8
# Faust's start never ends if it cannot join its group.
_START_SECONDS = 60
# Faust reads these when it is imported or an app is made. `env={}` keeps its other variables out.
_FAUST_VARIABLE_PREFIXES = ("FAUST_", "F_", "DJANGO_SETTINGS_MODULE", "DEVLOG")

Header = tuple[str, bytes | None]


class OfferChecker:
    def __init__(self, node: Node, link: Link, catch_up: Callable[[float], Awaitable[None]]) -> None:
        self._catch_up = catch_up
        self._node = node
        self._link = link
        self._caught_up_to_offset: dict[int, int] = {}
        self._answer_too_large: set[str] = set()
        self.answered = 0
        self.is_running = False

    async def run(self) -> None:
        """Run until the agent crashes. Its committed offset then stays before the offer that it failed on."""
        await self._link.catch_up(None)
        with _without_faust_variables():
            # Faust takes most of a second to import, which must not hold up the event loop.
            await asyncio.to_thread(importlib.import_module, "faust.app")
        faust = importlib.import_module("faust")
        settings = self._link.settings
        with tempfile.TemporaryDirectory(prefix="offerfloor-") as scratch:
            async with clients.producer(settings) as producer:
                with _without_faust_variables():
                    app = _faust_app(faust, settings, scratch)
                # Raw bytes: Faust skips a value that it cannot decode, and it must be rejected instead.
                offers = app.topic(settings.name("offers"), key_type=bytes, value_type=bytes, allow_empty=True)

                unanswered: dict[Any, int] = {}

                async def check_offers(stream: Any) -> None:
                    async for event in stream.events():
                        unanswered[event.message.tp] = event.message.offset
                        await self._answer(event.message, app.consumer.highwater(event.message.tp), producer)
                        del unanswered[event.message.tp]

                # Under any other supervisor, Faust commits the offset of a message whose agent raised.
                crashing = importlib.import_module("mode").CrashingSupervisor
                app.agent(offers, name="check_offers", concurrency=1, supervisor_strategy=crashing)(check_offers)
                _never_commit_past(app.consumer, unanswered)
                await self._run_app(app)

    async def _run_app(self, app: Any) -> None:
        try:
            await asyncio.wait_for(app.start(), _START_SECONDS)
            self.is_running = True
            while not app.crashed and not app.should_stop:
                await asyncio.sleep(0.2)
        except Exception as error:
            raise Unavailable(f"Faust did not start: {clients.describe_error(error)}") from error
        finally:
            self.is_running = False
            await clients.stop_with_timeout(app.stop())
        raise Unavailable(f"Faust stopped: {clients.describe_error(app.crash_reason or Exception())}")

    async def _answer(self, raw: Any, highwater: int | None, producer: Any) -> None:
        message = Message(raw.topic, raw.partition, raw.offset, _appended_ms(raw), raw.value)
        # Catching up once is enough for every offer that was on the partition when this one was fetched.
        while message.offset >= self._caught_up_to_offset.get(message.partition, 0):
            try:
                await self._catch_up(SEND_TIMEOUT_SECONDS)
                self._caught_up_to_offset[message.partition] = max(highwater or 0, message.offset + 1)
            except Unavailable:
                await asyncio.sleep(0.5)
        try:
            if message.id in self._answer_too_large:
                cause = "has a verdict larger than the verdicts topic's max.message.bytes; check it over HTTP"
                raise Refused([Problem(Place("message"), "", cause)])
            verdict = self._node.read_inline(LOCAL, lambda viewer: _verdict(viewer, message))
            topic, key, value = "verdicts", verdict["ptid"], to_json({"id": message.id, **verdict})
        except Refused as refusal:
            topic, key, value = "rejected", message.id, to_json(rejection(message, refusal.problems))
        headers = [] if message.id in self._answer_too_large else list(_headers_that_fit(raw.headers or ()))
        try:
            await producer.send_and_wait(self._link.settings.name(topic), value, key.encode(), headers=headers)
        except (MessageSizeTooLargeError, RecordListTooLargeError):
            # This producer is now unusable. The agent restarts with another, meets the offer again, and rejects it.
            self._answer_too_large.add(message.id)
            raise
        self.answered += 1


def _headers_that_fit(headers: Iterable[Header]) -> Iterator[Header]:
    room_bytes = MAX_ECHOED_HEADER_BYTES
    for name, value in headers:
        if (size_bytes := len(name.encode()) + len(value or b"") + _HEADER_FRAMING_BYTES) <= room_bytes:
            room_bytes -= size_bytes
            yield name, value


@contextmanager
def _without_faust_variables() -> Iterator[None]:
    hidden = {name: os.environ.pop(name) for name in list(os.environ) if name.startswith(_FAUST_VARIABLE_PREFIXES)}
    try:
        yield
    finally:
        os.environ.update(hidden)


def _never_commit_past(consumer: Any, unanswered: dict[Any, int]) -> None:
    """Faust acknowledges the message in hand when its agent fails or is cancelled, and commits that as it stops."""
    offset_to_commit = consumer._new_offset

    def capped_offset(partition: Any) -> int | None:
        offset = offset_to_commit(partition)
        return None if offset is None else min(offset, unanswered.get(partition, offset))

    consumer._new_offset = capped_offset


def _verdict(viewer: Viewer, message: Message) -> Verdict:
    offers = parse_offers(viewer.is_known_scr, rows_of(unframed(message)))
    if len(offers) > 1:
        raise Refused([Problem(Place("message"), "", "holds several offers; send one a message, keyed by its PTID")])
    # An offer that waited on the topic is judged as of its arrival there.
    return viewer.verdict(offers[0], message.appended_at)


def _appended_ms(raw: Any) -> int:
    """The broker's time for a message. A producer's timestamp cannot be trusted, so it is replaced by now."""
    return round((raw.timestamp if raw.timestamp_type == LOG_APPEND_TIME else time.time()) * 1000)


def _faust_app(faust: Any, settings: KafkaSettings, scratch: str) -> Any:
    credentials = faust.SSLCredentials(settings.tls_context) if settings.tls_context else None
    if tokens := clients.oauth_options(settings).get("sasl_oauth_token_provider"):
        oauth = importlib.import_module("faust.auth").OAuthCredentials
        credentials = oauth(oauth_cb=tokens, ssl_context=settings.tls_context)
    elif settings.sasl_mechanism:
        credentials = faust.SASLCredentials(
            username=settings.username,
            password=settings.password,
            mechanism=settings.sasl_mechanism,
            ssl_context=settings.tls_context,
        )
    return faust.App(
        settings.name("checker"),
        broker=[f"kafka://{server}" for server in settings.servers],
        broker_client_id=CLIENT_ID,
        broker_credentials=credentials,
        broker_session_timeout=10,
        broker_rebalance_timeout=10,
        broker_request_timeout=15,
        broker_heartbeat_interval=1,
        broker_commit_interval=1,
        consumer_metadata_max_age_ms=5000,
        consumer_auto_offset_reset="earliest",
        key_serializer="raw",
        value_serializer="raw",
        topic_allow_declare=False,
        topic_disable_leader=True,
        web_enabled=False,
        env={},
        store="memory://",
        datadir=scratch,
        loop=asyncio.get_running_loop(),
    )
