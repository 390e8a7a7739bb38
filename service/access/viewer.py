"""The ledger as one caller may see it. Reports and pages read through this."""

from collections.abc import Callable, Iterable, Iterator
from datetime import UTC, datetime
from functools import wraps
from itertools import islice
from typing import Any, TypeVar, cast

from events import subjects
from events.errors import NotFound, quoted
from events.kinds.offers import OfferSubmitted
from events.ledger import Recorded
from events.storage.origins import Origin
from events.values.months import AFTER_ALL, BEFORE_ALL, add_months
from projections.doubts.basis import findings_for_verdict
from projections.snapshot import Snapshot
from projections.stored.spans import Selection, Span
from projections.suppliers.generator_events import generator_events
from projections.suppliers.generators import ptid_month
from projections.suppliers.party_findings import findings_in
from service.access.callers import Caller, Forbidden
from service.access.redaction import Redactor
from service.audit.report import Audit, audit
from service.reports import explanation, feed, floors, status, verdicts
from service.reports.doubts import FindingRow, doubt_rows, doubt_warnings, finding_rows
from service.reports.feed import Subscription
from service.reports.feed_reader import FeedReader
from service.reports.history import History
from service.reports.progress import Progress, no_progress
from service.reports.visibility import visible_to_rip
from service.reports.working_month import working_month
from tariff.doubts.finding import Finding

Method = TypeVar("Method", bound=Callable[..., Any])
T = TypeVar("T")


def _filtered(method: Method) -> Method:
    """Hides from a RIP the fields that the method's return type does not mark as a RIP's to see."""

    @wraps(method)
    def filtered(viewer: "Viewer", *arguments: Any, **keywords: Any) -> Any:
        return viewer.visible(method.__annotations__["return"], method(viewer, *arguments, **keywords))

    return cast(Method, filtered)


