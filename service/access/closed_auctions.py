"""Checks that a RIP's commit does not change what anyone owes for a closed auction. Each objection is a sentence."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import zip_longest

from events import subjects
from events.errors import quoted
from events.values.months import AFTER_ALL, BEFORE_ALL
from projections.market.parties import affiliations
from projections.snapshot import Snapshot
from projections.suppliers.control import suppliers
from projections.suppliers.generator_events import has_suppliers
from service.access.effects import Effects, StandingChange
from service.access.liabilities import others_penalties, reduces_own_liability
from service.audit.awarded_offers import displaced_offers
from tariff.localities import LOCALITIES
from tariff.offers.book import Seller
from tariff.offers.check import VIOLATION_CODES
from tariff.scrs.standing import Standing

_PRICED_KINDS = ("below_floor", "sold_below_floor", "shortfall")


def closed_auction_objections(effects: Effects, rip: str) -> Iterator[str]:
    view = effects.before
    closed_through = _closed_through(effects)

    @cache
    def awarded_through(ptid: str) -> str:
        award = view.ledger.latest(subjects.PTID + ptid, view.seq, AFTER_ALL, "auction_cleared")
        return award.month if award else BEFORE_ALL

    for change in (change for change in effects.standing_changes if change.before.rip == rip):
        scr, month, _, before, after = change
        benefit = _gained_months(before, after)
        if month <= max(closed_through, awarded_through(before.ptid)):
            benefit = (
                benefit
                or _eased_mitigation(before, after)
                or _removed_mitigated_kw(change, awarded_through(before.ptid), closed_through)
            )
        if benefit:
            yield f"this would {benefit} SCR {quoted(scr)} by changing an auction that is over"
    for month, affects_rip, affects_others in _affected_months(effects, rip):
        if (affects_rip or affects_others) and (month <= closed_through or view.ledger.first_award(month, view.seq)):
            if affects_rip and reduces_own_liability(view.seen_by(rip), effects.after.seen_by(rip), rip, month):
                yield f"this could lessen a breach or a penalty in {month}, whose auction is over"
            if affects_others and others_penalties(view, rip, month) != others_penalties(effects.after, rip, month):
                yield f"this would change another party's audit for {month}, whose auction is over"


def _closed_through(effects: Effects) -> str:
    """The last month whose auction has closed or has a published result."""
    view = effects.before
    results = (view.ledger.latest(subjects.RESULT + name, view.seq, AFTER_ALL) for name in LOCALITIES)
    scheduled = (schedule.month for schedule in reversed(view.ledger.in_force_with_prefix(subjects.MARKET, view.seq)))
    closed = next((month for month in scheduled if (view.closes_at(month) or effects.now) < effects.now), BEFORE_ALL)
    return max([closed, *(result.month for result in results if result)])


def _gained_months(before: Standing, after: Standing) -> str | None:
    """Months are credited only by closed auctions, so a gain counts even if it first shows in a later month."""
    if before.outcome != "floor" or before.floor_ended:
        return None
    gained = after.floor_ended or any(new > old for old, new in zip_longest(before.levels, after.levels, fillvalue=0))
    return "count more kW toward the release of" if gained else None


def _eased_mitigation(before: Standing, after: Standing) -> str | None:
    if before.status == "ineligible" and after.status not in ("ineligible", "withdrawn"):
        return "make eligible"
    if before.outcome != "floor" or before.floor_ended:
        return None
    floors = zip((before.summer_cents, before.winter_cents), (after.summer_cents, after.winter_cents), strict=True)
    if not after.status or after.outcome != "floor" or any((new or 0) < (old or 0) for old, new in floors):
        return "lower the floor of"
    return "free kW of" if after.released_kw > before.released_kw or after.peak_ucap_kw < before.peak_ucap_kw else None


def _removed_mitigated_kw(change: StandingChange, awarded_through: str, closed_through: str) -> str | None:
    """The last closed auction's award is not on record yet, and could show these kW sold below their floor."""
    _, from_month, to_month, before, after = change
    is_awaited = awarded_through < closed_through <= before.enrolled_through and from_month <= closed_through < to_month
    kept_kw = after.mitigated_kw if after.ptid == before.ptid else 0
    return "take mitigated kW away from" if is_awaited and kept_kw < before.mitigated_kw else None


def _affected_months(effects: Effects, rip: str) -> Iterator[tuple[str, bool, bool]]:
    """Each month that the commit affects, and whether it could change what the RIP owes and what others owe."""
    view, since = (
        effects.before,
        min((event.month or BEFORE_ALL for event in effects.touched_events), default=AFTER_ALL),
    )
    ptids_in: dict[str, set[str]] = defaultdict(set)
    for event in (event for event in effects.touched_events if event.subject.startswith(subjects.PTID)):
        ptids_in[str(event.month)].add(subjects.split(event.subject)[1])
    for ptid in {side.ptid for change in effects.standing_changes for side in (change.before, change.after)}:
        for month in view.ledger.months_of(subjects.PTID + ptid, since, view.seq):
            ptids_in[month].add(ptid)
    breaches = view.store.findings.of_kinds((*_PRICED_KINDS, *VIOLATION_CODES), view.known, since, AFTER_ALL)
    displaced = (offer for month in ptids_in for offer in displaced_offers(view, month))
    breaches = [*breaches, *(breach for offer in displaced for breach in offer.breaches)]
    months_at_fault = {
        breach.month for breach in breaches if breach.party in affiliations(view, breach.month).group(rip)
    }
    priced_months = {breach.month for breach in breaches if breach.kind in _PRICED_KINDS}
    # A supplier may owe something for a PTID at which it sold nothing.
    sale_months = view.ledger.sale_months(since, view.seq) if effects.standing_changes and has_suppliers(view) else ()
    # A newcomer's offers only take the place of the price takers that were assumed for them.
    is_new = not view.store.spans.has_rip(rip, view.known)
    for month in sorted({*ptids_in, *sale_months}):
        is_a_supplier = has_suppliers(view) and suppliers(view, month).is_supplier(rip)
        may_be_owed = not is_new and (month in priced_months or has_suppliers(view))
        moves_prices = may_be_owed and any(
            _auction_inputs(view, ptid, month) != _auction_inputs(effects.after, ptid, month)
            for ptid in ptids_in[month]
        )
        yield month, is_a_supplier or month in months_at_fault, is_a_supplier or moves_prices


def _auction_inputs(view: Snapshot, ptid: str, month: str) -> tuple[object, ...]:
    seller = Seller(*view.scrs_at(ptid, month)).with_implied_offer()
    return seller.locality, seller.book.offer, seller.book.certified_kw
