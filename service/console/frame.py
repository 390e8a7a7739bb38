"""What every page of the console has: who is signed in, the month, and the known-at point."""

from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any, NamedTuple
from urllib.parse import quote, urlencode

from fastapi import Request, Response
from fastapi.responses import HTMLResponse

from events import subjects
from events.errors import OfferfloorError
from events.ledger import KnownAt, parse_known_at
from events.values.months import AFTER_ALL, add_months, parse_month
from events.values.times import NEW_YORK
from projections.snapshot import Snapshot
from service.access.callers import LOCAL, Caller
from service.access.viewer import Viewer
from service.console.rendering import render
from service.http.exchange import caller_of, node_of

ROOT = "/console"
PAGE_SIZE = 100
POLICY = {"content-security-policy": "default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"}


class Frame(NamedTuple):
    """What the page's header shows, and what its links carry along."""

    section: str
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
        return self.caller.role != "auditor"

    def link(self, *steps: str, **changed: object) -> str:
        query = {"month": self.month, "known_at": self.known_at, **changed}
        path = "/".join([ROOT, *(quote(step, safe="") for step in steps)])
        return f"{path}?{urlencode({name: value for name, value in query.items() if value})}"

    def here(self, **changed: object) -> str:
        query = {**self.query, "month": self.month, **changed}
        return f"{self.path}?{urlencode({name: value for name, value in query.items() if value})}"

    def months_on(self, count: int) -> str:
        return self.here(month=add_months(self.month, count), page=None)


class Slice(NamedTuple):
    rows: list[Any]
    number: int
    first: int
    total: int

    @property
    def has_more(self) -> bool:
        return self.first - 1 + len(self.rows) < self.total


def sliced(rows: list[Any], frame: Frame) -> Slice:
    asked = frame.query.get("page", "")
    number = int(asked) if asked.isascii() and asked.isdigit() and len(asked) < 7 else 1
    number = max(1, min(number, -(-len(rows) // PAGE_SIZE)))
    start = (number - 1) * PAGE_SIZE
    return Slice(rows[start : start + PAGE_SIZE], number, start + 1, len(rows))


def known_at_of(request: Request) -> KnownAt:
    text = request.query_params.get("known_at", "").strip()
    try:
        return parse_known_at(text) if text else None
    except ValueError as error:
        raise OfferfloorError(f"As known at: {error}") from None


def month_of(request: Request, view: Snapshot) -> str:
    """The month asked for, or else the one that the desk is most likely working on."""
    if text := request.query_params.get("month", "").strip():
        try:
            return parse_month(text)
        except ValueError as error:
            raise OfferfloorError(f"Month: {error}") from None
    now = datetime.now(UTC)
    if view.ledger.latest(subjects.MARKET, view.seq, AFTER_ALL):
        scheduled = (event.month for event in view.ledger.family(subjects.MARKET, view.seq))
        if upcoming := next((month for month in scheduled if (view.closes_at(month) or now) > now), None):
            return upcoming
    return view.ledger.latest_month(view.seq) or f"{now.astimezone(NEW_YORK):%Y-%m}"


async def page(
    request: Request,
    section: str,
    template: str,
    fill: Callable[[Viewer, Frame], dict[str, Any]],
    judges: bool = False,
    status: int = 200,
) -> Response:
    """A page that `judges` offers is not shown by a node that may be behind."""
    node = node_of(request)
    stale = await node.is_stale(judges)

    def html(viewer: Viewer) -> str:
        query, view = dict(request.query_params), viewer.view
        known_at = query.get("known_at", "").strip()
        frame = Frame(
            section,
            request.scope["raw_path"].decode(),
            query,
            month_of(request, view),
            known_at,
            view.seq,
            viewer.caller,
            stale,
            viewer.has_generators(),
        )
        return render(template, frame=frame, **fill(viewer, frame))

    return HTMLResponse(await node.read(caller_of(request), known_at_of(request), html), status, POLICY)
