"""The receipt for a commit. Every form that records redirects here, so reloading it records nothing."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from fastapi import APIRouter, Request, Response

from events import subjects
from events.errors import NotFound
from events.ledger import Recorded
from projections.suppliers.generator_events import generator_events
from service.access.viewer import Viewer
from service.console.addresses import redirect
from service.console.frame import ROOT, Frame, page, paginate
from service.reports.history import EntryRow

_ROW_COUNTS = ("added", "changed", "removed")

router = APIRouter(prefix=ROOT, include_in_schema=False)


class _Line(NamedTuple):
    """One record. `scr` and `ptid` are empty unless it has one."""

    row: EntryRow
    scr: str
    site_name: str
    ptid: str
    is_generator: bool


def to_receipt(request: Request, seq: int, upload: Mapping[str, Any] | None = None) -> Response:
    """`seq` is any entry of the commit, or 0 if nothing was new. `upload` is an upload's own receipt."""
    month = {"month": month} if (month := request.query_params.get("month")) else {}
    counts = {name: upload[name] for name in _ROW_COUNTS} if upload else {}
    return redirect(request, "receipt", {**month, "seq": seq, **counts})


@router.get("/receipt")
async def receipt_page(request: Request) -> Response:
    return await page(request, "receipt", "receipt.html", _receipt_values, needs_current_ledger=True)


def _receipt_values(viewer: Viewer, frame: Frame) -> dict[str, Any]:
    ledger, seq = viewer.view.ledger, _number(frame, "seq")
    if seq == 0:
        return {"lines": None}
    commit = ledger.commit_of(seq) if seq and seq <= viewer.view.seq else None
    recorded = ledger.between(range(commit.first_seq, commit.last_seq + 1)) if commit else ()
    events = list(filter(viewer.may_see, recorded))
    if not (commit and events):
        raise NotFound("There is no such receipt. History lists all that was recorded.")
    visible, origin = paginate(events, frame), viewer.origin(events[-1].seq)
    counts = {name: _number(frame, name) for name in _ROW_COUNTS}
    return {
        "lines": visible._replace(rows=[_line(viewer, event) for event in visible.rows]),
        "commit": commit,
        "row_counts": None if None in counts.values() else counts,
        "source": origin and origin.source,
        "are_offers": all(event.type == "offer_submitted" for event in events),
        "doubts": _doubts_raised(viewer, events),
    }


def _doubts_raised(viewer: Viewer, events: list[Recorded]) -> list[Any]:
    event_ids = {event.id for event in events}
    return [row for row in viewer.findings(None) if row["doubt"] and event_ids.intersection(row["events"])]


def _number(frame: Frame, name: str) -> int | None:
    text = frame.query.get(name, "")
    return int(text) if text.isascii() and text.isdigit() and len(text) < 15 else None


def _line(viewer: Viewer, event: Recorded) -> _Line:
    view = viewer.view
    about = view.ledger.target_of(event) or event
    fields = about.fields()
    scr, site_name, ptid = fields.get("scr", ""), "", fields.get("ptid", "")
    if about.subject.startswith(subjects.SCR) and about.month:
        for span in view.store.spans.of_scr(scr, view.known, about.month):
            if span.from_month <= about.month < span.to_month and viewer.may_see_party(span.standing.rip):
                site_name, ptid = span.standing.name or "", ptid or span.standing.ptid
    return _Line(viewer.history().row(event), scr, site_name, ptid, ptid in generator_events(view))
