"""The history of events."""

from typing import Any

from fastapi import APIRouter, Request, Response

from events.kinds.catalog import sheet_names
from service.access.viewer import Viewer
from service.console.downloads import workbook_per_table
from service.console.frame import ROOT, Frame, page, paginate
from service.files.writing.report_cells import table_of
from service.reports.history import EntryRow

router = APIRouter(prefix=ROOT, include_in_schema=False)


@router.get("/history")
async def history_page(request: Request) -> Response:
    def fill(viewer: Viewer, frame: Frame) -> dict[str, Any]:
        history, filters = viewer.history(), (frame.query.get("q", ""), frame.query.get("kind", ""))
        visible = paginate(history.search(*filters), frame)
        return {
            "entries": visible._replace(rows=list(map(history.row, visible.rows))),
            "kinds": sheet_names(frame.has_generators),
            "downloads": workbook_per_table(
                {"history": table_of(EntryRow, map(history.row, history.search(*filters)))}
            ),
        }

    return await page(request, "history", "history.html", fill)
