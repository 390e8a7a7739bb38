"""aiokafka's clients, set up for a ledger: its defaults can lose, skip or invent messages."""

import asyncio
import logging
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from functools import cache
from typing import Any

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.conn import create_conn
from aiokafka.errors import KafkaError

from events.errors import LedgerError
from service.kafka import aiokafka_fixes
from service.kafka.oauth import BearerTokens
from service.kafka.settings import KafkaSettings
from service.server.backend import Unavailable
from service.server.workers import Busy

# What a broker that is down, a full disk or a full queue raises. Each is worth trying again.
TRANSIENT_ERRORS = (KafkaError, OSError, Unavailable, Busy, LedgerError)
RETRY_SECONDS = 0.5
_CLOSE_SECONDS, _ABANDON_SECONDS = 1, 300

_log = logging.getLogger("offerfloor.kafka")

aiokafka_fixes.install()


@asynccontextmanager
async def _running(client: Any, stop: Callable[[], Awaitable[None]]) -> AsyncIterator[Any]:
    try:
        await client.start()
        yield client
    finally:
        await stop_with_timeout(stop())


async def stop_with_timeout(stopping: Awaitable[None]) -> None:
    """While the broker is down, a client may never finish stopping, or may raise its own tasks' cancellation."""
    task = asyncio.ensure_future(stopping)
    task.add_done_callback(lambda done: done.cancelled() or done.exception())
    asyncio.get_running_loop().call_later(_ABANDON_SECONDS, task.cancel)
    await asyncio.wait([task], timeout=_CLOSE_SECONDS)


@cache
def oauth_options(settings: KafkaSettings) -> dict[str, BearerTokens]:
    return {"sasl_oauth_token_provider": BearerTokens(settings)} if settings.sasl_mechanism == "OAUTHBEARER" else {}


def producer(settings: KafkaSettings, **options: Any) -> Any:
    safe_defaults = {"acks": "all", "enable_idempotence": True, "max_request_size": 8 << 20}
    client = AIOKafkaProducer(**settings.client_options(), **oauth_options(settings), **safe_defaults | options)
    return _running(client, client.stop)


async def connection(settings: KafkaSettings, address: str) -> Any:
    """Connect to exactly this broker. A normal client would fall back to another."""
    host, _, port = address.rpartition(":")
    return await create_conn(host.strip("[]"), int(port), **settings.connection_options(), **oauth_options(settings))


def consumer(settings: KafkaSettings, *topics: str, **options: Any) -> Any:
    safe_defaults = {"enable_auto_commit": False, "isolation_level": "read_committed", "auto_offset_reset": "none"}
    client = AIOKafkaConsumer(
        *topics, **settings.client_options(), **oauth_options(settings), **safe_defaults | options
    )
    return _running(client, client.stop)


def admin(settings: KafkaSettings) -> Any:
    client = AIOKafkaAdminClient(**settings.client_options(), **oauth_options(settings))
    return _running(client, client.close)


def first_exception(failure: BaseException) -> BaseException:
    return first_exception(failure.exceptions[0]) if isinstance(failure, BaseExceptionGroup) else failure


def describe_error(error: BaseException) -> str:
    return str(error) or ("no answer in time" if isinstance(error, TimeoutError) else type(error).__name__)


async def keep_running(job: str, attempt: Callable[[], Awaitable[None]]) -> None:
    """Restart `attempt` after each transient failure. Any other failure ends the node."""
    while True:
        try:
            await _log_transient_failures(job, attempt)
        except asyncio.CancelledError:
            # aiokafka can let the cancellation of a task of its own escape. Only ours means "stop".
            if (task := asyncio.current_task()) and task.cancelling():
                raise
        await asyncio.sleep(RETRY_SECONDS)


async def _log_transient_failures(job: str, attempt: Callable[[], Awaitable[None]]) -> None:
    try:
        await attempt()
    except* TRANSIENT_ERRORS as failures:
        _log.warning(f"{job} is interrupted", extra={"fields": {"error": describe_error(first_exception(failures))}})
