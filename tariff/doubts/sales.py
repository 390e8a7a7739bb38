"""Checks on one PTID's offer, award and certifications in a month."""

from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from functools import cache

from events import subjects
from events.values.amounts import TENTH_MW_KW, Kw, down_to_tenth_mw
from events.values.months import AFTER_ALL, BEFORE_ALL, add_months, period_end, period_start
from events.values.times import NEW_YORK, in_new_york
from tariff.auction.demand_curve import MOST_CREDIBLE_CENTS
from tariff.doubts.finding import Finding, Oddity
from tariff.doubts.roll import misfits, roll_call
from tariff.offers.book import Seller
from tariff.offers.check import Remark, shortfall
from tariff.offers.crediting import Award, Credit, credits, unexplained_kw
from tariff.offers.offer import Offer, Point, kw_at_or_above
from tariff.offers.position import Position
from tariff.prose import dollars, listed, megawatts
from tariff.scrs.release import MONTHS_TO_RELEASE

# With no close on record: the spot auction is held in the last days of the month before.
EARLIEST_RESULT = timedelta(days=14)
# Of these the conduct is the holder's, whatever name the offer carries.
_THE_HOLDERS = ("below_floor",)
_AGAINST_THE_FLOORS = ("below_floor", "sold_below_floor")
AGAINST_THE_KW = ("exceeds_ucap", "award_exceeds_included", "unknown_ptid")
OF_A_DUTY = ("must_offer", "above_cap", "cannot_be_determined")
# These change what an award counts for, and say nothing against the result itself.
_ONLY_THROUGH_CREDITS = (
    *("not_enrolled_again", "mixed_zones", "ucap_out_of_scale", "wrong_certifier", "shortfall"),
    *("late_offer", "auction_closed", "not_tenth_mw", "wrong_rip"),
)


def sale_findings(
    seller: Seller, violations: Iterable[Remark], credited: Iterable[Credit], timing: Iterable[Oddity] = ()
) -> list[Finding]:
    """`violations` are those of the standing offer."""
    oddities = [*_breaches(seller, violations), *roll_call(seller), *_about_the_result(seller), *timing]
    return [_with_reach(each, seller, credited) for each in oddities]


def unsold_findings(seller: Seller) -> list[Finding]:
    """Of a month in which a site enrolls and nothing is sold yet."""
    return [_with_reach(each, seller, ()) for each in misfits(seller)]


def offer_breaches(seller: Seller, violations: Iterable[Remark]) -> Iterator[Oddity]:
    if offer := seller.book.offer:
        for code, message, _ in violations:
            party = None if code in _THE_HOLDERS else offer.rip
            oddity = Oddity(code, message, (seller.book.offer_id,), is_doubt=False, party=party)
            over_kw = offer.total_kw - seller.position.without(offer.omit).available_kw
            yield _blamed_on_pending(oddity, seller, over_kw) if code == "exceeds_ucap" else oddity


def kw_astray(here: Seller, there: Seller) -> bool:
    """Whether one PTID sold about as much beyond its kW as another left out: a transfer that is missing or misdated."""
    if here.book.offer is None or there.locality not in (here.locality, None):
        return False
    offered_kw: Kw = there.book.offer.total_kw if there.book.offer else 0
    sold_kw = offered_kw or (there.book.award.kw if there.book.award else 0)
    left_out_kw = here.position.available_kw - here.book.offer.total_kw
    unmatched_kw = sold_kw - there.position.available_kw - left_out_kw
    return left_out_kw >= TENTH_MW_KW and -2 * TENTH_MW_KW < unmatched_kw < 2 * TENTH_MW_KW


def too_early(event_id: str, month: str, recorded_at: datetime | None, closes_at: datetime | None) -> Iterator[Oddity]:
    if recorded_at and recorded_at < (closes_at or _earliest_result(month)):
        close = f"closes at {in_new_york(closes_at)}" if closes_at else "cannot have been held by then"
        message = f"A result for {month} was recorded at {in_new_york(recorded_at)}, but that auction {close}."
        yield Oddity("result_too_early", message, (event_id,))


