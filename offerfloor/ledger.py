"""An open ledger file."""

import math
import os
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime
from decimal import Decimal
from pathlib import Path
from typing import Any, Self, TypeVar, get_origin

from pydantic_core import PydanticSerializationError, to_json

from events.errors import LedgerError, NoLedger, Place, Problem, Refused
from events.intake.batch import Batch
from events.intake.exact_json import json_rows
from events.intake.parsing import parse_model
from events.storage.network_drives import network_drive_warning
from events.values.known_at import parse_known_at
from events.values.names import parse_name
from offerfloor.errors import public_errors
from offerfloor.reports import Reports
from service.access.callers import LOCAL, local_user
from service.access.viewer import Viewer
from service.application.application import Application
from service.application.dry_run import Preview, preview
from service.application.submission import Mode, Receipt, submit
from service.catalog.feeds import POLL_SECONDS, ChangesReport
from service.catalog.report import Report
from service.files.layouts.layout_file import layout_at
from service.files.layouts.model import Layout
from service.files.upload import Upload
from service.reports.feed import ChangeRow, Subscription
from service.reports.known_at import BEFORE_FIRST_COMMIT, is_before_first_commit
from service.reports.offer_sheet import SheetOffer
from service.reports.verdicts import Verdict, parse_offers

_FOLLOW_BATCH = 1000

T = TypeVar("T")
AnyReport = TypeVar("AnyReport", bound=Report[Any])
Events = Iterable[Mapping[str, Any]] | Mapping[str, Any] | str | os.PathLike[str]
KnownAt = int | str | datetime | None


def open(path: str | os.PathLike[str], *, create: bool = False) -> "Ledger":
    """Open a ledger file. With `create`, start one if there is none."""
    with public_errors():
        if warning := network_drive_warning(Path(path)):
            warnings.warn(warning, RuntimeWarning, stacklevel=2)
        try:
            return Ledger(Application(Path(path), create=create))
        except NoLedger:
            raise NoLedger(f"{path}: there is no ledger here; check the path, or pass create=True") from None


