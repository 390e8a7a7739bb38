"""Adds the console to the server."""

from importlib.resources import files

from fastapi import FastAPI, Response
from fastapi.responses import RedirectResponse
from fastapi.staticfiles import StaticFiles

from offerfloor.service.web import audit, check, desk, scrs, sign_in, suppliers, upload
from offerfloor.service.web.session import ROOT


def add_console(app: FastAPI) -> None:
    for pages in (desk, check, scrs, suppliers, audit, upload, sign_in):
        app.include_router(pages.router)
    app.mount("/static", StaticFiles(directory=str(files(__package__) / "static")))

    @app.get("/", include_in_schema=False)
    async def home() -> Response:
        return RedirectResponse(ROOT, 303)
