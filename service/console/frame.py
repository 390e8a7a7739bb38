"""What every page of the console has: who is signed in, the month, and the known-at point."""

from collections.abc import Callable, Iterable
from datetime import datetime
from functools import cache
from itertools import islice
from typing import Any, NamedTuple
from urllib.parse import quote, urlencode

from fastapi import Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from jinja2 import Environment

from events.errors import NotFound, OfferfloorError, quoted
from events.ledger import KnownAt, PastTheEnd
from events.values.known_at import parse_known_at
from events.values.months import add_months, parse_month
from events.values.times import parse_date
from service.access.callers import GATE_ROLES, LOCAL, WRITER_ROLES, Caller
from service.access.viewer import Viewer
from service.console.downloads import attachment, with_known_at_warning, workbook_for_trader
from service.console.entry.catalog import FORM_KINDS
from service.console.entry.wanted_forms import wanted_forms
from service.console.wording import change_label, change_text, failure_label, field_label, with_labels
from service.http.exchange import MAX_BODY_BYTES, caller_of, node_of, prefix_of
from service.rendering.html import environment
from service.rendering.records import as_of_text, day_and_time_text, day_text

ROOT = "/console"
PAGE_SIZE = 100
POLICY = {"content-security-policy": "default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"}

# These sections exist to change something, so they have no past to show.
_WRITING_SECTIONS = ("record", "upload", "alerts")


class PickerError(OfferfloorError):
    """The month or the known-at point in the page's address cannot be used."""

    def __init__(self, field: str, cause: str) -> None:
        super().__init__(f"{'Month' if field == 'month' else 'As known at'}: {cause}")
        self.field = field


@cache
def console_environment() -> Environment:
    engine = environment(__package__)
    filters = (change_label, change_text, failure_label, field_label, with_labels)
    engine.filters.update({function.__name__: function for function in filters})
    return engine


def render(template: str, **values: Any) -> str:
    return console_environment().get_template(template).render(values, max_upload_bytes=MAX_BODY_BYTES)


class Frame(NamedTuple):
    """What the page's header shows, and the parameters that its links keep.

    Its `may_` members alone decide which buttons a page shows. A page of the past shows none that record.
    """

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
    as_of: str
    past_time: str  # The time that a page of the past stands at. Empty if nothing was on record by its entry.
    holds_nothing: bool  # The caller's RIP has never had a site or a generator.

    @property
    def signed_in(self) -> bool:
        return self.caller is not LOCAL

    @property
    def may_write(self) -> bool:
        return self.caller.role in WRITER_ROLES and not self.known_at

    @property
    def may_use_gate(self) -> bool:
        return self.caller.role in GATE_ROLES and not self.known_at

    def may_record(self, kind: str) -> bool:
        return self.may_write and self.caller.may_record(kind)

    def may_use_form(self, name: str) -> bool:
        return self.may_record(FORM_KINDS[name])

    def may_open(self, section: str) -> bool:
        if section == "alerts":
            return self.may_write and self.caller.role == "operator"
        if section == "generators":
            return self.has_generators
        return self.may_write or section not in _WRITING_SECTIONS

    def link(self, *segments: str, **changed: object) -> str:
        query = {"month": self.month, "known_at": self.known_at, **changed}
        path = "/".join([self.prefix + ROOT, *(quote(step, safe="") for step in segments)])
        return f"{path}?{urlencode({name: value for name, value in query.items() if value})}"

    def form_links(self, message: str, ptid: str | None = None) -> dict[str, str]:
        """The address, by its label, of each form that the message asks for and the caller may use."""
        forms = (form for form in wanted_forms(message, ptid) if self.may_record(form.kind))
        return {form.label: self.link(*form.segments, **form.query) for form in forms}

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
        raise PickerError("known_at", str(error)) from None


def month_of(request: Request, viewer: Viewer, prefer_past: bool = False) -> str:
    """The month asked for, or else the one that the desk is most likely working on."""
    if text := request.query_params.get("month", "").strip():
        try:
            return parse_month(text)
        except ValueError as error:
            raise PickerError("month", str(error)) from None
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

    run, caller = node.check if section in ("check", "offers") else node.read, caller_of(request)

    def respond(viewer: Viewer) -> Response:
        month = month_of(request, viewer, prefer_past=section == "audit")
        frame = _frame(request, viewer, section, query, month, stale, known_at_of(request))
        if frame.known_at and section in _WRITING_SECTIONS:
            return HTMLResponse(render("past_form.html", frame=frame, prefix=frame.prefix), 200, POLICY)
        values = fill(viewer, frame)
        # A download that cannot be made gives way to the page, which says why.
        if download is None or values.get("errors"):
            return HTMLResponse(
                render(template, frame=frame, prefix=frame.prefix, **values), 422 if download else status, POLICY
            )
        if download not in values.get("downloads", {}):
            raise NotFound(f"This page has no table {quoted(download)} to download.")
        tables = with_known_at_warning(values["downloads"][download], viewer, known_at_of(request))
        return attachment(f"{download}-{frame.month}", workbook_for_trader(tables))

    def ask_again(viewer: Viewer, error: PickerError, status: int) -> Response:
        """The header alone, with the typing kept. No figure is shown, since it would be for some other point."""
        month = viewer.working_month() if error.field == "month" else month_of(request, viewer)
        frame = _frame(request, viewer, section, query, month, stale, None)
        return HTMLResponse(render("bad_picker.html", frame=frame, prefix=frame.prefix, error=error), status, POLICY)

    try:
        if day := query.pop("known_on", ""):
            address = urlencode(query | {"known_at": _end_of_day_text(day)})
            return RedirectResponse(f"{_path_of(request)}?{address}", 303)
        return await run(caller, known_at_of(request), respond)
    except PickerError as error:
        fault, status = error, 422
    except PastTheEnd:
        fault, status = PickerError("known_at", "that entry is past the end of the record"), 404
    return await node.read(caller, None, lambda viewer: ask_again(viewer, fault, status))


def _frame(
    request: Request, viewer: Viewer, section: str, query: dict[str, str], month: str, stale: bool, known_at: KnownAt
) -> Frame:
    is_past = known_at is not None
    return Frame(
        section=section,
        prefix=prefix_of(request),
        path=_path_of(request),
        query=query,
        month=month,
        known_at=query["known_at"].strip() if is_past else "",
        seq=viewer.view.seq,
        caller=viewer.caller,
        stale=stale,
        has_generators=viewer.has_generators(),
        as_of=as_of_text(viewer.view),
        past_time=_time_text(viewer, known_at) if is_past else "",
        holds_nothing=bool(viewer.caller.rip) and not is_past and not viewer.has_resources(),
    )


def _path_of(request: Request) -> str:
    return prefix_of(request) + str(request.scope["raw_path"].decode())


def _time_text(viewer: Viewer, known_at: KnownAt) -> str:
    if isinstance(known_at, datetime):
        return day_and_time_text(known_at.isoformat())
    seq = viewer.view.seq
    return day_and_time_text(viewer.view.ledger.commit_of(seq).recorded_at) if seq else ""


def _end_of_day_text(day: str) -> str:
    """Someone who picks a day expects to see what was recorded during it."""
    try:
        return f"{day_text(parse_date(day))}, 23:59"
    except ValueError as error:
        raise PickerError("known_at", str(error)) from None


def require_no_known_at(request: Request) -> None:
    if known_at_of(request) is not None:
        raise OfferfloorError("You are looking at the past. Clear “As known at” to record anything.")
