"""The page of generators, Pivotal Suppliers and deadlines."""

from typing import Any

from fastapi import APIRouter, Request, Response

from service.access.viewer import Viewer
from service.console.downloads import each_alone, table_of
from service.console.frame import ROOT, Frame, page, sliced
from service.reports.deadlines import DeadlineRow
from service.reports.suppliers import GeneratorRow, SupplierRow

router = APIRouter(prefix=ROOT, include_in_schema=False)


@router.get("/generators")
async def generators_page(request: Request) -> Response:
    def fill(viewer: Viewer, frame: Frame) -> dict[str, Any]:
        month = frame.month
        generators, suppliers, deadlines = viewer.generators(month), viewer.suppliers(month), viewer.deadlines(month)
        return {
            "generators": sliced(generators, frame),
            "suppliers": suppliers,
            "deadlines": deadlines,
            "downloads": each_alone(
                generators=table_of(GeneratorRow, generators),
                suppliers=table_of(SupplierRow, suppliers),
                deadlines=table_of(DeadlineRow, deadlines),
            ),
        }

    return await page(request, "generators", "generators.html", fill)
