"""The auction desk: the month's PTIDs, and what needs attention."""

from typing import Any

from fastapi import APIRouter, Request, Response

from events.values.names import search_key
from service.access.viewer import Viewer
from service.catalog.desk import PtidsReport, ReadinessReport
from service.console.downloads import workbook_per_table
from service.console.entry.catalog import RULEBOOK_CHOICES
from service.console.frame import ROOT, Frame, page, paginate
from service.http.exchange import node_of
from service.http.streams import EventStream
from service.reports.readiness import readiness, todos, unconfirmed_text
from service.reports.working_month import has_closed, next_auction

router = APIRouter(prefix=ROOT, include_in_schema=False)


@router.get("")
@router.get("/")
async def desk(request: Request) -> Response:
    def fill(viewer: Viewer, frame: Frame) -> dict[str, Any]:
        ptids = viewer.ptids(frame.month, ())
        month_readiness = readiness(viewer.view, frame.month, ptids, viewer.doubts(frame.month), viewer.now)
        search = search_key(frame.query.get("q", "").strip())
        matching = [row for row in ptids if any(search in search_key(name) for name in (row["ptid"], *row["rips"]))]
        # What is wrong comes first, then what is not done.
        matching.sort(
            key=lambda row: (row["offer"]["compliant"] * 2 if row["offer"] else 1, not row["doubts"], row["ptid"])
        )
        was_chosen = frame.query.get("month") or frame.known_at
        opened_on_a_past_auction = not was_chosen and has_closed(viewer.view, frame.month, viewer.now)
        return {
            "is_new": not (ptids or frame.known_at or viewer.has_resources()),
            "rulebooks": RULEBOOK_CHOICES if frame.may_use_form("rulebook") else {},
            "next_auction": next_auction(viewer.view, viewer.now) if opened_on_a_past_auction else None,
            "downloads": workbook_per_table(
                PtidsReport(month=frame.month).tables(matching)
                | ReadinessReport(month=frame.month).tables(month_readiness)
            ),
            "readiness": month_readiness,
            "unconfirmed": unconfirmed_text(month_readiness["unconfirmed_ptids"]),
            "attention": list(todos(month_readiness)),
            "ptids": paginate(matching, frame),
            "available_kw": sum(row["available_kw"] for row in ptids),
            "mitigated_kw": sum(row["mitigated_kw"] for row in ptids),
            "compliant": sum(bool(row["offer"] and row["offer"]["compliant"]) for row in ptids),
        }

    return await page(request, "desk", "desk.html", fill, needs_current_ledger=True)


@router.get("/live")
async def live(request: Request) -> Response:
    """Streams only the ledger's seq. The page then reloads itself, so a RIP still sees only its own data."""
    head = node_of(request).head
    return EventStream(request, lambda: (b"data: %d\n\n" % head.seq, False))
