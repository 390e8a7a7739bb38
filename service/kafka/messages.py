"""What travels on the events topic: bare events from any producer, and the nodes' own envelopes."""

import json
import re
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from typing import Annotated, Any, Literal, NamedTuple, Self
from uuid import uuid4

from pydantic import BaseModel, Field, model_validator
from typing_extensions import TypedDict

from events.errors import Place, Problem, Refused
from events.intake.exact_json import Row, json_rows
from events.storage.origins import ImportProvenance
from events.values.times import utc_timestamp
from events.values.units import Month, Name, Strict, Time
from service.reports.feed import ChangeRow
from service.reports.verdicts import Verdict

MAX_MESSAGE_BYTES = 1 << 20
# Under the 1 MB that a broker takes by default, with room for the envelope.
PART_BYTES = 700_000
# The `timestamp_type` of a record that the broker stamped.
LOG_APPEND_TIME = 1
_FRAMING_BYTES = 200
_MAX_BYTES_PER_CHAR = 6
_SCHEMA_REGISTRY_FRAME = re.compile(rb"\x00....(?=\s*[{\[][^\x00])", re.DOTALL)

Count = Annotated[int, Field(strict=True, ge=0, lt=2**47)]


class Message(NamedTuple):
    topic: str
    partition: int
    offset: int
    appended_ms: int
    value: bytes | None

    @property
    def id(self) -> str:
        return f"{self.topic}:{self.partition}:{self.offset}"

    @property
    def appended_at(self) -> datetime:
        return datetime(1970, 1, 1, tzinfo=UTC) + timedelta(milliseconds=self.appended_ms)


def message_of(record: Any) -> Message:
    return Message(record.topic, record.partition, record.offset, record.timestamp, record.value)


class Condition(Strict):
    """A gated offer was found compliant at `as_of_seq`. It applies only if nothing since could have changed that."""

    as_of_seq: Count
    month: Month
    ptid: Name
    closes_at: Time | None = None
    scrs: list[Name] | None = Field(None, description="The SCRs on which the verdict rests; null for all")
    ptids: list[Name] | None = Field(None, description="The PTIDs whose auctions it rests on; null for all")


class Migrated(Strict):
    """A commit copied from an embedded ledger. It applies only at its old place, and only with its old hash."""

    first_seq: Count
    recorded_at: Time
    hash: str = Field(pattern="^[0-9a-f]{64}$", description="Of the commit's last event")


class Envelope(Strict):
    """One part of a commit. The commit applies, whole, when its last part arrives."""

    envelope: Literal[1, 2] = Field(description="2 if the commit has a trail or an expiry")
    commit: Name
    part: Count = Field(ge=1)
    parts: Count = Field(ge=1, le=10_000)
    author: str = Field(pattern=r"^[^\x00-\x1f\x7f]{1,300}$")
    condition: Condition | None = None
    migrated: Migrated | None = None
    events: list[Any]
    trail: str | None = Field(None, description="A piece of the JSON that says which files and rows the events are")
    expires_at: Time | None = Field(None, description="If its last part is appended after this, it is rejected")

    @model_validator(mode="after")
    def _fits_its_version(self) -> Self:
        if self.envelope == 1 and (not self.events or {"trail", "expires_at"} & self.model_fields_set):
            raise ValueError("envelope 1 needs events, and has no trail or expiry")
        return self


class Checkpoint(BaseModel):
    """What a node's ledger was once it had applied the events topic up to, and not including, `offset`."""

    node: str = Field(max_length=300)
    topic_id: str = Field(max_length=100, description="Tells the events topic from an earlier one of its name")
    offset: Count
    seq: Count
    hash: str = Field(pattern="^[0-9a-f]{64}$")
    admission_version: Count = Field(2, description="The highest that the node can read")


class PublishedVerdict(Verdict):
    """`id` is the offer's topic, partition and offset."""

    id: str


