"""Recognises an events topic that is a copy of another, with the time of the copy on every message.

Its commits would all be rejected as expired, leaving a ledger with no floors. A commit that is merely late differs in
that its sender had read the marker before it, so it cannot have expired before that marker was appended.
"""

import re
from collections.abc import AsyncGenerator, Iterable
from contextlib import aclosing, suppress
from datetime import datetime

from aiokafka import TopicPartition

from events.errors import Refused
from events.values.times import utc_timestamp
from service.kafka import clients
from service.kafka.admission import MARKER_TYPE
from service.kafka.applying import parse_envelope
from service.kafka.messages import Envelope, Message, message_of, rows_of
from service.kafka.settings import KafkaSettings
from service.kafka.topics import Misconfigured

_EXPIRY = re.compile(rb'"expires_at"\s*:\s*"([ -!#-~]{1,40})"')
_MARKER = re.compile(rb'"type"\s*:\s*"%b"' % MARKER_TYPE.encode())


def any_expired(messages: Iterable[Message]) -> bool:
    """A quick test, without parsing, of whether the topic is worth examining."""
    for message in messages:
        if expiry := _EXPIRY.search(message.value or b""):
            with suppress(ValueError, TypeError):
                if datetime.fromisoformat(expiry[1].decode()) < message.appended_at:
                    return True
    return False


async def require_original_times(settings: KafkaSettings) -> bool:
    """Refuse a restamped topic. Return whether it has a commit that was on time, after which no more can be learned."""
    marked_at: datetime | None = None
    suspect: tuple[Message, Envelope, datetime] | None = None
    async with aclosing(_from_the_start(settings)) as messages:
        async for message in messages:
            if marked_at is None or _MARKER.search(message.value or b""):
                marked_at = message.appended_at
            if not (envelope := _expiring_envelope(message)) or not envelope.expires_at:
                continue
            if message.appended_at <= envelope.expires_at:
                # An earlier release with a slow clock learned the broker's time, and sent the commit again.
                if suspect is None or (suspect[1].author, suspect[1].events) == (envelope.author, envelope.events):
                    return True
            elif suspect is None and envelope.expires_at < marked_at:
                suspect = message, envelope, envelope.expires_at
    if suspect:
        raise Misconfigured(_refusal(suspect[0], suspect[2]))
    return False


def _refusal(message: Message, expires_at: datetime) -> str:
    return (
        f"The topic {message.topic} is a mirrored or reloaded copy whose messages were given new times: the commit at "
        f"offset {message.offset} was sent before {utc_timestamp(expires_at)}, but is stamped "
        f"{utc_timestamp(message.appended_at)}. Replaying it would drop such commits as expired. Seed an empty topic "
        "from a replica or backup of the original: `offerfloor migrate --db FILE --kafka HOST:PORT --topic-prefix NEW`"
    )


def _expiring_envelope(message: Message) -> Envelope | None:
    with suppress(Refused):
        return parse_envelope(rows_of(message)) if _EXPIRY.search(message.value or b"") else None
    return None


async def _from_the_start(settings: KafkaSettings) -> AsyncGenerator[Message, None]:
    partition = TopicPartition(settings.name("events"), 0)
    async with clients.consumer(settings, auto_offset_reset="earliest", fetch_max_wait_ms=50) as reader:
        reader.assign([partition])
        end = (await reader.end_offsets([partition]))[partition]
        while await reader.position(partition) < end:
            for record in (await reader.getmany(timeout_ms=100)).get(partition, ()):
                yield message_of(record)
