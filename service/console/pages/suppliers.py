"""The page of generators, Pivotal Suppliers and deadlines."""

from typing import Any

from fastapi import APIRouter, Request, Response

from service.access.viewer import Viewer
from service.catalog.market import DeadlinesReport, GeneratorsReport, SuppliersReport
from service.catalog.report import Report
from service.console.frame import ROOT, Frame, page, paginate

router = APIRouter(prefix=ROOT, include_in_schema=False)


@router.get("/generators")
async def generators_page(request: Request) -> Response:
    def fill(viewer: Viewer, frame: Frame) -> dict[str, Any]:
        values: dict[str, Any] = {"downloads": {}}
        for report_type in (GeneratorsReport, SuppliersReport, DeadlinesReport):
            report: Report[Any] = report_type(month=frame.month)
            values[report.name] = rows = report.run(viewer)
            values["downloads"][report.name] = report.tables(rows)
        return values | {"generators": paginate(values["generators"], frame)}

    return await page(request, "generators", "generators.html", fill)
