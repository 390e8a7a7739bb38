"""Whether a RIP's commit changed what anyone owes for an auction that is over. Each objection is a sentence."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import zip_longest

from events import subjects
from events.errors import shown
from events.values.months import AFTER_ALL, BEFORE_ALL
from projections.market.parties import affiliations
from projections.snapshot import Snapshot
from projections.suppliers.control import suppliers
from projections.suppliers.generator_events import has_suppliers
from service.access.effects import Effects, Shift
from service.access.liabilities import lessens_own, others_penalties
from tariff.localities import LOCALITIES
from tariff.offers.book import Seller
from tariff.offers.check import VIOLATION_CODES
from tariff.scrs.standing import Standing

_PRICED = ("below_floor", "sold_below_floor", "shortfall")


def favours_in_hindsight(effects: Effects, rip: str) -> Iterator[str]:
    view = effects.before
    closed_through = _closed_through(effects)

    @cache
    def awarded_through(ptid: str) -> str:
        award = view.ledger.latest(subjects.PTID + ptid, view.seq, AFTER_ALL, "auction_cleared")
        return award.month if award else BEFORE_ALL

    for shift in (each for each in effects.shifts if each.before.rip == rip):
        scr, month, _, before, after = shift
        favour = _gained_months(before, after)
        if month <= max(closed_through, awarded_through(before.ptid)):
            favour = favour or _eased(before, after) or _unfloored(shift, awarded_through(before.ptid), closed_through)
        if favour:
            yield f"this would {favour} SCR {shown(scr)} by changing an auction that is over"
    for month, is_own, is_others in _months_at_stake(effects, rip):
        if (is_own or is_others) and (month <= closed_through or view.ledger.first_award(month, view.seq)):
            if is_own and lessens_own(view.seen_by(rip), effects.after.seen_by(rip), rip, month):
                yield f"this could lessen a breach or a penalty in {month}, whose auction is over"
            if is_others and others_penalties(view, rip, month) != others_penalties(effects.after, rip, month):
                yield f"this would change another party's audit for {month}, whose auction is over"


def _closed_through(effects: Effects) -> str:
    view = effects.before
    results = (view.ledger.latest(subjects.RESULT + name, view.seq, AFTER_ALL) for name in LOCALITIES)
    scheduled = (each.month for each in reversed(view.ledger.family(subjects.MARKET, view.seq)))
    closed = next((month for month in scheduled if (view.closes_at(month) or effects.now) < effects.now), BEFORE_ALL)
    return max([closed, *(each.month for each in results if each)])


def _gained_months(before: Standing, after: Standing) -> str | None:
    """Months come only from auctions that are over, though they show in the months after."""
    if before.outcome != "floor" or before.floor_ended:
        return None
    gained = after.floor_ended or any(new > old for old, new in zip_longest(before.levels, after.levels, fillvalue=0))
    return "count more kW toward the release of" if gained else None


def _eased(before: Standing, after: Standing) -> str | None:
    if before.status == "ineligible" and after.status not in ("ineligible", "withdrawn"):
        return "make eligible"
    if before.outcome != "floor" or before.floor_ended:
        return None
    floors = zip((before.summer_cents, before.winter_cents), (after.summer_cents, after.winter_cents), strict=True)
    if not after.status or after.outcome != "floor" or any((new or 0) < (old or 0) for old, new in floors):
        return "lower the floor of"
    return "free kW of" if after.released_kw > before.released_kw or after.peak_ucap_kw < before.peak_ucap_kw else None


def _unfloored(shift: Shift, awarded_through: str, closed_through: str) -> str | None:
    """The latest auction's award, which is still to come, could show that these kW were sold below their floor."""
    _, from_month, to_month, before, after = shift
    is_awaited = awarded_through < closed_through <= before.enrolled_through and from_month <= closed_through < to_month
    kept_kw = after.mitigated_kw if after.ptid == before.ptid else 0
    return "take mitigated kW away from" if is_awaited and kept_kw < before.mitigated_kw else None


def _months_at_stake(effects: Effects, rip: str) -> Iterator[tuple[str, bool, bool]]:
    """Those that the commit reaches, and whether it could move what the RIP owes, and what others do."""
    view, since = effects.before, min((each.month or BEFORE_ALL for each in effects.touched), default=AFTER_ALL)
    ptids_in: dict[str, set[str]] = defaultdict(set)
    for event in (each for each in effects.touched if each.subject.startswith(subjects.PTID)):
        ptids_in[str(event.month)].add(subjects.split(event.subject)[1])
    for ptid in {side.ptid for shift in effects.shifts for side in (shift.before, shift.after)}:
        for month in view.ledger.months_of(subjects.PTID + ptid, since, view.seq):
            ptids_in[month].add(ptid)
    breaches = view.store.findings.of_kinds((*_PRICED, *VIOLATION_CODES), view.known, since, AFTER_ALL)
    at_fault = {each.month for each in breaches if each.party in affiliations(view, each.month).group(rip)}
    priced = {each.month for each in breaches if each.kind in _PRICED}
    # A supplier may owe something for a PTID at which it sold nothing.
    held = view.ledger.sale_months(since, view.seq) if effects.shifts and has_suppliers(view) else ()
    # A newcomer's offers only take the place of the price takers that were assumed for them.
    is_new = not view.store.spans.has_rip(rip, view.known)
    for month in sorted({*ptids_in, *held}):
        is_a_supplier = has_suppliers(view) and suppliers(view, month).is_a_party(rip)
        may_be_owed = not is_new and (month in priced or has_suppliers(view))
        moves_prices = may_be_owed and any(
            _bid(view, ptid, month) != _bid(effects.after, ptid, month) for ptid in ptids_in[month]
        )
        yield month, is_a_supplier or month in at_fault, is_a_supplier or moves_prices


def _bid(view: Snapshot, ptid: str, month: str) -> tuple[object, ...]:
    seller = Seller(*view.scrs_at(ptid, month)).as_proved()
    return seller.locality, seller.book.offer, seller.book.certified_kw
