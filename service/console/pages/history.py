"""The history of events."""

import json
from typing import Any, NamedTuple

from fastapi import APIRouter, Request, Response

from events import subjects
from events.kinds.catalog import sheet_names
from events.ledger import Recorded
from events.values.months import parse_month
from service.access.viewer import Viewer
from service.console.downloads import workbook_per_table
from service.console.frame import ROOT, Frame, page, paginate
from service.files.writing.report_cells import table_of
from service.reports.history import EntryRow
from service.reports.history_search import HistoryFilter

router = APIRouter(prefix=ROOT, include_in_schema=False)


class _Entry(NamedTuple):
    row: EntryRow
    site_name: str | None
    recorded_at: str
    link_to_then: str
    fields: dict[str, str]


@router.get("/history")
async def history_page(request: Request) -> Response:
    def fill(viewer: Viewer, frame: Frame) -> dict[str, Any]:
        wanted = HistoryFilter(*(frame.query.get(name, "").strip() for name in ("q", "site", "kind", "for_month")))
        context = {"wanted": wanted, "kinds": sheet_names(frame.has_generators), "error": None}
        try:
            wanted = wanted._replace(month=wanted.month and parse_month(wanted.month))
        except ValueError as error:
            return context | {"error": f"Month: {error}"}
        history = viewer.history()
        visible = paginate(history.search(wanted), frame)
        return context | {
            "entries": visible._replace(
                rows=[_entry(viewer, frame, event, history.row(event)) for event in visible.rows]
            ),
            "downloads": workbook_per_table({"history": table_of(EntryRow, map(history.row, history.search(wanted)))}),
        }

    return await page(request, "history", "history.html", fill)


def _entry(viewer: Viewer, frame: Frame, event: Recorded, row: EntryRow) -> _Entry:
    view = viewer.view
    commit, target = view.ledger.commit_of(event.seq), view.ledger.target_of(event)
    prefix, scr = subjects.split((target or event).subject)
    spans = view.store.spans.of_scr(scr, view.known, row["month"]) if prefix == subjects.SCR else []
    own = [span.standing for span in spans if viewer.may_see_party(span.standing.rip)]
    return _Entry(
        row,
        site_name=next((standing.name for standing in own if standing.name), None),
        recorded_at=commit.recorded_at,
        # A seq inside a commit would give the ledger as it was before that commit.
        link_to_then=frame.link(*(("scrs", scr) if own else ()), month=row["month"], known_at=commit.last_seq),
        fields={
            name: value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
            for name, value in event.fields().items()
        },
    )
