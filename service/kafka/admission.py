"""Which messages a topic admits at each point along it.

A release that accepts more must not accept what an earlier one rejected, or a new node would replay another history.
So a topic is under version 1 until a marker on it says otherwise, and versions are the releases that the models name.
"""

from collections.abc import Iterable, Iterator
from typing import Literal

from pydantic import Field
from pydantic_core import to_json

from events.errors import Place, Problem
from events.intake.exact_json import Row
from events.kinds.catalog import LATEST_RELEASE, MODELS
from events.kinds.releases import AddedIn, field_changes
from events.values.names import keyword
from events.values.units import Strict
from service.application.application import Application
from service.application.backups import unused_cursors
from service.kafka.messages import Count
from service.kafka.topics import Misconfigured

ADMISSION_VERSION = LATEST_RELEASE
# A release that knows no markers rejects one as an unknown type. Its replica then shows where that happened.
MARKER_TYPE = "offerfloor_admission"


class Marker(Strict):
    """From the next message on, the topic is under this version. A node writes it once no older node is running."""

    type: Literal["offerfloor_admission"]
    version: Count = Field(ge=2)
    retired_cursors: list[tuple[Count, Count]] = Field(
        max_length=1000, description="The first and last of each range that an upgrade or a restore retired"
    )
    retired_doubt_cursors: list[tuple[Count, Count]] = Field([], max_length=1000)
    retired_full_feed_ranges: list[tuple[Count, Count]] = Field([], max_length=1000)


def reject_too_new(version: int, rows: Iterable[Row | Problem]) -> Iterator[Row | Problem]:
    """Yield the rows, replacing each that `version` does not admit with the problems that say why."""
    for row in rows:
        problems = [] if version >= ADMISSION_VERSION or isinstance(row, Problem) else list(too_new(version, *row))
        yield from problems
        if not problems:
            yield row


def too_new(version: int, place: Place, fields: object) -> Iterator[Problem]:
    if not isinstance(fields, dict) or not (model := MODELS.get(keyword(str(fields.get("type"))[:60]).lower())):
        return
    advice = "when this message was written, before the topic was upgraded; send it again once every node is"
    if model.added_in > version:
        yield Problem(place, "type", f"was not an event type {advice}")
    for path, mark in field_changes(model):
        if mark.release <= version:
            continue
        parents, name = _objects_at(path[:-1], fields), path[-1]
        if isinstance(mark, AddedIn):
            if any(name in parent for parent in parents):
                yield Problem(place, ".".join(path), f"was an unknown field {advice}")
        elif any(parent.get(name) is None for parent in parents):
            yield Problem(place, ".".join(path), f"was required {advice}")


def _objects_at(path: tuple[str, ...], value: object) -> Iterator[dict[str, object]]:
    """The JSON objects at `path`, of which there are several if it passes through a list."""
    for item in value if isinstance(value, list) else [value]:
        if isinstance(item, dict):
            yield from _objects_at(path[1:], item.get(path[0])) if path else [item]


def marker_if_needed(application: Application) -> bytes | None:
    """A marker that raises the topic to this release's version, or None if it is there already."""
    return None if application.replica.admission_version() >= ADMISSION_VERSION else build_marker(application)


def has_retired_cursors(application: Application) -> bool:
    return any(feed.retired() for feed in application.store.feeds)


def build_marker(application: Application, retire_future_cursors: bool = False) -> bytes:
    """With `retire_future_cursors`, the marker also retires every cursor that this ledger has not issued yet."""
    changes, doubts, full_feed = (
        feed.retired() + [unused_cursors(feed)] * retire_future_cursors for feed in application.store.feeds
    )
    return to_json(
        Marker(
            type="offerfloor_admission",
            version=ADMISSION_VERSION,
            retired_cursors=changes,
            retired_doubt_cursors=doubts,
            retired_full_feed_ranges=full_feed,
        ),
        # A node of an earlier release must be able to read the marker, to learn that it has to stop.
        exclude=None if full_feed else {"retired_full_feed_ranges"},
    )


def apply_marker(application: Application, marker: Marker) -> None:
    if marker.version > ADMISSION_VERSION:
        raise Misconfigured(
            f"The topic is now under admission version {marker.version}, and this offerfloor knows only "
            f"{ADMISSION_VERSION}; upgrade it"
        )
    if marker.version > application.replica.admission_version():
        application.replica.save_admission_version(marker.version)
    retired = marker.retired_cursors, marker.retired_doubt_cursors, marker.retired_full_feed_ranges
    for feed, ranges in zip(application.store.feeds, retired, strict=True):
        for first, last in sorted(set(ranges) - set(feed.retired())):
            feed.retire(first, last)


def require_no_missed_marker(application: Application) -> None:
    """Refuse a replica that an earlier release ran past a marker: it rejected messages that other nodes accepted."""
    replica = application.replica
    if replica.admission_version() == 1 and replica.has_rejection_containing(f"'{MARKER_TYPE}' is not an event type"):
        raise Misconfigured(
            f"{application.file.name}: was kept by an earlier release after the topic had been upgraded, so it may "
            "lack events. Give the node a new --db, and it will replay the topic"
        )
