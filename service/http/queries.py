"""Query parameters and pages. An unknown parameter is an error: a mistyped `known_at` must not read the present."""

import base64
import json
from collections.abc import Mapping
from datetime import datetime
from decimal import Decimal
from typing import Annotated, Any, ClassVar, Generic, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, WithJsonSchema
from typing_extensions import TypedDict

from events.errors import Place, Problem, Refused
from events.ledger import KnownAt, parse_known_at
from events.values.units import Month, Name
from projections.stored.changes import Kind
from projections.stored.spans import Selection
from service.access.viewer import Viewer
from service.reports.feed import Subscription

DEFAULT_LIMIT, MAX_LIMIT = 500, 10_000
MAX_CURSOR = 2**47 - 1

Item = TypeVar("Item")


def _as_digits(value: object) -> object:
    """pydantic would spend minutes making an integer of 1e999999999."""
    return str(value) if isinstance(value, Decimal) else value


KnownAtText = Annotated[
    int | datetime,
    BeforeValidator(lambda value: parse_known_at(str(value))),
    WithJsonSchema({"type": "string", "examples": ["0", "2016-06-01T09:30"]}),
]
Names = Annotated[list[Annotated[Name, WithJsonSchema({"type": "string", "minLength": 1})]], Field(max_length=100)]
Limit = Annotated[int, Field(ge=1, le=MAX_LIMIT, description="The most items to return"), BeforeValidator(_as_digits)]
Cursor = Annotated[int, Field(ge=0, le=MAX_CURSOR), BeforeValidator(_as_digits)]
AuctionMonth = Annotated[Month, Field(description="The auction month, YYYY-MM", examples=["2016-07"])]


class Page(TypedDict, Generic[Item]):
    """Pass `next` as `after` until it is null. Every page is read as of the first one's `as_of_seq`."""

    items: list[Item]
    next: str | None
    as_of_seq: int


class Feed(TypedDict, Generic[Item]):
    """Poll with `cursor` as `after`. `next` is the same, but null once there was nothing more to read."""

    items: list[Item]
    next: int | None
    cursor: int


class Query(BaseModel):
    model_config = ConfigDict(extra="forbid")


class AsKnown(Query):
    known_at: KnownAtText | None = Field(None, description="Read the ledger as it was at this seq or time")


class Report(AsKnown):
    # Whether it says that offers comply, which a node that may be behind must not do.
    judges: ClassVar[bool] = False

    def as_of(self) -> KnownAt:
        return self.known_at

    def make(self, viewer: Viewer) -> Mapping[str, Any]:
        raise NotImplementedError


class Paged(Report):
    limit: Limit = DEFAULT_LIMIT
    after: str | None = Field(None, max_length=4000, description="The page before's `next`")

    def as_of(self) -> KnownAt:
        return self.resumed()[0]

    def resumed(self) -> tuple[KnownAt, str]:
        """What to read the ledger as of, and the key after which to go on."""
        if not self.after:
            return self.known_at, ""
        try:
            seq, key = json.loads(base64.urlsafe_b64decode(self.after + "=="))
            if type(seq) is int and 0 <= seq <= MAX_CURSOR and isinstance(key, str) and key.encode():
                return seq, key
        except (ValueError, TypeError, RecursionError):
            pass
        raise Refused([Problem(Place("query"), "after", "is not the `next` of an earlier page")])

    def page(self, rows: list[Item], keys: list[str], viewer: Viewer) -> Page[Item]:
        """`rows` holds one more than the limit if there is another page."""
        seq = viewer.view.as_of_seq
        mark = json.dumps([seq, keys[self.limit - 1]]).encode() if len(rows) > self.limit else None
        following = base64.urlsafe_b64encode(mark).decode().rstrip("=") if mark else None
        return Page(items=rows[: self.limit], next=following, as_of_seq=seq)

    def slice(self, rows: list[Item], viewer: Viewer) -> Page[Item]:
        """A page of a list that has no key of its own. As of one seq, a position in it is as good as one."""
        after = self.resumed()[1]
        start = int(after) if after.isascii() and after.isdigit() and len(after) < 12 else 0
        rest = rows[start : start + self.limit + 1]
        return self.page(rest, [str(start + count) for count in range(1, len(rest) + 1)], viewer)


class ByRip(Query):
    rip: Names = Field([], description="Only these RIPs")


class Selecting(ByRip):
    scr: Names = Field([], description="Only these SCRs")
    ptid: Names = Field([], description="Only these PTIDs")

    def selection(self) -> Selection:
        return Selection(tuple(self.scr), tuple(self.ptid), tuple(self.rip))


class Subscribing(Selecting):
    after: Cursor = Field(0, description="Only changes after this cursor. 0 is the beginning")
    kind: list[Kind] = Field([], max_length=100, description="Only these kinds")

    def subscription(self) -> Subscription:
        return Subscription(self.selection(), tuple(self.kind))


def feed(rows: list[Item], after: int, reached: int) -> Feed[Item]:
    return Feed(items=rows, next=reached if reached > after else None, cursor=reached)
