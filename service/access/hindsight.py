"""Whether a RIP's commit did it a favour in an auction that is over. Each objection is a sentence."""

from collections.abc import Iterator
from functools import cache
from itertools import zip_longest

from events import subjects
from events.errors import shown
from events.values.amounts import Kw, to_cents
from events.values.months import AFTER_ALL, BEFORE_ALL
from projections.market.parties import affiliations
from projections.snapshot import Snapshot
from projections.suppliers.control import duty_at, suppliers
from projections.suppliers.generator_events import has_suppliers
from projections.suppliers.party_findings import findings_in
from projections.suppliers.sellers import sellers
from service.access.effects import Effects
from service.audit.report import findings_of
from tariff.localities import LOCALITIES
from tariff.offers.book import Seller
from tariff.scrs.standing import Standing

_PRICED = ("below_floor", "sold_below_floor", "shortfall")


def favours_in_hindsight(effects: Effects, rip: str) -> Iterator[str]:
    view = effects.before
    closed_through = _closed_through(effects)

    @cache
    def is_over(ptid: str, month: str) -> bool:
        """An award for a later month shows it too."""
        award = view.ledger.latest(subjects.PTID + ptid, view.seq, AFTER_ALL, "auction_cleared")
        return month <= max(closed_through, award.month if award else BEFORE_ALL)

    for scr, month, _, before, after in effects.shifts:
        if before.rip == rip and (
            favour := _gained_months(before, after) or (is_over(before.ptid, month) and _eased(before, after))
        ):
            yield f"this would {favour} SCR {shown(scr)} by changing an auction that is over"
    for month in _months_at_stake(effects, rip):
        if month <= closed_through or view.ledger.first_award(month, view.seq):
            was, now = (_liabilities(each.seen_by(rip), rip, month) for each in (view, effects.after))
            if any(now.get(what, 0) < amount for what, amount in was.items()):
                yield f"this would lessen a breach or a penalty in {month}, whose auction is over"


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


def _months_at_stake(effects: Effects, rip: str) -> list[str]:
    """Those that the commit reaches, and in which the RIP's group may owe something."""
    view, since = effects.before, min((each.month or BEFORE_ALL for each in effects.touched), default=AFTER_ALL)
    breaches = view.store.findings.of_kinds(_PRICED, view.known, since, AFTER_ALL)
    months = {each.month for each in breaches if each.party in affiliations(view, each.month).group(rip)}
    if has_suppliers(view):
        sold = {str(each.month) for each in effects.touched if each.subject.startswith(subjects.PTID)}
        reached = view.ledger.sale_months(since, view.seq) if effects.shifts else sold
        months.update(month for month in reached if suppliers(view, month).is_a_party(rip))
    return sorted(months)


def _liabilities(view: Snapshot, rip: str, month: str) -> dict[object, Kw]:
    """Each measure of what the RIP did wrong that month. None may fall."""
    found: dict[object, Kw] = {}
    for seller in (each for each in sellers(view, month) if each.party == rip):
        on_record = seller._replace(book=view.scrs_at(seller.ptid, month)[1])
        found["shortfall", seller.ptid] = seller.position.shortfall_kw
        found["sold below", seller.ptid] = seller.sold_below_floor_kw()
        found["offered below", seller.ptid] = _under_the_floors(on_record)
        # What a Pivotal Supplier left unsold, and at what price, decides its own duties and its rivals'.
        if (offer := on_record.book.offer) and duty_at(view, seller.ptid, month):
            found["duty", seller.ptid, tuple(sorted(offer.points)), seller.book.certified_kw] = 1
    breaches = [each for each in findings_in(view, month, month) if not each.is_doubt]
    for each in findings_of(view, month, breaches, rip):
        key = each["kind"], *each["ptids"] * (each["kind"] == "shortfall")
        found[key] = found.get(key, 0) + to_cents(each["penalty"] or "0")
    return found


def _under_the_floors(seller: Seller) -> Kw:
    """In cents times kW."""
    offer, raised = seller.book.offer, seller.points_at_floors()
    return (
        sum(cents * kw for cents, kw in raised) - sum(cents * kw for cents, kw in offer.points)
        if offer and raised
        else 0
    )
