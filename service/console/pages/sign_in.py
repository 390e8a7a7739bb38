"""Signing in with an API token. The cookie holds the token itself, so any node can check it, and revoking ends it."""

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse

from service.console.forms import fields_of
from service.console.frame import POLICY, ROOT, render
from service.http.exchange import node_of, prefix_of

COOKIE = "offerfloor_token"

router = APIRouter(prefix=ROOT, include_in_schema=False)


@router.get("/sign-in")
async def sign_in_page(request: Request) -> Response:
    if request.scope["caller"]:
        return RedirectResponse(prefix_of(request) + ROOT, 303)
    return HTMLResponse(render("sign_in.html", refused=False, prefix=prefix_of(request)), headers=POLICY)


@router.post("/sign-in")
async def sign_in(request: Request) -> Response:
    secret = (await fields_of(request)).get("token", "").strip()
    if node_of(request).tokens.caller(secret) is None:
        return HTMLResponse(render("sign_in.html", refused=True, prefix=prefix_of(request)), 401, POLICY)
    response = RedirectResponse(root := prefix_of(request) + ROOT, 303)
    behind_tls = request.headers.get("origin", "").startswith("https:")
    response.set_cookie(COOKIE, secret, path=root, httponly=True, samesite="strict", secure=behind_tls)
    return response


@router.post("/sign-out")
async def sign_out(request: Request) -> Response:
    response = RedirectResponse(f"{prefix_of(request)}{ROOT}/sign-in", 303)
    response.delete_cookie(COOKIE, path=prefix_of(request) + ROOT)
    return response