@cache
def _earliest_result(month: str) -> datetime:
    return datetime(int(month[:4]), int(month[5:]), 1, tzinfo=NEW_YORK) - EARLIEST_RESULT


def _with_reach(oddity: Oddity, seller: Seller, credited: Iterable[Credit]) -> Finding:
    """Which verdicts could depend on it. At the least, those that rest on what this month counted for."""
    (position, book), month = seller, seller.position.month
    found = oddity.found(subjects.PTID + seller.ptid, month, seller.party, seller.ptid)
    if oddity.kind in OF_A_DUTY:  # It says nothing against the record of floors and months.
        return found._replace(since=AFTER_ALL)
    # Until there is a result, a failing offer is only something to replace.
    found = found._replace(since=add_months(month, 1), until=month, shaped=position.mitigated_scrs)
    if oddity.kind in _AGAINST_THE_FLOORS and book.award:  # The desk sold on other floors than the record has.
        return found._replace(since=BEFORE_ALL, until=BEFORE_ALL)
    if oddity.kind in AGAINST_THE_KW:  # Or on other kW, which are enrolled by the season.
        return found._replace(since=period_start(month) if book.award else found.since, until=period_end(month))
    if oddity.kind == "zone_disagrees":  # The zone decides who is exempt.
        return found._replace(since=BEFORE_ALL, until=BEFORE_ALL, shaped=tuple(sorted(position.members)))
    if oddity.kind == "shortfall" and not position.members:  # It was meant for another of the RIP's PTIDs.
        return found._replace(about=f"{subjects.PARTY}{found.party}", since=month)
    if oddity.kind in _ONLY_THROUGH_CREDITS:
        misplaced = oddity.scrs if oddity.kind == "mixed_zones" else ()  # A wrong zone may be what exempts it.
        found = found._replace(shaped=tuple(dict.fromkeys([*(each.scr for each in credited if each.kw), *misplaced])))
    return found._replace(since=oddity.since, until=oddity.since) if oddity.since else found


def _breaches(seller: Seller, violations: Iterable[Remark]) -> Iterator[Oddity]:
    position, book = seller
    yield from offer_breaches(seller, violations)
    if position.shortfall_kw:
        last = book.certifications[-1]
        yield Oddity("shortfall", shortfall(position).message, (last.event_id,), is_doubt=False, party=last.rip)
    if book.late_offer_id:
        message = f"Offer {book.late_offer_id} is timed after the close, so {book.offer_id} stands."
        yield Oddity("late_offer", message, (book.late_offer_id, book.offer_id))
    if book.award and book.award.kw % TENTH_MW_KW:
        message = f"The award of {megawatts(book.award.kw)} is not in 0.1 MW steps."
        yield Oddity("award_not_tenth_mw", message, (book.award_id,), is_doubt=False)


def _about_the_result(seller: Seller) -> Iterator[Oddity]:
    """One slip in an award trips several of these, so the first speaks for the rest."""
    if award := seller.book.award:
        beyond = _beyond_the_offer(seller, award)
        price = _price_scale(seller, award) or _against_the_published_price(seller, award)
        yield from filter(None, (beyond, price))
        if not (beyond or price) and (other := _against_the_offer(seller, award)):
            yield other


def _beyond_the_offer(seller: Seller, award: Award) -> Oddity | None:
    if not (beyond_kw := unexplained_kw(seller.position, seller.book.offer, award)):
        return None
    basis = "the offer included" if seller.book.offer else "was available"
    message = f"The award of {megawatts(award.kw)} is {megawatts(beyond_kw)} more than {basis}."
    oddity = Oddity("award_exceeds_included", message, (seller.book.award_id, seller.book.offer_id), is_doubt=False)
    return _blamed_on_pending(oddity, seller, award.kw - seller.position.available_kw)


def _blamed_on_pending(oddity: Oddity, seller: Seller, over_kw: Kw) -> Oddity:
    pending = {scr: each.ucap_kw for scr, each in seller.position.not_offerable() if each.status == "pending"}
    if 0 < over_kw <= sum(pending.values()):
        return oddity._replace(scrs=tuple(pending), cause=("undetermined", seller.party or ""))
    return oddity