class PublishedChange(ChangeRow):
    """`id` is `change-` and the cursor."""

    id: str


class RejectedField(TypedDict):
    item: int | None
    field: str
    detail: str
    conflict: bool


class Rejection(TypedDict):
    """The message itself stays where it is, at `offset`."""

    id: str
    topic: str
    partition: int
    offset: int
    reason: str
    errors: list[RejectedField]


def unframed(message: Message) -> Message:
    """Schema Registry's serializers put a zero byte and a schema's id before the JSON."""
    frame = _SCHEMA_REGISTRY_FRAME.match(message.value or b"")
    return message._replace(value=frame.string[frame.end() :]) if frame else message


def rows_of(message: Message) -> list[Row | Problem]:
    place = Place("message")
    if message.value and len(message.value) > MAX_MESSAGE_BYTES:
        return [
            Problem(place, "", f"is too large: {len(message.value):,} bytes, past the limit of {MAX_MESSAGE_BYTES:,}")
        ]
    return list(json_rows(message.value or b"", place.source)) or [Problem(place, "", "is empty")]


def enveloped(
    bodies: Sequence[str],
    author: str,
    provenance: ImportProvenance | None = None,
    expires_at: datetime | None = None,
    max_bytes: int = MAX_MESSAGE_BYTES,
    **extra_fields: Condition | Migrated,
) -> list[bytes]:
    """A commit as messages of up to `max_bytes`. The events go in as stored, so that all nodes read them alike."""
    header: dict[str, Any] = {"envelope": 2 if provenance or expires_at else 1, "commit": uuid4().hex, "author": author}
    header |= {name: value.model_dump(mode="json") for name, value in extra_fields.items()}
    header |= {"expires_at": utc_timestamp(expires_at)} if expires_at else {}
    room_bytes = min(PART_BYTES, min(max_bytes, MAX_MESSAGE_BYTES) - len(json.dumps(header)) - _FRAMING_BYTES)
    text = provenance.model_dump_json(exclude_defaults=True) if provenance else ""
    step = max(1, room_bytes // _MAX_BYTES_PER_CHAR)
    parts: list[tuple[list[bytes], dict[str, str]]] = [(part, {}) for part in _parts(bodies, room_bytes)]
    for piece in (text[start : start + step] for start in range(0, len(text), step)):
        if (
            parts[-1][1]
            or sum(map(len, parts[-1][0])) + len(parts[-1][0]) + _MAX_BYTES_PER_CHAR * len(piece) > room_bytes
        ):
            parts.append(([], {}))
        parts[-1][1]["trail"] = piece
    header["parts"] = len(parts)
    return [
        b'%b, "events": [%b]}'
        % (json.dumps({**header, "part": number, **piece}, ensure_ascii=False)[:-1].encode(), b",".join(part))
        for number, (part, piece) in enumerate(parts, 1)
    ]


def _parts(bodies: Sequence[str], room_bytes: int) -> Iterator[list[bytes]]:
    part: list[bytes] = []
    size = 0
    for number, body in enumerate(map(str.encode, bodies), 1):
        if len(body) > room_bytes:
            cause = f"is larger than the {max(0, room_bytes):,} bytes that an event may take on this Kafka topic"
            raise Refused([Problem(Place("the commit", item=number), "", cause)])
        if size + len(body) > room_bytes:
            yield part
            part, size = [], 0
        part.append(body)
        size += len(body) + 1
    yield part


def rejection(message: Message, problems: Sequence[Problem]) -> Rejection:
    refusal = Refused(problems)
    return {
        "id": message.id,
        "topic": message.topic,
        "partition": message.partition,
        "offset": message.offset,
        "reason": str(refusal),
        "errors": [
            {
                "item": problem.place.item or None,
                "field": problem.field,
                "detail": problem.cause,
                "conflict": problem.conflict,
            }
            for problem in refusal.problems
        ],
    }
