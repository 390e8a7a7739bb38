"""The ledger as it would be if some claims governed. Offers are judged on it by the same code as on the real one."""

from collections import defaultdict

from events import subjects
from events.ledger import Recorded
from events.values.months import BEFORE_ALL, add_months
from projections.caching import cached
from projections.market.books import book_of
from projections.scrs.fold import fold_month
from projections.snapshot import Snapshot
from projections.stored.spans import Span
from projections.suppliers.generator_events import history_of
from projections.suppliers.generators import carried_from
from tariff.doubts.claims import Claim
from tariff.offers.book import Book, Seller
from tariff.offers.position import Position
from tariff.scrs.standing import NOT_OFFERABLE, Standing, classified, credited

Sites = dict[str, Standing]


class ClaimView(Snapshot):
    """Stores nothing. It replays, month by month, only the sites that a claim names or whose credits it changes."""

    def __init__(self, actual: Snapshot, claims: tuple[Claim, ...], ptids: frozenset[str]) -> None:
        """A claim that names no site, such as a lost award or price, is tried at `ptids`."""
        restored = (seq for claim in claims for seq in claim.restored)
        ledger = actual.ledger.as_if(restored, (seq for claim in claims for seq in claim.overruled))
        super().__init__(ledger, actual.store, actual.known, actual.party, actual.based_on_seq)
        self.backdated = {claim.backdated_id: claim.since for claim in claims if claim.backdated_id}
        self._actual, self._claims, self._ptids = actual, claims, ptids
        self._month = add_months(min(claim.since for claim in claims), -1)  # The last one replayed.
        self._replayed: dict[str, Sites] = {self._month: {}}

    @cached
    def scrs_at(self, ptid: str, month: str) -> tuple[Position, Book]:
        position, book = self._actual.scrs_at(ptid, month)
        if self._changes_sales_in(month):
            book = book_of(self.ledger.unvoided(subjects.PTID + ptid, self.seq, month, month), self)
            for claim in self._applying(None, month):
                book = claim.book(ptid, month, book)
        changed: dict[str, Standing | None] = {}
        for scr, site in self.replayed_sites(month).items():
            # A site that may not be offered at all is held to more than any claim would hold it to.
            if scr in position.members and position.members[scr].status not in NOT_OFFERABLE:
                changed[scr] = site if site.ptid == ptid else None
            elif scr not in position.members and site.ptid == ptid:
                changed[scr] = site
        return book.position(position.with_members(changed) if changed else position, month), book

    def carried_tranches(self, ptid: str, month: str) -> Sites:
        sales = self.ledger.months_of(subjects.PTID + ptid, BEFORE_ALL, self.seq)
        own = (fields["month"] for events in history_of(self, ptid).by_type.values() for fields in events)
        carried: Sites = {}
        for earlier in sorted(earlier for earlier in {*sales, *own} if earlier < month):
            carried = self._carried_from(ptid, earlier) or carried
        return carried

    @cached
    def _carried_from(self, ptid: str, month: str) -> Sites | None:
        return carried_from(self, ptid, month)

    def replayed_sites(self, month: str) -> Sites:
        """The sites that stand otherwise in this month than they really do."""
        while self._month < month and not self.has_converged:
            self._step(add_months(self._month, 1))
        return self._replayed.get(month, {})

    @property
    def has_converged(self) -> bool:
        """Whether every site is back to its real standing, and no claim can change one again."""
        return not self._replayed[self._month] and not any(map(self._may_change_sites, self._claims))

    def _may_change_sites(self, claim: Claim) -> bool:
        changes_sales = claim.finding.about.startswith((subjects.PTID, subjects.RESULT, subjects.MARKET))
        return (claim.scr is not None or changes_sales) and self._month <= claim.until

    def _step(self, month: str) -> None:
        previous = self._month
        sites = dict(self._replayed[previous])
        credited_kw: dict[str, int] = {}
        for scr in (claim.scr for claim in self._claims if claim.scr and claim.since <= month <= claim.until):
            sites.setdefault(scr, _stored_standing(self._actual, scr, previous))
        ptids = {
            site.ptid
            for scr, replayed in sites.items()
            for site in (replayed, _stored_standing(self._actual, scr, previous))
        }
        for ptid in (ptids - {""}) | (self._ptids if self._changes_sales_in(previous) else set()):
            actual_kw, claimed_kw = (_credited_kw(view, ptid, previous) for view in (self._actual, self))
            credited_kw |= claimed_kw
            for scr, _ in actual_kw.items() ^ claimed_kw.items():
                sites.setdefault(scr, _stored_standing(self._actual, scr, previous))
        stepped = {scr: self._step_site(scr, site, month, credited_kw.get(scr, 0)) for scr, site in sites.items()}
        self._replayed[month] = {
            scr: site for scr, site in stepped.items() if site != _stored_standing(self._actual, scr, month)
        }
        self._month = month

    def _step_site(self, scr: str, site: Standing, month: str, credited_kw: int) -> Standing:
        before = credited(site, credited_kw) if credited_kw else site
        after = fold_month(before, month, self._events_of(scr).get(month, []), self).standing
        for claim in self._applying(scr, month):
            after = claim.standing(month, before, after)
        return classified(after)

    def _applying(self, scr: str | None, month: str) -> list[Claim]:
        return [claim for claim in self._claims if claim.scr == scr and claim.since <= month <= claim.until]

    def _changes_sales_in(self, month: str) -> bool:
        return bool(self._applying(None, month))

    @cached
    def _events_of(self, scr: str) -> dict[str, list[Recorded]]:
        by_month = defaultdict(list)
        for event in self.ledger.unvoided(subjects.SCR + scr, self.seq, BEFORE_ALL):
            by_month[event.month].append(event)
        return by_month


@cached
def claim_view(view: Snapshot, claims: tuple[Claim, ...], ptids: frozenset[str]) -> ClaimView:
    return ClaimView(view, claims, ptids)


@cached
def _credited_kw(view: Snapshot, ptid: str, month: str) -> dict[str, int]:
    return {credit.scr: credit.kw for credit in Seller(*view.scrs_at(ptid, month)).credits() if credit.kw}


def _stored_standing(view: Snapshot, scr: str, month: str) -> Standing:
    return next(
        (span.standing for span in _spans_of(view, scr) if span.from_month <= month < span.to_month), Standing()
    )


@cached
def _spans_of(view: Snapshot, scr: str) -> list[Span]:
    return view.store.spans.of_scr(scr, view.known, BEFORE_ALL)