class Viewer:
    def __init__(
        self, view: Snapshot, caller: Caller, now: datetime | None = None, progress: Progress = no_progress
    ) -> None:
        self.now = now or datetime.now(UTC)
        self._progress = progress
        self.view = view = view.seen_by(caller.rip)
        self.caller = caller
        self._redactor = Redactor(view, caller) if caller.rip else None
        self._redact = self._redactor.finding if self._redactor else None

    def visible(self, shape: Any, value: T) -> T:
        """`value`, whose type is `shape`, without the fields that the caller may not see."""
        return visible_to_rip(shape, value) if self._redactor else value

    def require_known(self, scrs: Iterable[str]) -> None:
        """A mistyped name must not look like an SCR with nothing to report. A RIP is not told which names exist."""
        if self._redactor is None:
            status.require_known(self.view, tuple(scrs))

    def require_known_ptids(self, ptids: Iterable[str]) -> None:
        """As `require_known`. A name that is recorded after the known-at point is not a mistake."""
        ledger, names = self.view.ledger, self.view.store.names
        for ptid in ptids if self._redactor is None else ():
            has_sales = ledger.months_of(subjects.PTID + ptid, BEFORE_ALL, ledger.head_seq())
            if not has_sales and ptid not in names.all(subjects.PTID):
                raise NotFound(f"nothing has ever been recorded at PTID {quoted(ptid)}; check the name")

    @_filtered
    def statuses(self, month: str, selection: Selection, after: str = "", limit: int = -1) -> list[status.StatusRow]:
        self.require_known(selection.scrs)
        return status.statuses(self.view, month, self.permitted(selection), after, limit)

    def spans(self, month: str, selection: Selection) -> Iterator[Span]:
        return self.view.store.spans.in_month(month, self.view.known, self.permitted(selection))

    def ptid_names(self, month: str, rips: tuple[str, ...] = ()) -> list[str]:
        return floors.ptids_in(self.view, month, self.permitted(Selection(rips=rips)).rips)

    def held_ptids(self, month: str, rips: tuple[str, ...]) -> list[str]:
        """As `ptid_names`, without another party's PTID at which one of `rips` has only an offer or a sale."""
        wanted = self.permitted(Selection(rips=rips)).rips
        return [
            ptid
            for ptid in self.ptid_names(month, rips)
            if not wanted or any(site.rip in wanted for site in ptid_month(self.view, ptid, month)[0].members.values())
        ]

    @_filtered
    def explain(self, scr: str, month: str | None) -> explanation.Explanation:
        if self._redactor is None:
            return explanation.explain(self.view, scr, month)
        spans = self.view.store.spans.of_scr(scr, self.view.known, BEFORE_ALL)
        own = [span for span in spans if span.standing.rip == self.caller.rip]
        if own and month is None and own[-1].to_month != AFTER_ALL:
            month = add_months(own[-1].to_month, -1)
        if not any(month is None or span.from_month <= month < span.to_month for span in own):
            raise NotFound(f"you have no SCR {quoted(scr)}" + (f" in {month}" if month else ""))
        return self._redactor.explanation(explanation.explain(self.view, scr, month, self._redact))

    @_filtered
    def verdict(self, offer: OfferSubmitted, now: datetime, strict: bool = False) -> verdicts.Verdict:
        if self._redactor:
            if offer.rip != self.caller.rip:
                raise Forbidden(f"rip: your token is for {quoted(self.caller.rip)}")
            # Any verdict there, even a refusal, would give away the other RIP's floors and kW.
            if self._redactor.is_shared(ptid_month(self.view, offer.ptid, offer.month)[0]):
                raise Forbidden(f"ptid: {quoted(offer.ptid)} holds another RIP's SCRs in {offer.month} (wrong_rip)")
        return verdicts.verdict_on(self.view, offer, now, strict, self._redact)

    @_filtered
    def ptid(self, ptid: str, month: str) -> floors.PtidRow:
        row = self._ptid_row(ptid, month)
        if not row["rips"] and not row["offer"]:
            whose = "of yours " if self._redactor else ""
            raise NotFound(f"no SCR {whose}is enrolled at PTID {quoted(ptid)} in {month}")
        return row

    @_filtered
    def ptids(
        self, month: str, rips: tuple[str, ...], after: str = "", limit: int | None = None
    ) -> list[floors.PtidRow]:
        names = self.ptid_names(month, rips)
        return [self._ptid_row(name, month) for name in [name for name in names if name > after][:limit]]

    @_filtered
    def doubts(self, month: str, rips: tuple[str, ...] = ()) -> list[FindingRow]:
        """The doubts that a verdict at any PTID would carry in the month."""
        return doubt_rows(self.view, self.findings_for_verdicts(month, rips), self._redact, month)

    def history(self) -> History:
        return History(self.view, self.caller.author, self.may_see, self.origin)

    def working_month(self, looks_back: bool = False) -> str:
        return working_month(self.view, self.caller.rip, self.may_see, self.now, looks_back)

    def has_resources(self) -> bool:
        return self.view.store.spans.has_rip(self.caller.rip, self.view.known) or self.has_generators()

    def has_ever_held(self, rip: str) -> bool:
        return self.view.store.spans.has_rip(rip, self.view.known) or any(
            registration["party"] == rip
            for history in generator_events(self.view).values()
            for registration in history.by_type["generator_registered"]
        )

    def findings_for_verdicts(self, month: str, rips: tuple[str, ...] = ()) -> Iterator[Finding]:
        for name in self.ptid_names(month, rips):
            position, book = ptid_month(self.view, name, month)
            if not (self._redactor and self._redactor.is_shared(position)):
                yield from findings_for_verdict(self.view, position, book)

    def findings(self, month: str | None) -> list[FindingRow]:
        return self.finding_rows(findings_in(self.view, month or BEFORE_ALL, month or AFTER_ALL))

    @_filtered
    def finding_rows(self, findings: list[Finding]) -> list[FindingRow]:
        return finding_rows(
            self.view, self._redactor.own_findings(findings) if self._redactor else findings, self._redact
        )

    @_filtered
    def changes(
        self, after: int, subscription: Subscription, limit: int = -1, max_scanned: int | None = None
    ) -> tuple[list[feed.ChangeRow], int]:
        """The next changes, and the cursor up to which nothing else matches."""
        return self._feed_reader(subscription).read(after, limit, max_scanned)

    def changes_since(self, seq: int) -> list[feed.ChangeRow]:
        """The default kinds of change that the commits after `seq` made."""
        rows, _ = self.changes(self.view.store.changes.cursor_at(seq), Subscription())
        return [row for row in rows if row["seq"] > seq]

    def latest_cursor(self, subscription: Subscription) -> int:
        """The cursor from which a new subscription gets only what is recorded next."""
        return self._feed_reader(subscription).latest_cursor()

    def snapshot_cursor(self) -> int:
        """The cursor from which any subscription follows on from this view's reports."""
        return self.view.store.feed_parts.cursor_at(self.view.as_of_seq)

    def _feed_reader(self, subscription: Subscription) -> FeedReader:
        redact = self._redactor.change if self._redactor else lambda row: row
        permitted = self.permitted(subscription.selection)
        return FeedReader(self.view, subscription, permitted, redact, self._visible_findings)

    def is_known_scr(self, scr: str) -> bool:
        return self._redactor.has_held(scr) if self._redactor else self.view.ledger.ever_enrolled(scr)

    @_filtered
    def events(self, after_seq: int, limit: int, max_scanned: int = 5000) -> tuple[list[feed.EventRow], int]:
        """The next events, and the seq up to which nothing else may be seen."""
        rows, reached = [], after_seq
        for record in islice(self.view.ledger.records(after_seq, self.view.seq), max(limit, max_scanned)):
            row, reached = feed.event_row(record, self.origin(record.seq)), record.seq
            if self._redactor is None or self._redactor.visible_id(row["event"]["id"]):
                rows.append(row)
            if len(rows) == limit:
                break
        return rows, reached

    def may_see(self, event: Recorded) -> bool:
        return self._redactor is None or self._redactor.may_see(event)

    def may_see_party(self, party: str) -> bool:
        return self.caller.rip in (None, party)

    def origin(self, seq: int) -> Origin | None:
        """Where the event was imported from. A RIP may not see the names of another party's files."""
        origin = self.view.ledger.origins.of(seq)
        return origin if origin and self.caller.rip in (None, origin.owner) else None

    @_filtered
    def audit(self, from_month: str, to_month: str, ptids: tuple[str, ...] = (), scrs: tuple[str, ...] = ()) -> Audit:
        report = audit(self.view, from_month, to_month, self.caller.rip, self._redact, self._progress, ptids, scrs)
        return self._redactor.audit(report) if self._redactor else report

    def has_generators(self) -> bool:
        registrations = (
            registration
            for history in generator_events(self.view).values()
            for registration in history.by_type["generator_registered"]
        )
        return any(self.caller.rip in (None, registration["party"]) for registration in registrations)

    def _ptid_row(self, ptid: str, month: str) -> floors.PtidRow:
        position, book = ptid_month(self.view, ptid, month)
        if self._redactor:
            return self._redactor.ptid_row(position, book)
        return floors.ptid_row(self.view, position, book, doubt_warnings(self.view, position, book))

    def _visible_findings(self, snapshot: Snapshot, findings: list[Finding]) -> list[Finding]:
        redactor = Redactor(snapshot, self.caller) if self._redactor else None
        return list(map(redactor.finding, redactor.own_findings(findings))) if redactor else findings

    def permitted(self, selection: Selection) -> Selection:
        """The selection, narrowed to the caller's own SCRs if the caller is a RIP."""
        if self.caller.rip is None:
            return selection
        if set(selection.rips) - {self.caller.rip}:
            raise Forbidden(f"rip: your token is for {quoted(self.caller.rip)}")
        return selection._replace(rips=(self.caller.rip,))
