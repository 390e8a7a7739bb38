"""The ledger and its projections as known at one seq."""

from events import subjects
from events.ledger import KnownAt, Ledger
from projections.market.books import book_of
from projections.market.facts import MarketFacts
from projections.stored.findings import Finding
from projections.stored.store import Store
from projections.stored.tables import Known
from tariff.offers.book import Book
from tariff.offers.position import Position, position_of


class Snapshot(MarketFacts):
    def __init__(self, ledger: Ledger, store: Store, known_at: KnownAt) -> None:
        head_seq = ledger.head_seq()
        super().__init__(ledger, head_seq if known_at is None else ledger.position(known_at))
        self.store = store
        self.known = Known(self.seq, is_head=self.seq == head_seq)
        # In a what-if, the seq of the real ledger that it was laid over.
        self.based_on_seq: int | None = None

    @property
    def as_of_seq(self) -> int:
        return self.seq if self.based_on_seq is None else self.based_on_seq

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
