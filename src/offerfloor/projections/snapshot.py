"""The ledger and its projections as known at one seq."""

from offerfloor.events import subjects
from offerfloor.events.ledger import KnownAt, Ledger
from offerfloor.projections.findings import Finding
from offerfloor.projections.knowledge import Knowledge
from offerfloor.projections.offer_book import Book, book_of
from offerfloor.projections.store import Store
from offerfloor.projections.tables import Known
from offerfloor.tariff.position import Position, position_of

_MOST_REMEMBERED = 5000


class Snapshot(Knowledge):
    def __init__(self, ledger: Ledger, store: Store, known_at: KnownAt) -> None:
        head_seq = ledger.head_seq()
        super().__init__(ledger, head_seq if known_at is None else ledger.position(known_at))
        self.store = store
        self.known = Known(self.seq, is_head=self.seq == head_seq)
        self._looked_up: dict[tuple[str, str], tuple[Position, Book]] = {}

    def findings(self, since: str, through: str) -> list[Finding]:
        found = self.store.findings.between(self.known, since, through)
        # An enrollment in any month answers these, so they are worked out here and not stored by month.
        for span in self.store.spans.never_enrolled(self.known):
            message = f"No enrollment of {span.scr} is in force. This event takes effect once one is recorded."
            for event in self.ledger.live(subjects.SCR + span.scr, self.seq, since, through):
                found.append(Finding(event.subject, event.month, "unknown_scr", None, event.id, message))
        return sorted(found, key=lambda each: (each.month, each.subject, each.kind, each.event_id))

    def ptid_month(self, ptid: str, month: str) -> tuple[Position, Book]:
        if (ptid, month) not in self._looked_up:
            if len(self._looked_up) >= _MOST_REMEMBERED:
                self._looked_up.clear()
            self._looked_up[ptid, month] = self._look_up(ptid, month)
        return self._looked_up[ptid, month]

    def _look_up(self, ptid: str, month: str) -> tuple[Position, Book]:
        book = book_of(self.ledger.live(subjects.PTID + ptid, self.seq, month, month))
        spans = self.store.spans.at_ptid(ptid, self.known, month, month)
        return position_of(ptid, month, ((span.scr, span.standing) for span in spans), book.certified_kw), book
