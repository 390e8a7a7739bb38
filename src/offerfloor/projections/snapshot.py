"""The ledger and its projections as known at one seq."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from offerfloor.events import subjects
from offerfloor.events.ledger import KnownAt, Ledger
from offerfloor.projections.findings import Finding
from offerfloor.projections.knowledge import Knowledge
from offerfloor.projections.offer_book import Book, book_of
from offerfloor.projections.store import Store
from offerfloor.projections.tables import Known
from offerfloor.tariff.position import Position, position_of

_MOST_REMEMBERED = 10_000

T = TypeVar("T")


class Snapshot(Knowledge):
    def __init__(self, ledger: Ledger, store: Store, known_at: KnownAt) -> None:
        head_seq = ledger.head_seq()
        super().__init__(ledger, head_seq if known_at is None else ledger.position(known_at))
        self.store = store
        self.known = Known(self.seq, is_head=self.seq == head_seq)
        # In a what-if, the seq of the real ledger that it was laid over.
        self.based_on_seq: int | None = None
        self._remembered: dict[Hashable, Any] = {}

    @property
    def as_of_seq(self) -> int:
        return self.seq if self.based_on_seq is None else self.based_on_seq

    def remembered(self, key: Hashable, work_out: Callable[[], T]) -> T:
        """Nothing that a snapshot shows can change, so whatever is worked out from it can be kept."""
        if key not in self._remembered:
            if len(self._remembered) >= _MOST_REMEMBERED:
                self._remembered.clear()
            self._remembered[key] = work_out()
        found: T = self._remembered[key]
        return found

    def earlier(self, seq: int) -> "Snapshot":
        return self if seq == self.seq else self.remembered(seq, lambda: Snapshot(self.ledger, self.store, seq))

    def findings(self, since: str, through: str) -> list[Finding]:
        found = self.store.findings.between(self.known, since, through)
        # An enrollment in any month answers these, so they are worked out here and not stored by month.
        for span in self.store.spans.never_enrolled(self.known):
            message = f"No enrollment of {span.scr} is in force. This event takes effect once one is recorded."
            for event in self.ledger.live(subjects.SCR + span.scr, self.seq, since, through):
                found.append(Finding(event.subject, event.month, "unknown_scr", None, event.id, message))
        return sorted(found, key=lambda each: (each.month, each.subject, each.kind, each.event_id))

    def scrs_at(self, ptid: str, month: str) -> tuple[Position, Book]:
        return self.remembered(("ptid", ptid, month), lambda: self._look_up(ptid, month))

    def _look_up(self, ptid: str, month: str) -> tuple[Position, Book]:
        book = book_of(self.ledger.live(subjects.PTID + ptid, self.seq, month, month))
        spans = self.store.spans.at_ptid(ptid, self.known, month, month)
        return position_of(
            ptid, month, ((span.scr, span.standing) for span in spans), book.certified_kw, book.covered_kw
        ), book
