"""One PTID's months, checked and credited again wherever a commit reaches them."""

from collections import defaultdict
from collections.abc import Container, Iterable
from functools import cached_property
from typing import TypeVar

from events import subjects
from events.ledger import Recorded
from events.values.months import AFTER_ALL, is_summer
from projections.market.books import book_of, sales_that_count
from projections.market.facts import MarketFacts
from projections.scrs.checks import enrollment_findings, result_of, sale_findings
from projections.stored.changes import Change, ToldOffer, cause_of, offer_changes, offer_state
from projections.stored.credits import Credited
from projections.stored.spans import Span
from projections.stored.store import Revision, Store
from projections.stored.tables import Known
from tariff.doubts.checks.ptid_sites import SiteRange
from tariff.doubts.finding import Finding
from tariff.offers.book import Book, Seller
from tariff.offers.check import VIOLATION_CODES, check_offer
from tariff.offers.crediting import Credit
from tariff.offers.position import Position, position_of
from tariff.scrs.standing import Standing

MOST_CAUSES = 10

Dated = TypeVar("Dated", Credited, Finding)


def by_month(rows: Iterable[Dated]) -> dict[str, list[Dated]]:
    grouped = defaultdict(list)
    for row in rows:
        grouped[row.month].append(row)
    return dict(grouped)


class PtidReplay:
    def __init__(self, ptid: str, facts: MarketFacts, stored_at: Known) -> None:
        self.ptid = ptid
        self._followed: dict[str, Standing] = {}
        self._last_position: Position | None = None
        self._facts = facts
        self._stored_at = stored_at
        self._store: Store | None = None
        self._since = AFTER_ALL
        self._stirred = False
        self._stirred_by: list[Recorded] = []
        self._extremes: SiteRange | None = None
        self._sale_months: set[str] = set()
        self._findings: dict[str, list[Finding]] = {}

    def follow(self, scr: str, standing: Standing) -> None:
        self._followed[scr], self._last_position = standing, None

    def drop(self, scr: str) -> None:
        del self._followed[scr]
        self._last_position = None

    def load(self, store: Store, since: str) -> None:
        if self._store:
            return
        self._store, self._since = store, since
        self._sale_months = set(self._facts.ledger.months_of(subjects.PTID + self.ptid, since, self._stored_at.seq))
        self._findings = by_month(store.findings.of(subjects.PTID + self.ptid, self._stored_at, since))

    @cached_property
    def _spans(self) -> list[Span]:
        store = self._store
        return list(store.spans.at_ptid(self.ptid, self._stored_at, self._since, AFTER_ALL)) if store else []

    @cached_property
    def _credits(self) -> dict[str, list[Credited]]:
        return by_month(self._store.credits.at_ptid(self.ptid, self._since)) if self._store else {}

    def stir(self, month: str, standing: Standing, causes: list[Recorded]) -> list[str]:
        """An SCR here is not as it was stored. Gives the months that this newly puts in doubt."""
        self._stirred_by = [*(each for each in self._stirred_by if each not in causes), *causes][-MOST_CAUSES:]
        doubtful: set[str] = set()
        if self._store and not self._stirred:
            doubtful = {*self._sale_months, *self._findings}
            self._extremes = self._store.spans.extremes(self.ptid, self._stored_at, month)
        was_plain, self._stirred = not self._stirred or self.is_plain, True
        if standing.is_enrolled and standing.ptid == self.ptid:
            self._extremes = self._extremes.with_site(standing) if self._extremes else SiteRange.of(standing)
        if was_plain and not self.is_plain:
            sites = (*(span.standing for span in self._spans), *self._followed.values())
            doubtful.update(each.enrolled_in for each in sites)
        return [each for each in doubtful if each >= month]

    @property
    def is_plain(self) -> bool:
        """Whether its roll can go uncalled. Otherwise each enrollment would read every other site of the PTID."""
        return self._stirred and (self._extremes is None or self._extremes.is_uniform)

    def settle(
        self, month: str, arrivals: list[Recorded], causes: list[Recorded], replayed: Container[str], revision: Revision
    ) -> tuple[list[Credited], list[Recorded]]:
        """Check the month's offer and credit its award. Gives the credits that changed, and why."""
        events = arrivals
        if month in self._sale_months:
            events = sales_that_count(self._facts, self.ptid, month, self._stored_at.seq) + arrivals
        book = book_of(events, self._facts)
        seller = Seller(self._position(month, book, replayed), book)
        credited = seller.credits()
        if events or causes:
            revision.results[month, self.ptid] = result_of(seller)
        stored, found = self._findings.get(month, []), self._findings_of(seller, events, credited)
        if stored != found:
            revision.replace_findings(subjects.PTID + self.ptid, stored, found)
            offer_causes = [event for event in causes if event.type != "auction_cleared"]
            if not any(event.id == book.offer_id for event in causes):
                offer_causes += self._stirred_by
            revision.changes += self._offer_change(month, book, stored, found, offer_causes)

        held = self._credits.get(month, [])
        earned = sorted(Credited(self.ptid, month, each.scr, each.kw) for each in credited if each.kw)
        if held == earned:
            return [], []
        revision.credits.replace(held, earned)
        revised = {each.scr: each._replace(kw=0) for each in held} | {each.scr: each for each in earned}
        awards = [event for event in causes if event.id == book.award_id]
        return [each for each in revised.values() if each not in held], awards or causes or self._stirred_by

    def _position(self, month: str, book: Book, replayed: Container[str]) -> Position:
        last = self._last_position
        # In most months nothing at a PTID has changed, and a floor changes only with the season.
        if last and not self._spans and is_summer(last.month) == is_summer(month):
            return last.in_month(month, book.certified_kw, book.covered_kw)
        untouched = [
            (span.scr, span.standing)
            for span in self._spans
            if span.from_month <= month < span.to_month and span.scr not in replayed
        ]
        standings = [*self._followed.items(), *untouched]
        self._last_position = position_of(self.ptid, month, standings, book.certified_kw, book.covered_kw)
        return self._last_position

    def _findings_of(self, seller: Seller, events: list[Recorded], credited: list[Credit]) -> list[Finding]:
        (position, book), month = seller, seller.position.month
        if not events:  # Unless a site enrolls, nothing on record says that this month has come.
            return (
                enrollment_findings(seller)
                if any(each.enrolled_in == month for each in position.members.values())
                else []
            )
        if not position.members and self._facts.registration(self.ptid, month):
            return []  # The supplier sweep judges these.
        violations = check_offer(position, book.offer, self._facts.closes_at(month)).violations if book.offer else []
        return sale_findings(seller, violations, credited, events, self._facts)

    def _offer_change(
        self, month: str, book: Book, stored: list[Finding], found: list[Finding], causes: list[Recorded]
    ) -> list[Change]:
        if not any(each.kind in VIOLATION_CODES for each in (*stored, *found)):
            return []
        then = MarketFacts(self._facts.ledger, self._stored_at.seq)
        earlier = book_of(sales_that_count(then, self.ptid, month, then.seq), then)
        return offer_changes(month, self.ptid, _told(earlier, stored), _told(book, found), cause_of(causes))


def _told(book: Book, findings: list[Finding]) -> ToldOffer:
    faults = [(each.kind, each.message) for each in findings if each.kind in VIOLATION_CODES]
    return (book.offer.rip, offer_state(book.offer_id, faults)) if book.offer else None
