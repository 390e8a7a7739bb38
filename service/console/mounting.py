"""Adds the console to the server."""

import mimetypes
from importlib.resources import files
from urllib.parse import urlencode

from fastapi import FastAPI, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from fastapi.staticfiles import StaticFiles
from pydantic_core import from_json
from starlette.types import Scope

from service.console.error_words import error_words
from service.console.frame import ROOT, render
from service.console.pages import (
    alerts,
    audit,
    check,
    desk,
    history,
    offer_file,
    offers,
    outlook,
    receipt,
    record,
    reports,
    scrs,
    sign_in,
    suppliers,
    upload,
)
from service.http.exchange import prefix_of


class Console:
    cookie = sign_in.COOKIE
    sign_in_path = f"{ROOT}/sign-in"

    def add_to(self, app: FastAPI) -> None:
        for pages in (
            desk,
            offers,
            offer_file,
            check,
            scrs,
            outlook,
            suppliers,
            audit,
            history,
            record,
            receipt,
            upload,
            alerts,
            reports,
            sign_in,
        ):
            app.include_router(pages.router)
        # The Windows registry may call these plain text, and a browser then refuses to use them.
        for extension, media_type in {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}.items():
            mimetypes.add_type(media_type, extension)
        app.mount("/static", StaticFiles(directory=str(files(__package__) / "static")))

        @app.get("/", include_in_schema=False)
        async def home(request: Request) -> Response:
            return RedirectResponse(prefix_of(request) + ROOT, 303)

    def has(self, path: str) -> bool:
        return path == ROOT or path.startswith(f"{ROOT}/")

    def sign_in_address(self, scope: Scope) -> str:
        """It names the page that was asked for. A form that was sent cannot be returned to."""
        asked = b"?".join(filter(None, (scope["raw_path"], scope["query_string"]))).decode("latin-1")
        wanted = sign_in.page_to_return_to(asked) if scope["method"] == "GET" else ROOT
        return self.sign_in_path + (f"?{urlencode({'next': wanted})}" if wanted != ROOT else "")

    def error_page(self, problem: Response, prefix: str) -> Response:
        headers = {name: value for name, value in problem.headers.items() if not name.startswith("content-")}
        title, detail = error_words(problem.status_code, from_json(bytes(problem.body))["detail"])
        return HTMLResponse(
            render("error.html", prefix=prefix, title=title, detail=detail), problem.status_code, headers
        )
