"""Runs future months in memory: each PTID's offer sheet, its award at an assumed price, and the months that earns.

The offer, the crediting and the status are the tariff functions that a recorded month goes through.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence

from events import subjects
from events.values.months import BEFORE_ALL, add_months, period_start
from projections.caching import cached
from projections.market.books import book_of
from projections.scrs.seasons import expected_seasons
from projections.snapshot import Snapshot
from service.reports.offer_sheet import departed_sites
from tariff.localities import locality_of
from tariff.offers.book import Book, Seller
from tariff.offers.crediting import Award, Credit
from tariff.offers.earning import earning_curve
from tariff.offers.floors import lawful_curve
from tariff.offers.offer import Offer, kw_at_or_above
from tariff.offers.position import position_of
from tariff.scrs.outlook import Unsold, unsold
from tariff.scrs.standing import Standing, classified, credited, reenrolled

# The assumed price in cents per kW-month, by locality and then by month.
Prices = Callable[[str], Mapping[str, int]]

_NO_SALES = Book([])


class ProjectedSite:
    """An SCR as it is on record in each month, but with the months that the projected auctions credit to it."""

    def __init__(self, view: Snapshot, scr: str, first_month: str) -> None:
        self.scr, self._party = scr, view.party
        self.spans = [span for span in view.store.spans.of_scr(scr, view.known, BEFORE_ALL) if span.standing.status]
        is_visible = self._party in (None, self.spans[-1].standing.rip)
        self.seasons = expected_seasons(view, self.spans, first_month) if is_visible else None
        self._changes = {
            max(span.from_month, first_month): span.standing for span in self.spans if span.to_month > first_month
        }
        self._recorded = self.standing = Standing()
        self._credited_kw = 0
        # Each month in which the standing changed. A RIP's steps end when the site moves to another RIP.
        self.steps: list[tuple[str, Standing]] = []
        self.unsold: list[Unsold] = []
        self.leaves_in: str | None = None

    def is_assumed_enrolled(self, month: str) -> bool:
        return self.seasons is not None and month >= self.seasons.from_month

    def credit(self, kw: int) -> None:
        self._credited_kw = kw

    def advance(self, month: str, starts_season: bool) -> None:
        if not (self._credited_kw or month in self._changes or (starts_season and self.seasons)):
            return
        earned = credited(self.standing, self._credited_kw) if self._credited_kw else self.standing
        self._credited_kw = 0
        standing = self._recorded = self._changes.get(month, self._recorded)
        if self.seasons and self.is_assumed_enrolled(month) and self.seasons.ucap_kw(month):
            standing = reenrolled(standing, self.seasons.ucap_kw(month))
        elif self.is_assumed_enrolled(month):
            standing = standing._replace(withdrawn=True, ucap_kw=0)
        # An opening balance replaces the months before it. Nothing is projected for another RIP's site.
        if earned.status and earned.balance_id == standing.balance_id and self._party in (None, earned.rip):
            peak_ucap_kw = max(earned.peak_ucap_kw, standing.peak_ucap_kw)
            standing = standing._replace(
                levels=earned.levels, floor_ended=earned.floor_ended, peak_ucap_kw=peak_ucap_kw
            )
        self.standing = classified(standing)
        if self._party not in (None, standing.rip) and not self.leaves_in:
            self.leaves_in = month
            self.steps.append((month, earned))
        elif not self.leaves_in:
            self.steps.append((month, self.standing))


def project(view: Snapshot, scrs: Iterable[str], months: Sequence[str], prices: Prices) -> dict[str, ProjectedSite]:
    """The SCRs, and all that share a PTID with them, through the month after the last of `months`."""
    sites = {scr: ProjectedSite(view, scr, months[0]) for scr in _with_neighbours(view, scrs, months)}
    auctions = _Auctions(view, months, prices)
    for month in (*months, add_months(months[-1], 1)):
        by_ptid: dict[str, list[ProjectedSite]] = defaultdict(list)
        starts_season = month == period_start(month)
        for site in sites.values():
            site.advance(month, starts_season)
            if site.standing.is_enrolled:
                by_ptid[site.standing.ptid].append(site)
        for ptid, members in by_ptid.items() if month <= months[-1] else ():
            mitigated = [
                site for site in members if site.standing.mitigated_kw and view.party in (None, site.standing.rip)
            ]
            for site in mitigated:
                lost = unsold(site.standing, month, prices(locality_of(site.standing.zone))[month])
                if lost and not site.leaves_in:
                    site.unsold.append(lost)
            for credit in auctions.credits(ptid, month, members) if mitigated else ():
                sites[credit.scr].credit(credit.kw)
    return sites


def _with_neighbours(view: Snapshot, scrs: Iterable[str], months: Sequence[str]) -> set[str]:
    """An award is divided among a PTID's sites, so a site's months depend on the others, wherever they move from."""
    ptids_of, scrs_at = defaultdict(set), defaultdict(set)
    for span in view.store.spans.in_months(view.known, months[0], months[-1]):
        ptids_of[span.scr].add(span.standing.ptid)
        scrs_at[span.standing.ptid].add(span.scr)
    found: set[str] = set()
    waiting = set(scrs)
    while waiting:
        found |= waiting
        waiting = {other for scr in waiting for ptid in ptids_of[scr] for other in scrs_at.pop(ptid, ())} - found
    return found


class _Auctions:
    def __init__(self, view: Snapshot, months: Sequence[str], prices: Prices) -> None:
        self._view, self._months, self._prices = view, months, prices
        # Shaping a curve is slow, and a PTID's kW are the same in most months of a season.
        self._offers: dict[tuple[object, ...], Offer] = {}

    def credits(self, ptid: str, month: str, members: Sequence[ProjectedSite]) -> list[Credit]:
        """The offer sheet's offer wins each of its points that the price reaches."""
        if len({site.standing.rip for site in members}) > 1:
            return []  # No offer can comply there, so the sheet has none.
        book = _sales_outside_auction(self._view, ptid, self._months[0]).get(month, _NO_SALES)
        position = book.position(position_of(ptid, month, ((site.scr, site.standing) for site in members)), month)
        seller = Seller(position, book)
        price_cents = self._prices(str(seller.locality))[month]
        if price_cents < position.tiers[-1].floor_cents:
            return []
        on_record = {site.scr: site.standing for site in members if not site.is_assumed_enrolled(month)}
        departed = departed_sites(self._view, Seller(position._replace(members=on_record), book))
        offer = self._offer(seller, departed)
        award = Award(price_cents, int(offer.total_kw - kw_at_or_above(offer.points, price_cents + 1)))
        return Seller(position, book._replace(offer=offer, award=award)).credits() if award.kw else []

    def _offer(self, seller: Seller, departed: Mapping[str, Standing]) -> Offer:
        position = seller.position
        tiers = tuple((tier.floor_cents, *tier.holdings) for tier in position.tiers)
        remaining = position.with_members(dict.fromkeys(departed)) if departed else position
        key = (tiers, position.available_kw, remaining.offerable_kw, *departed)
        if key not in self._offers:
            omit = frozenset(scr for scr, site in departed.items() if site.mitigated_kw)
            lawful = lawful_curve(remaining, 0)
            points = earning_curve(position.without(omit), lawful) if lawful else []
            self._offers[key] = Offer(str(seller.party), points, omit=omit)
        return self._offers[key]


@cached
def _sales_outside_auction(view: Snapshot, ptid: str, since: str) -> dict[str, Book]:
    """Each month's certifications and confirmed position. The assumed prices replace any offer or award on record."""
    by_month = defaultdict(list)
    for event in view.ledger.unvoided(subjects.PTID + ptid, view.seq, since):
        if event.type not in ("offer_submitted", "auction_cleared"):
            by_month[event.month].append(event)
    return {month: book_of(events, view) for month, events in by_month.items()}