class Ledger(Reports):
    """Use it in a `with` block, from one thread at a time. Other programs may use the file meanwhile.

    Each report takes `known_at`, a seq or a time, to read the ledger as it was then.
    """

    def __init__(self, application: Application) -> None:
        self._open_application: Application | None = application

    @property
    def _application(self) -> Application:
        if self._open_application is None:
            raise LedgerError("the ledger has been closed; use it inside its `with` block, or open it again")
        return self._open_application

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        if self._open_application:
            self._open_application.close()
            self._open_application = None

    def record(
        self,
        events: Events,
        *,
        source: str | None = None,
        rip: str | None = None,
        reason: str | None = None,
        layout: str | os.PathLike[str] | None = None,
    ) -> Receipt:
        """Record mappings, or the events in a file: all of them, or none.

        With `source`, rows that this source held before and has lost are voided. `rip` is for rows that name none.
        `reason` says why the events are right where they contradict the ledger, and settles those doubts.
        `layout` is the path of a layout file, for a workbook that leaves questions.
        """
        with public_errors():
            return submit(
                self._application, self._batch(events, source, rip, reason, layout), local_user(), Mode.RECORD
            ).receipt

    def preview(
        self,
        events: Events,
        *,
        source: str | None = None,
        rip: str | None = None,
        reason: str | None = None,
        layout: str | os.PathLike[str] | None = None,
    ) -> Preview:
        """What `record` would change. Nothing is recorded."""
        with public_errors():
            return preview(self._application, self._batch(events, source, rip, reason, layout), local_user())

    def validate(self, offer: Mapping[str, Any], *, strict: bool = False, known_at: KnownAt = None) -> Verdict:
        """Check one offer, recording nothing. One that fails raises no error: read `compliant` and `warnings`."""
        with self._viewing(known_at, needs_current_ledger=True) as viewer:
            [submitted] = parse_offers(viewer.is_known_scr, [(Place("the offer"), _exact_fields(offer, "the offer"))])
            return viewer.verdict(submitted, viewer.now, strict)

    def offers(
        self,
        month: str,
        *,
        rip: str | Sequence[str] | None = None,
        price: str | float | Decimal | None = None,
        strict: bool = False,
        known_at: KnownAt = None,
    ) -> list[SheetOffer]:
        """The month's offers, one for each PTID. `offer_sheet` also gives the doubts and what was left out."""
        return self.offer_sheet(month, rip=rip, price=price, strict=strict, known_at=known_at)["items"]

    def cursor(self, *, known_at: KnownAt = None) -> int:
        """The cursor from which to follow a report. Give the report's `as_of_seq` as `known_at`."""
        with self._viewing(known_at, needs_current_ledger=False) as viewer:
            return viewer.snapshot_cursor()

    def follow(
        self,
        after: int = 0,
        *,
        kind: str | Sequence[str] | None = None,
        scr: str | Sequence[str] | None = None,
        ptid: str | Sequence[str] | None = None,
        rip: str | Sequence[str] | None = None,
        idle_seconds: float | None = None,
    ) -> Iterator[ChangeRow]:
        """The changes after a cursor, and then each new one as it is recorded, by any program.

        It ends once nothing has come for `idle_seconds`. By default it never ends.
        """
        with self._viewing(None, needs_current_ledger=False) as viewer:
            report = _parse_report(ChangesReport, {"after": after, "kind": kind, "scr": scr, "ptid": ptid, "rip": rip})
            report.require_known_names(viewer)
            report.read(viewer, 1)  # A bad cursor is refused now, and not at the first change.
            if idle_seconds is not None and not (isinstance(idle_seconds, int | float) and idle_seconds >= 0):
                raise Refused([Problem(Place("follow"), "idle_seconds", "should be a number, 0 or more")])
        return self._follow(report.after, report.subscription(), math.inf if idle_seconds is None else idle_seconds)

    def _follow(self, cursor: int, subscription: Subscription, idle_seconds: float) -> Iterator[ChangeRow]:
        deadline = time.monotonic() + idle_seconds
        while True:
            # No transaction is open while the caller has a change, so it may use the ledger meanwhile.
            with self._viewing(None, needs_current_ledger=False) as viewer:
                rows, cursor = viewer.changes(cursor, subscription, _FOLLOW_BATCH)
            yield from rows
            if rows:
                deadline = time.monotonic() + idle_seconds
            elif (seconds_left := deadline - time.monotonic()) > 0:
                time.sleep(min(POLL_SECONDS, seconds_left))
            else:
                return

    def _run(self, report_type: type[Report[Any]], parameters: dict[str, Any], known_at: KnownAt) -> Any:
        with self._viewing(known_at, report_type.needs_current_ledger) as viewer:
            report = _parse_report(report_type, parameters)
            report.require_known_names(viewer)
            return report.run(viewer)

    @contextmanager
    def _viewing(self, known_at: KnownAt, needs_current_ledger: bool) -> Iterator[Viewer]:
        with public_errors():
            point = None if known_at is None else _parse_argument("known_at", parse_known_at, known_at)
            if needs_current_ledger and point is None:
                self._application.replica.refuse_if_stale()
            with self._application.reading(point) as view:
                if is_before_first_commit(view.ledger, point):
                    warnings.warn(BEFORE_FIRST_COMMIT, stacklevel=1)
                yield Viewer(view, LOCAL)

    def _batch(
        self,
        events: Events,
        source: str | None,
        rip: str | None,
        reason: str | None,
        layout: str | os.PathLike[str] | None,
    ) -> Batch:
        file = os.fspath(events) if isinstance(events, str | os.PathLike) else ("events", _events_json(events))
        options = parse_model(Layout, {"rip": rip}, Place("record"))
        options = options.over(layout_at(Path(layout))) if layout else options
        with self._application.reading() as view:
            return Upload(
                [file], options, source and _parse_argument("source", parse_name, source), reason=reason
            ).batch(view)


def _parse_report(report_type: type[AnyReport], parameters: dict[str, Any]) -> AnyReport:
    given = {name: value for name, value in parameters.items() if value is not None}
    for name, value in given.items():
        if isinstance(value, str | int) and get_origin(report_type.model_fields[name].annotation) is list:
            given[name] = [value]
    return parse_model(report_type, _exact_fields(given, report_type.name), Place(report_type.name))


def _events_json(events: object) -> bytes:
    """Anything but mappings is refused here, as the file reader would take its JSON for a spreadsheet."""
    mappings = list(events) if isinstance(events, Iterable) and not isinstance(events, Mapping) else [events]
    for number, event in enumerate(mappings, 1):
        if not isinstance(event, Mapping):
            cause = f"is of type {type(event).__name__}; give a mapping, several mappings, or the path of one file"
            raise Refused([Problem(Place("events", item=number), "", cause)])
    return _to_json(events if isinstance(events, Mapping) else mappings, "events")


def _to_json(value: object, name: str) -> bytes:
    """Values go through JSON, as a request's body does, so that 0.3 is read as exactly 0.3."""
    try:
        return to_json(value, fallback=_to_builtin)
    except PydanticSerializationError as error:
        raise Refused([Problem(Place(name), "", str(error))]) from None


def _to_builtin(value: object) -> object:
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, Iterable):
        return list(value)
    raise TypeError(f"a value of type {type(value).__name__} cannot be read; give text or a number")


def _exact_fields(value: object, name: str) -> object:
    if not isinstance(value, Mapping):
        raise Refused([Problem(Place(name), "", "should be one mapping")])
    row = next(json_rows(_to_json(value, name), name))
    if isinstance(row, Problem):
        raise Refused([row])
    return row[1]


def _parse_argument(name: str, parse: Callable[[str], T], value: object) -> T:
    try:
        return parse(value.isoformat() if isinstance(value, datetime) else str(value))
    except ValueError as error:
        raise Refused([Problem(Place(name), "", str(error))]) from None
