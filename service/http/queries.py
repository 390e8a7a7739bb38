"""The parameters that HTTP adds to a report's own, and the pages that it answers with."""

import base64
import json
from functools import cache
from typing import Annotated, Any, Generic, TypeVar, cast

from pydantic import BeforeValidator, ConfigDict, Field, create_model, field_validator
from typing_extensions import TypedDict

from events.errors import Place, Problem, Refused
from events.ledger import KnownAt
from service.access.viewer import Viewer
from service.catalog.parameters import MAX_CURSOR, MAX_NAMES, KnownAtText, as_digits
from service.catalog.report import FeedReport, ListReport, Parameters, Report

DEFAULT_LIMIT, MAX_LIMIT = 500, 10_000

Item = TypeVar("Item")
Limit = Annotated[int, Field(ge=1, le=MAX_LIMIT, description="The most items to return"), BeforeValidator(as_digits)]


class Page(TypedDict, Generic[Item]):
    """Pass `next` as `after` until it is null. Every page is read as of the first one's `as_of_seq`."""

    items: list[Item]
    next: str | None
    as_of_seq: int


class SnapshotPage(Page[Item], Generic[Item]):
    """Pass `next` as `after` until it is null. Every page has the same `cursor`, from which to follow the changes."""

    cursor: int


class Feed(TypedDict, Generic[Item]):
    """Poll with `cursor` as `after`. `next` is the same, but null once there was nothing more to read."""

    items: list[Item]
    next: int | None
    cursor: int


class Query(Parameters):
    model_config = ConfigDict(defer_build=False)  # FastAPI warns of a model that is not built yet.

    @field_validator("*")
    @classmethod
    def _limit_names(cls, value: object) -> object:
        if isinstance(value, list) and len(value) > MAX_NAMES and isinstance(value[0], str):
            raise ValueError(f"has more than the limit of {MAX_NAMES} values")
        return value


class KnownAtQuery(Query):
    known_at: KnownAtText | None = Field(None, description="Read the ledger as it was at this seq or time")

    def as_of(self) -> KnownAt:
        return self.known_at

    def answer(self, report: Any, viewer: Viewer) -> Any:
        """The body of the report's response."""
        return report.run(viewer)


class FeedQuery(KnownAtQuery):
    limit: Limit = DEFAULT_LIMIT

    def answer(self, report: Any, viewer: Viewer) -> Feed[Any]:
        rows, cursor = report.read(viewer, self.limit)
        items = viewer.visible(report.result_type(), rows)
        return Feed(items=items, next=cursor if cursor > report.after else None, cursor=cursor)


class PageQuery(KnownAtQuery):
    limit: Limit = DEFAULT_LIMIT
    after: str | None = Field(None, max_length=4000, description="The `next` of the page before")

    def as_of(self) -> KnownAt:
        return self._position()[0]

    def answer(self, report: Any, viewer: Viewer) -> Page[Any]:
        # One row more than the limit shows whether there is another page.
        keyed, seq = list(report.keyed_rows(viewer, self._position()[1], self.limit + 1)), viewer.view.as_of_seq
        next_page = None
        if len(keyed) > self.limit:
            position = json.dumps([seq, keyed[self.limit - 1][0]])
            next_page = base64.urlsafe_b64encode(position.encode()).decode().rstrip("=")
        items = viewer.visible(report.result_type(), [row for _, row in keyed[: self.limit]])
        page = Page(items=items, next=next_page, as_of_seq=seq)
        return SnapshotPage(**page, cursor=viewer.snapshot_cursor()) if report.has_cursor else page

    def _position(self) -> tuple[KnownAt, str]:
        """The point at which to read the ledger, and the key after which to go on."""
        if not self.after:
            return self.known_at, ""
        try:
            seq, key = json.loads(base64.urlsafe_b64decode(self.after + "=="))
            if type(seq) is int and 0 <= seq <= MAX_CURSOR and isinstance(key, str) and key.encode():
                return seq, key
        except (ValueError, TypeError, RecursionError):
            pass
        raise Refused([Problem(Place("query"), "after", "is not the `next` of an earlier page")])


@cache
def query_type(report: type[Report[Any]]) -> type[KnownAtQuery]:
    """A model that is both the report and the parameters that HTTP adds to it."""
    http_parameters = (
        FeedQuery if issubclass(report, FeedReport) else PageQuery if issubclass(report, ListReport) else KnownAtQuery
    )
    name = report.__name__.removesuffix("Report") + "Query"
    return cast(type[KnownAtQuery], create_model(name, __base__=(http_parameters, report), __doc__=report.__doc__))


def answer_type(report: type[Report[Any]]) -> Any:
    if issubclass(report, ListReport):
        envelope: Any = Feed if issubclass(report, FeedReport) else SnapshotPage if report.has_cursor else Page
        return envelope[report.row_type()]
    return report.result_type()
