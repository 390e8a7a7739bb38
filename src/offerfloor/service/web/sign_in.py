"""Signing in with an API token. The cookie holds the token itself, so any node can check it, and revoking ends it."""

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse

from offerfloor.service.http.exchange import node_of
from offerfloor.service.http.guard import COOKIE
from offerfloor.service.pages.rendering import render
from offerfloor.service.web.forms import fields_of
from offerfloor.service.web.session import POLICY, ROOT

router = APIRouter(prefix=ROOT, include_in_schema=False)


@router.get("/sign-in")
async def sign_in_page(request: Request) -> Response:
    if request.scope["caller"]:
        return RedirectResponse(ROOT, 303)
    return HTMLResponse(render("sign_in.html", refused=False), headers=POLICY)


@router.post("/sign-in")
async def sign_in(request: Request) -> Response:
    secret = (await fields_of(request)).get("token", "").strip()
    if node_of(request).tokens.caller(secret) is None:
        return HTMLResponse(render("sign_in.html", refused=True), 401, POLICY)
    response = RedirectResponse(ROOT, 303)
    behind_tls = request.headers.get("origin", "").startswith("https:")
    response.set_cookie(COOKIE, secret, path=ROOT, httponly=True, samesite="strict", secure=behind_tls)
    return response


@router.post("/sign-out")
async def sign_out() -> Response:
    response = RedirectResponse(f"{ROOT}/sign-in", 303)
    response.delete_cookie(COOKIE, path=ROOT)
    return response
