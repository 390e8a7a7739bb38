"""What changed between two points of the ledger, and which events caused it."""

from collections.abc import Iterator
from typing import Any

from pydantic import Field
from typing_extensions import TypedDict

from events.errors import OfferfloorError
from projections.snapshot import Snapshot
from projections.stored.spans import EVERYONE
from service.access.viewer import Viewer
from service.audit.findings import AuditFinding
from service.catalog.feeds import CHANGE_COLUMNS
from service.catalog.parameters import AuctionMonth, KnownAtText
from service.catalog.report import Report, Route
from service.files.writing.report_cells import Table, table_of
from service.reports.feed import ChangeRow, EventRow
from service.reports.visibility import ForRip
from tariff.prose import counted

MAX_EVENTS = 20_000

_STATUS_FIELDS = ("status", "rip", "ptid", "ucap_kw", "mitigated_kw", "released_kw", "floor", "layers")
_PARTY_TYPES = ("affiliates_declared", "ownership_declared")


class NetChange(TypedDict):
    """One thing about the month that reads differently at the two points. `cause` holds event ids."""

    subject: ForRip[str]
    field: ForRip[str]
    before: ForRip[Any]
    after: ForRip[Any]
    cause: ForRip[list[str]]


class Difference(TypedDict):
    """`changes` is the feed between the points. `net`, for one month, leaves out whatever changed back."""

    from_seq: ForRip[int]
    to_seq: ForRip[int]
    month: ForRip[str | None]
    events: ForRip[list[EventRow]]
    changes: ForRip[list[ChangeRow]]
    net: ForRip[list[NetChange]]


class DiffReport(Report[Difference]):
    """What changed between two points of the ledger, and which events caused it."""

    name = "diff"
    route = Route("/diff", "read_difference", "Audits")
    example = {"since": "60", "month": "2016-08"}

    since: KnownAtText | None = Field(
        None, description="The earlier seq or time. The known-at point is the later. The default is before a what-if"
    )
    month: AuctionMonth | None = Field(None, description="Compare this month's status and penalties")

    def compute(self, viewer: Viewer) -> Difference:
        view = viewer.view
        seq = view.as_of_seq if self.since is None else view.ledger.seq_at(self.since)
        return _difference(Viewer(view.earlier(seq), viewer.caller), viewer, self.month)

    def tables(self, result: Difference) -> dict[str, Table]:
        return {"diff": table_of(NetChange, result["net"]) if self.month else (CHANGE_COLUMNS, result["changes"])}

    def text(self, result: Difference, view: Snapshot) -> str:
        records = counted(len(result["events"]), "record")
        heading = f"From entry {result['from_seq']} to entry {result['to_seq']}: {records}."
        has_changes = bool(result["net"] if self.month else result["changes"])
        return f"{heading}\n\n{super().text(result, view) if has_changes else 'Nothing changed.'}"


def _difference(earlier: Viewer, later: Viewer, month: str | None) -> Difference:
    view, from_seq = later.view, earlier.view.seq
    if from_seq > view.seq:
        raise OfferfloorError(f"since: entry {from_seq} is later than the known-at point, entry {view.seq}")
    if view.seq - from_seq > MAX_EVENTS:
        raise OfferfloorError(
            f"since: {view.seq - from_seq:,} records lie between the points; the limit is {MAX_EVENTS:,}"
        )
    events, _ = later.events(from_seq, MAX_EVENTS, MAX_EVENTS)
    changes = later.changes_since(from_seq)
    net = (
        [
            *_status_changes(earlier, later, month, events, changes),
            *_penalty_changes(earlier, later, month, events, changes),
        ]
        if month
        else []
    )
    return Difference(from_seq=from_seq, to_seq=view.seq, month=month, events=events, changes=changes, net=net)


def _fields_by_event(viewer: Viewer, events: list[EventRow]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each event's id, and its fields or, for a void, those of its target."""
    for row in events:
        fields = row["event"]
        target = viewer.view.ledger.by_id(fields["target"]) if "target" in fields else None
        yield fields["id"], target.fields() if target else fields


def _status_changes(
    earlier: Viewer, later: Viewer, month: str, events: list[EventRow], changes: list[ChangeRow]
) -> Iterator[NetChange]:
    before, after = ({row["scr"]: dict(row) for row in viewer.statuses(month, EVERYONE)} for viewer in (earlier, later))
    facts = [(name, fields) for name, fields in _fields_by_event(later, events) if fields.get("month", "") <= month]
    for scr in sorted(before.keys() | after.keys()):
        old, new = before.get(scr, {}), after.get(scr, {})
        for field in (name for name in _STATUS_FIELDS if old.get(name) != new.get(name)):
            feed_changes = [
                change
                for change in changes
                if (change["scr"], change["kind"]) == (scr, field) and change["month"] <= month
            ]
            cause = [event["id"] for change in feed_changes for event in change["cause"]]
            cause = cause or [name for name, fields in facts if fields.get("scr") == scr]
            if field in ("layers", "mitigated_kw") and not feed_changes:
                ptids = {span.standing.ptid for span in later.view.store.spans.of_scr(scr, later.view.known, "")}
                cause += [name for name, fields in facts if fields.get("ptid") in ptids and fields["month"] < month]
            cause = cause or [name for name, _ in facts]
            yield NetChange(
                subject=f"SCR {scr}",
                field=field,
                before=old.get(field),
                after=new.get(field),
                cause=list(dict.fromkeys(cause)),
            )


def _penalty_changes(
    earlier: Viewer, later: Viewer, month: str, events: list[EventRow], changes: list[ChangeRow]
) -> Iterator[NetChange]:
    before, after = (
        {_finding_label(finding): finding for finding in viewer.audit(month, month)["findings"]}
        for viewer in (earlier, later)
    )
    for name in sorted(before.keys() | after.keys()):
        sides = [side[name] for side in (before, after) if name in side]
        old, new = ((side[name]["penalty"] or "open") if name in side else None for side in (before, after))
        if old == new:
            continue
        ptids = {ptid for side in sides for ptid in side["ptids"]}
        cited = {event_id for side in sides for event_id in side["events"]}
        feed_changes = [change for change in changes if change["month"] == month and change["ptid"] in ptids]
        cause = [event["id"] for change in feed_changes for event in change["cause"]]
        cause += [
            event_id
            for event_id, fields in _fields_by_event(later, events)
            if fields["id"] in cited
            or (fields.get("month") == month and ("locality" in fields or fields.get("ptid") in ptids))
            or (fields["type"] in _PARTY_TYPES and fields["month"] <= month)
        ]
        yield NetChange(subject=name, field="penalty", before=old, after=new, cause=list(dict.fromkeys(cause)))


def _finding_label(finding: AuditFinding) -> str:
    where = (
        finding["locality"]
        if finding["kind"] in ("below_floor", "must_offer")
        else ", ".join(finding["ptids"] or finding["events"])
    )
    return f"{finding['kind']} of {finding['party'] or 'no party'} ({where})"
