"""Signing in with an API token. The cookie holds the token itself, so any node can check it, and revoking ends it."""

import re
from urllib.parse import unquote

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse

from service.console.forms import fields_of
from service.console.frame import POLICY, ROOT, render
from service.http.exchange import node_of, prefix_of

COOKIE = "offerfloor_token"

# The path has no "#", and no backslash, which a browser reads as a slash.
_CONSOLE_ADDRESS = re.compile(rf"{ROOT}(/[^\\#?]{{0,1000}})?(\?.{{0,2000}})?")
_NOT_PAGES = (["sign-in"], ["sign-out"], ["live"])

router = APIRouter(prefix=ROOT, include_in_schema=False)


def page_to_return_to(address: str) -> str:
    """The address if it is a page of the console, or else the desk's. A crafted link must not lead anywhere else."""
    segments = unquote(address.partition("?")[0]).split("/")
    is_in_console = _CONSOLE_ADDRESS.fullmatch(address) and ".." not in segments
    is_plain = address.isascii() and address.isprintable() and " " not in address
    return address if is_in_console and is_plain and segments[2:] not in _NOT_PAGES else ROOT


@router.get("/sign-in")
async def sign_in_page(request: Request) -> Response:
    wanted = page_to_return_to(request.query_params.get("next", ""))
    if request.scope["caller"]:
        return RedirectResponse(prefix_of(request) + wanted, 303)
    return HTMLResponse(render("sign_in.html", refused=False, next=wanted, prefix=prefix_of(request)), headers=POLICY)


@router.post("/sign-in")
async def sign_in(request: Request) -> Response:
    fields, prefix = await fields_of(request), prefix_of(request)
    secret = fields.get("token", "").strip()
    wanted = page_to_return_to(fields.get("next") or request.query_params.get("next", ""))
    if node_of(request).tokens.caller(secret) is None:
        return HTMLResponse(render("sign_in.html", refused=True, next=wanted, prefix=prefix), 401, POLICY)
    response, root = RedirectResponse(prefix + wanted, 303), prefix + ROOT
    behind_tls = request.headers.get("origin", "").startswith("https:")
    response.set_cookie(COOKIE, secret, path=root, httponly=True, samesite="strict", secure=behind_tls)
    return response


@router.post("/sign-out")
async def sign_out(request: Request) -> Response:
    response = RedirectResponse(f"{prefix_of(request)}{ROOT}/sign-in", 303)
    response.delete_cookie(COOKIE, path=prefix_of(request) + ROOT)
    return response