def _price_scale(seller: Seller, award: Award) -> Oddity | None:
    if award.price_cents <= MOST_CREDIBLE_CENTS:
        return None
    message = f"PTID {seller.ptid}'s award for {seller.position.month} is priced at {dollars(award.price_cents)}."
    return Oddity(
        "price_out_of_scale", message, (seller.book.award_id,), cause=("price_out_of_scale", seller.position.month)
    )


def _against_the_published_price(seller: Seller, award: Award) -> Oddity | None:
    if (result := seller.result) is None or result.price_cents == award.price_cents:
        return None
    month, events = seller.position.month, (seller.book.award_id, result.event_id)
    message = (
        f"PTID {seller.ptid}'s award for {month} is priced at {dollars(award.price_cents)}, but {seller.locality}'s "
        f"published price is {dollars(result.price_cents)}. The lower counts."
    )
    if result.price_cents > MOST_CREDIBLE_CENTS:
        return Oddity("price_out_of_scale", message, events, cause=("price_out_of_scale", month))
    if elsewhere := [name for name, each in seller.book.published.items() if each.price_cents == award.price_cents]:
        return Oddity("zone_disagrees", f"{message} The award's is the price of {listed(elsewhere)}.", events)
    return Oddity("price_disagrees", message, events, cause=("price_disagrees", str(seller.locality)))


def _against_the_offer(seller: Seller, award: Award) -> Oddity | None:
    position, book = seller
    events = (book.award_id, book.offer_id)

    def opening() -> str:
        return f"PTID {seller.ptid} won {megawatts(award.kw)} at {dollars(award.price_cents)} in {position.month}"

    if (below_kw := seller.sold_below_floor_kw()) and seller.points_at_floors() is None:
        dear = (each.scr for tier in position.tiers if tier.floor_cents > award.price_cents for each in tier.holdings)
        message = f"{opening()}. At least {megawatts(below_kw)} of that has a higher floor, so it was offered below it."
        return _blamed_on_pending(Oddity("sold_below_floor", message, events, tuple(dear), False), seller, below_kw)
    if book.offer is None:
        if _turns_on_the_offer(position, award):
            message = f"{opening()}, which is less than could have cleared, and no offer says whose kW those were."
            return Oddity("offer_missing", message, events)
        return None
    # Points under the price clear whole. Those at it may clear in part.
    least_kw, most_kw = (
        book.offer.total_kw - kw_at_or_above(book.offer.points, award.price_cents + step) for step in (0, 1)
    )
    if min(least_kw, position.available_kw) - TENTH_MW_KW < award.kw <= most_kw:
        return None
    limit = f"at most {megawatts(most_kw)}" if award.kw > most_kw else f"at least {megawatts(least_kw)}"
    return Oddity("award_disagrees", f"{opening()}, but at that price its offer wins {limit}.", events)


def _turns_on_the_offer(position: Position, award: Award) -> bool:
    """With no offer, all that was available is taken as offered. Would an offer of just the award release other kW?"""
    dearer = [each.scr for tier in position.tiers if tier.floor_cents > award.price_cents for each in tier.holdings]
    # Rounding a dearer block up to 0.1 MW takes that much from what clears.
    could_clear_kw = down_to_tenth_mw(position.sellable_kw(award.price_cents)) - (TENTH_MW_KW if dearer else 0)
    if not position.tiers or not 0 < award.kw < could_clear_kw:
        return False
    just_that = Offer("", [Point(award.price_cents, award.kw)], frozenset(dearer))
    assumed = {each.scr: each.kw for each in credits(position, None, award)}
    # Counting too little matters only once the SCR could have had its twelve months.
    a_year_before = add_months(position.month, 1 - MONTHS_TO_RELEASE)
    return any(
        kw < assumed[scr] or (kw > assumed[scr] and position.members[scr].first_month <= a_year_before)
        for scr, kw, _ in credits(position, just_that, award)
    )
