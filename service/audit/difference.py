"""What changed between two points of the ledger, and which events caused it."""

from collections.abc import Iterator
from typing import Any, Protocol

from typing_extensions import TypedDict

from events.errors import OfferfloorError
from projections.snapshot import Snapshot
from projections.stored.spans import EVERYONE, Selection
from service.audit.findings import AuditFinding
from service.audit.report import Audit
from service.reports.feed import ChangeRow, EventRow, Subscription
from service.reports.status import StatusRow

MOST_EVENTS = 20_000

_STATUS_FIELDS = ("status", "rip", "ptid", "ucap_kw", "mitigated_kw", "released_kw", "floor", "layers")
_PARTY_TYPES = ("affiliates_declared", "ownership_declared")


class NetChange(TypedDict):
    """One thing about the month that reads differently at the two points. `cause` holds event ids."""

    subject: str
    field: str
    before: Any
    after: Any
    cause: list[str]


class Difference(TypedDict):
    """`changes` is the feed between the points. `net`, for one month, leaves out whatever changed back."""

    from_seq: int
    to_seq: int
    month: str | None
    events: list[EventRow]
    changes: list[ChangeRow]
    net: list[NetChange]


class Vantage(Protocol):
    """The ledger at one seq, as whoever is asking may see it."""

    view: Snapshot

    def statuses(self, month: str, selection: Selection) -> list[StatusRow]: ...
    def audit(self, from_month: str, to_month: str) -> Audit: ...
    def events(self, after_seq: int, limit: int, most_scanned: int) -> tuple[list[EventRow], int]: ...
    def changes(self, after: int, subscription: Subscription) -> tuple[list[ChangeRow], int]: ...


def difference(earlier: Vantage, later: Vantage, month: str | None) -> Difference:
    view, from_seq = later.view, earlier.view.seq
    if from_seq > view.seq:
        raise OfferfloorError(f"since: seq {from_seq} is later than the known-at point, seq {view.seq}")
    if view.seq - from_seq > MOST_EVENTS:
        raise OfferfloorError(
            f"since: {view.seq - from_seq:,} events lie between the points; the limit is {MOST_EVENTS:,}"
        )
    events, _ = later.events(from_seq, MOST_EVENTS, MOST_EVENTS)
    changes, _ = later.changes(view.store.changes.cursor_at(from_seq), Subscription())
    net = (
        [*_statuses(earlier, later, month, events, changes), *_penalties(earlier, later, month, events, changes)]
        if month
        else []
    )
    return Difference(from_seq=from_seq, to_seq=view.seq, month=month, events=events, changes=changes, net=net)


def _about(viewer: Vantage, events: list[EventRow]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each event's id, and its fields or, for a void, those of its target."""
    for row in events:
        fields = row["event"]
        target = viewer.view.ledger.by_id(fields["target"]) if "target" in fields else None
        yield fields["id"], target.fields() if target else fields


def _statuses(
    earlier: Vantage, later: Vantage, month: str, events: list[EventRow], changes: list[ChangeRow]
) -> Iterator[NetChange]:
    before, after = ({row["scr"]: dict(row) for row in each.statuses(month, EVERYONE)} for each in (earlier, later))
    facts = [(name, fields) for name, fields in _about(later, events) if fields.get("month", "") <= month]
    for scr in sorted(before.keys() | after.keys()):
        was, now = before.get(scr, {}), after.get(scr, {})
        for field in (name for name in _STATUS_FIELDS if was.get(name) != now.get(name)):
            told = [each for each in changes if (each["scr"], each["kind"]) == (scr, field) and each["month"] <= month]
            cause = [event["id"] for change in told for event in change["cause"]]
            cause = cause or [name for name, fields in facts if fields.get("scr") == scr]
            if field in ("layers", "mitigated_kw") and not told:
                homes = {span.standing.ptid for span in later.view.store.spans.of_scr(scr, later.view.known, "")}
                cause += [name for name, fields in facts if fields.get("ptid") in homes and fields["month"] < month]
            cause = cause or [name for name, _ in facts]
            yield NetChange(
                subject=f"SCR {scr}",
                field=field,
                before=was.get(field),
                after=now.get(field),
                cause=list(dict.fromkeys(cause)),
            )


def _penalties(
    earlier: Vantage, later: Vantage, month: str, events: list[EventRow], changes: list[ChangeRow]
) -> Iterator[NetChange]:
    before, after = (
        {_name(found): found for found in each.audit(month, month)["findings"]} for each in (earlier, later)
    )
    for name in sorted(before.keys() | after.keys()):
        sides = [side[name] for side in (before, after) if name in side]
        was, now = ((side[name]["penalty"] or "open") if name in side else None for side in (before, after))
        if was == now:
            continue
        ptids = {ptid for side in sides for ptid in side["ptids"]}
        cited = {event_id for side in sides for event_id in side["events"]}
        told = [each for each in changes if each["month"] == month and each["ptid"] in ptids]
        cause = [event["id"] for change in told for event in change["cause"]]
        cause += [
            event_id
            for event_id, fields in _about(later, events)
            if fields["id"] in cited
            or (fields.get("month") == month and ("locality" in fields or fields.get("ptid") in ptids))
            or (fields["type"] in _PARTY_TYPES and fields["month"] <= month)
        ]
        yield NetChange(subject=name, field="penalty", before=was, after=now, cause=list(dict.fromkeys(cause)))


def _name(found: AuditFinding) -> str:
    where = (
        found["locality"]
        if found["kind"] in ("below_floor", "must_offer")
        else ", ".join(found["ptids"] or found["events"])
    )
    return f"{found['kind']} of {found['party'] or 'no party'} ({where})"
