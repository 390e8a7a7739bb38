"""One PTID's months, checked and credited again wherever a commit reaches them."""

from collections import defaultdict
from collections.abc import Container, Iterable
from functools import cached_property
from typing import TypeVar

from events import subjects
from events.ledger import Recorded
from events.values.months import AFTER_ALL, is_summer
from projections.market.books import book_of, sales_in_force
from projections.market.facts import MarketFacts
from projections.scrs.checks import enrollment_findings, result_of, sale_findings
from projections.stored.changes import Change, OfferStatus, cause_of, offer_changes, offer_state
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

MAX_CAUSES = 10

Dated = TypeVar("Dated", Credited, Finding)


def by_month(rows: Iterable[Dated]) -> dict[str, list[Dated]]:
    grouped = defaultdict(list)
    for row in rows:
        grouped[row.month].append(row)
    return dict(grouped)


class PtidReplay:
    def __init__(self, ptid: str, facts: MarketFacts, stored_at: Known) -> None:
        self.ptid = ptid
        self._replayed_standings: dict[str, Standing] = {}
        self._last_position: Position | None = None
        self._facts = facts
        self._stored_at = stored_at
        self._store: Store | None = None
        self._since = AFTER_ALL
        self._is_changed = False
        self._changed_by: list[Recorded] = []
        self._site_range: SiteRange | None = None
        self._sale_months: set[str] = set()
        self._findings: dict[str, list[Finding]] = {}

    def set_standing(self, scr: str, standing: Standing) -> None:
        self._replayed_standings[scr], self._last_position = standing, None

    def remove(self, scr: str) -> None:
        del self._replayed_standings[scr]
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

    def mark_changed(self, month: str, standing: Standing, causes: list[Recorded]) -> list[str]:
        """Note that an SCR here differs from its stored standing. Return the months that must now be checked again."""
        self._changed_by = [*(event for event in self._changed_by if event not in causes), *causes][-MAX_CAUSES:]
        months: set[str] = set()
        if self._store and not self._is_changed:
            months = {*self._sale_months, *self._findings}
            self._site_range = self._store.spans.site_range(self.ptid, self._stored_at, month)
        could_skip, self._is_changed = not self._is_changed or self.can_skip_site_checks, True
        if standing.is_enrolled and standing.ptid == self.ptid:
            self._site_range = self._site_range.with_site(standing) if self._site_range else SiteRange.of(standing)
        if could_skip and not self.can_skip_site_checks:
            sites = (*(span.standing for span in self._spans), *self._replayed_standings.values())
            months.update(site.placed_in for site in sites)
        return [candidate for candidate in months if candidate >= month]

    @property
    def can_skip_site_checks(self) -> bool:
        """Whether the checks that compare its sites can be skipped. They read every site, for each enrollment."""
        return self._is_changed and (self._site_range is None or self._site_range.is_uniform)

    def check_and_credit(
        self,
        month: str,
        new_events: list[Recorded],
        causes: list[Recorded],
        replayed: Container[str],
        revision: Revision,
    ) -> tuple[list[Credited], list[Recorded]]:
        """Check the month's offer and credit its award. Return the credits that changed, and their causes."""
        events = new_events
        if month in self._sale_months:
            events = sales_in_force(self._facts, self.ptid, month, self._stored_at.seq) + new_events
        book = book_of(events, self._facts)
        seller = Seller(self._position(month, book, replayed), book)
        credited = seller.credits()
        if events or causes:
            revision.results[month, self.ptid] = result_of(seller)
        stored, findings = self._findings.get(month, []), self._findings_of(seller, events, credited)
        if stored != findings:
            revision.replace_findings(subjects.PTID + self.ptid, stored, findings)
            offer_causes = [event for event in causes if event.type != "auction_cleared"]
            if not any(event.id == book.offer_id for event in causes):
                offer_causes += self._changed_by
            revision.changes += self._offer_change(month, book, stored, findings, offer_causes)

        stored_credits = self._credits.get(month, [])
        new_credits = sorted(Credited(self.ptid, month, credit.scr, credit.kw) for credit in credited if credit.kw)
        if stored_credits == new_credits:
            return [], []
        revision.credits.replace(stored_credits, new_credits)
        revised = {credit.scr: credit._replace(kw=0) for credit in stored_credits} | {
            credit.scr: credit for credit in new_credits
        }
        awards = [event for event in causes if event.id == book.award_id]
        return [
            credit for credit in revised.values() if credit not in stored_credits
        ], awards or causes or self._changed_by

    def _position(self, month: str, book: Book, replayed: Container[str]) -> Position:
        last = self._last_position
        # In most months nothing at a PTID has changed, and a floor changes only with the season.
        if last and not self._spans and is_summer(last.month) == is_summer(month):
            return book.position(last, month)
        untouched = [
            (span.scr, span.standing)
            for span in self._spans
            if span.from_month <= month < span.to_month and span.scr not in replayed
        ]
        standings = [*self._replayed_standings.items(), *untouched]
        self._last_position = position_of(self.ptid, month, standings)
        return book.position(self._last_position, month)

    def _findings_of(self, seller: Seller, events: list[Recorded], credited: list[Credit]) -> list[Finding]:
        (position, book), month = seller, seller.position.month
        if not events:  # A month with no sales is checked only if a site enrolls or transfers in.
            return (
                enrollment_findings(seller)
                if any(site.placed_in == month for site in position.members.values())
                else []
            )
        if not position.members and self._facts.registration(self.ptid, month):
            return []  # The supplier sweep judges these.
        violations = check_offer(position, book.offer, self._facts.closes_at(month)).violations if book.offer else []
        return sale_findings(seller, violations, credited, events, self._facts)

    def _offer_change(
        self, month: str, book: Book, stored: list[Finding], findings: list[Finding], causes: list[Recorded]
    ) -> list[Change]:
        if not any(finding.kind in VIOLATION_CODES for finding in (*stored, *findings)):
            return []
        earlier_facts = MarketFacts(self._facts.ledger, self._stored_at.seq)
        earlier = book_of(sales_in_force(earlier_facts, self.ptid, month, earlier_facts.seq), earlier_facts)
        return offer_changes(
            month, self.ptid, _offer_status(earlier, stored), _offer_status(book, findings), cause_of(causes)
        )


def _offer_status(book: Book, findings: list[Finding]) -> OfferStatus:
    faults = [(finding.kind, finding.message) for finding in findings if finding.kind in VIOLATION_CODES]
    return (book.offer.rip, offer_state(book.offer_id, faults)) if book.offer else None
