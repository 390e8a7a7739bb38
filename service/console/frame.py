"""What every page of the console has: who is signed in, the month, and the known-at point."""

from collections.abc import Callable, Iterable
from itertools import islice
from typing import Any, NamedTuple
from urllib.parse import quote, urlencode

from fastapi import Request, Response
from fastapi.responses import HTMLResponse

from events.errors import NotFound, OfferfloorError, quoted
from events.ledger import KnownAt, parse_known_at
from events.values.months import add_months, parse_month
from service.access.callers import GATE_ROLES, LOCAL, Caller
from service.access.viewer import Viewer
from service.console.downloads import attachment, with_known_at_warning, workbook_for_trader
from service.http.exchange import caller_of, node_of, prefix_of
from service.rendering.html import environment

ROOT = "/console"
PAGE_SIZE = 100
POLICY = {"content-security-policy": "default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"}


def render(template: str, **values: Any) -> str:
    return environment(__package__).get_template(template).render(values)


class Frame(NamedTuple):
    """What the page's header shows, and the parameters that its links keep."""

    section: str
    prefix: str
    path: str
    query: dict[str, str]
    month: str
    known_at: str
    seq: int
    caller: Caller
    stale: bool
    has_generators: bool

    @property
    def signed_in(self) -> bool:
        return self.caller is not LOCAL

    @property
    def may_write(self) -> bool:
        return self.caller.role in ("operator", "rip")

    @property
    def may_use_gate(self) -> bool:
        return self.caller.role in GATE_ROLES

    def link(self, *segments: str, **changed: object) -> str:
        query = {"month": self.month, "known_at": self.known_at, **changed}
        path = "/".join([self.prefix + ROOT, *(quote(step, safe="") for step in segments)])
        return f"{path}?{urlencode({name: value for name, value in query.items() if value})}"

    def section_link(self, *segments: str) -> str:
        """Unless a month was chosen, each section opens on the one that suits it."""
        return self.link(*segments, month=self.query.get("month"))

    def here(self, **changed: object) -> str:
        query = {**self.query, "month": self.month, **changed}
        return f"{self.path}?{urlencode({name: value for name, value in query.items() if value})}"

    def month_link(self, count: int) -> str:
        return self.here(month=add_months(self.month, count), page=None)


class Slice(NamedTuple):
    rows: list[Any]
    number: int
    first: int
    total: int | None  # None if the rest have not been counted.

    @property
    def has_more(self) -> bool:
        return self.total is None or self.first - 1 + len(self.rows) < self.total


def paginate(rows: Iterable[Any], frame: Frame) -> Slice:
    """Reads no further than the page asked for, or the last if there are fewer."""
    requested = frame.query.get("page", "")
    number = max(1, int(requested) if requested.isascii() and requested.isdigit() and len(requested) < 7 else 1)
    loaded = rows if isinstance(rows, list) else list(islice(rows, number * PAGE_SIZE + 1))
    total = len(loaded) if loaded is rows or len(loaded) <= number * PAGE_SIZE else None
    number = max(1, min(number, -(-len(loaded) // PAGE_SIZE)))
    start = (number - 1) * PAGE_SIZE
    return Slice(loaded[start : start + PAGE_SIZE], number, start + 1, total)


def known_at_of(request: Request) -> KnownAt:
    text = request.query_params.get("known_at", "").strip()
    try:
        return parse_known_at(text) if text else None
    except ValueError as error:
        raise OfferfloorError(f"As known at: {error}") from None


def month_of(request: Request, viewer: Viewer, prefer_past: bool = False) -> str:
    """The month asked for, or else the one that the desk is most likely working on."""
    if text := request.query_params.get("month", "").strip():
        try:
            return parse_month(text)
        except ValueError as error:
            raise OfferfloorError(f"Month: {error}") from None
    return viewer.working_month(prefer_past)


async def page(
    request: Request,
    section: str,
    template: str,
    fill: Callable[[Viewer, Frame], dict[str, Any]],
    needs_current_ledger: bool = False,
    status: int = 200,
    download: str | None = None,
) -> Response:
    """Render the page, or one of the `downloads` that `fill` returns.

    With `needs_current_ledger`, and for any download, a node that is not caught up answers 503.
    """
    node, query = node_of(request), dict(request.query_params)
    download = download or query.pop("download", None)
    stale = await node.is_stale(needs_current_ledger or bool(download))

    def respond(viewer: Viewer) -> Response:
        frame = Frame(
            section=section,
            prefix=prefix_of(request),
            path=prefix_of(request) + request.scope["raw_path"].decode(),
            query=query,
            month=month_of(request, viewer, prefer_past=section == "audit"),
            known_at=query.get("known_at", "").strip(),
            seq=viewer.view.seq,
            caller=viewer.caller,
            stale=stale,
            has_generators=viewer.has_generators(),
        )
        values = fill(viewer, frame)
        if download is None:
            return HTMLResponse(render(template, frame=frame, prefix=frame.prefix, **values), status, POLICY)
        if download not in values.get("downloads", {}):
            raise NotFound(values.get("error") or f"This page has no table {quoted(download)} to download.")
        tables = with_known_at_warning(values["downloads"][download], viewer, known_at_of(request))
        return attachment(f"{download}-{frame.month}", workbook_for_trader(tables))

    run = node.check if section in ("check", "offers") else node.read
    return await run(caller_of(request), known_at_of(request), respond)


def require_no_known_at(request: Request) -> None:
    if known_at_of(request) is not None:
        raise OfferfloorError("You are looking at the past. Clear “As known at” to record anything.")
