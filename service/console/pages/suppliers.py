"""The page of generators, Pivotal Suppliers and deadlines."""

from typing import Any

from fastapi import APIRouter, Request, Response

from service.access.viewer import Viewer
from service.console.frame import ROOT, Frame, page, sliced

router = APIRouter(prefix=ROOT, include_in_schema=False)


@router.get("/generators")
async def generators_page(request: Request) -> Response:
    def fill(viewer: Viewer, frame: Frame) -> dict[str, Any]:
        month = frame.month
        return {
            "generators": sliced(viewer.generators(month), frame),
            "suppliers": viewer.suppliers(month),
            "deadlines": viewer.deadlines(month),
        }

    return await page(request, "generators", "generators.html", fill)
