"""A result is shown at an address that holds all of its inputs, so that Back and Reload show it again."""

import json
from collections.abc import Awaitable, Callable, Mapping
from hashlib import sha256
from urllib.parse import urlencode

from fastapi import Request, Response
from fastapi.responses import RedirectResponse

from service.console.frame import ROOT
from service.http.exchange import prefix_of

# The hidden field in which a form says which result was on the screen. A program's post has none.
SHOWN = "shown"
_PICKERS = ("month", "known_at", "known_on")
# By default, nginx refuses a response whose headers pass 4 KiB.
_MAX_ADDRESS_LENGTH = 3000


def digest_of(value: object) -> str:
    return sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:32]


def with_query(request: Request, query: Mapping[str, str]) -> Request:
    """The same request, as if its address had this query."""
    return Request({**request.scope, "query_string": urlencode(query).encode()}, request.receive)


def query_with_pickers(request: Request, form: Mapping[str, str]) -> dict[str, str]:
    """The address's query. On a page with `inputs_form`, the pickers are part of that form, and their values win."""
    query = dict(request.query_params)
    if SHOWN not in form or "month" not in form:
        return query
    return {name: text for name, text in query.items() if name not in _PICKERS} | {
        name: form[name] for name in _PICKERS if name in form
    }


def redirect(request: Request, path: str, query: Mapping[str, object]) -> Response:
    return RedirectResponse(f"{prefix_of(request)}{ROOT}/{path}?{urlencode(query)}", 303)


async def show_at_address(
    request: Request, path: str, query: Mapping[str, str], handler: Callable[[Request], Awaitable[Response]]
) -> Response:
    """Redirect a post to the page that `handler` serves. Inputs too long for an address are answered at once."""
    if len(urlencode(query)) > _MAX_ADDRESS_LENGTH:
        return await handler(with_query(request, query))
    return redirect(request, path, query)
