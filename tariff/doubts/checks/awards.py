"""Checks that compare a PTID's award with its offer and its floors."""

from collections.abc import Iterator

from events.values.amounts import TENTH_MW_KW, down_to_tenth_mw
from events.values.months import add_months
from tariff.doubts.checks.prices import PRICE_DISAGREES, PRICE_OUT_OF_SCALE, ZONE_DISAGREES
from tariff.doubts.checks.violations import blame_pending_sites
from tariff.doubts.declaring import VOID_AND_RECORD, Kind, Reach, breach
from tariff.doubts.finding import Finding, at_seller
from tariff.doubts.stages import SALES, UNAWARDED_OFFER, Result, Sales
from tariff.offers.crediting import Award, credits, unexplained_kw
from tariff.offers.offer import Offer, Point, kw_at_or_above
from tariff.offers.position import Position
from tariff.prose import dollars, megawatts
from tariff.scrs.release import MONTHS_TO_RELEASE

AWARD_NOT_TENTH_MW = breach("award_not_tenth_mw")


@AWARD_NOT_TENTH_MW.check(SALES)
def _award_not_tenth_mw(sales: Sales) -> Iterator[Finding]:
    book = sales.seller.book
    if book.award and book.award.kw % TENTH_MW_KW:
        message = f"The award of {megawatts(book.award.kw)} is not in 0.1 MW steps."
        yield AWARD_NOT_TENTH_MW.finding(at_seller(sales.seller), message, book.award_id)


AWARD_EXCEEDS_INCLUDED = breach(
    "award_exceeds_included", "An award is for more than was offered or available.", reach=Reach.SEASON_KW
)


@AWARD_EXCEEDS_INCLUDED.check(SALES)
def _award_exceeds_included(sales: Sales) -> Iterator[Finding]:
    position, book = seller = sales.seller
    if book.award and position.members and (excess_kw := unexplained_kw(position, book.offer, book.award)):
        limit = "the offer included" if book.offer else "was available"
        message = f"The award of {megawatts(book.award.kw)} is {megawatts(excess_kw)} more than {limit}."
        finding = AWARD_EXCEEDS_INCLUDED.finding(at_seller(seller), message, book.award_id, book.offer_id)
        yield blame_pending_sites(finding, seller, book.award.kw - position.available_kw)


AWARD_AT_UNKNOWN_PTID = breach("award_at_unknown_ptid", reach=Reach.SEASON_KW)


@AWARD_AT_UNKNOWN_PTID.check(SALES)
def _award_at_unknown_ptid(sales: Sales) -> Iterator[Finding]:
    position, book = sales.seller
    if book.award and not position.members:
        message = (
            f"PTID {position.ptid} has an award for {position.month}, but no SCR or generator is enrolled there that "
            "month. Check the PTID and the month."
        )
        yield AWARD_AT_UNKNOWN_PTID.finding(at_seller(sales.seller), message, book.award_id)


# If the award's size or price is itself in question, comparing it with the offer would only repeat that.
_FAULTS_OF_THE_AWARD = (
    AWARD_EXCEEDS_INCLUDED,
    AWARD_AT_UNKNOWN_PTID,
    PRICE_OUT_OF_SCALE,
    ZONE_DISAGREES,
    PRICE_DISAGREES,
)

SOLD_BELOW_FLOOR = breach(
    "sold_below_floor",
    "An award shows that kW were offered below their floor.",
    reach=Reach.FLOORS,
    unless=_FAULTS_OF_THE_AWARD,
)


@SOLD_BELOW_FLOOR.check(SALES)
def _sold_below_floor(sales: Sales) -> Iterator[Finding]:
    position, book = seller = sales.seller
    if book.award and (below_kw := seller.sold_below_floor_kw()) and seller.points_at_floors() is None:
        message = (
            f"{_describe(position, book.award)}. At least {megawatts(below_kw)} of that has a higher floor, so it was "
            "offered below it."
        )
        scrs = _scrs_priced_out(position, book.award)
        finding = SOLD_BELOW_FLOOR.finding(at_seller(seller), message, book.award_id, book.offer_id, scrs=scrs)
        yield blame_pending_sites(finding, seller, below_kw)


AWARD_DISAGREES = Kind(
    "award_disagrees",
    summary="An award is not what the offer on record would win at that price.",
    fix=VOID_AND_RECORD,
    when="An award is more than the offer could win at that price, or less than it must have",
    unless=(*_FAULTS_OF_THE_AWARD, SOLD_BELOW_FLOOR),
)


@AWARD_DISAGREES.check(SALES)
def _award_disagrees(sales: Sales) -> Iterator[Finding]:
    position, book = sales.seller
    if (offer := book.offer) is None or (award := book.award) is None:
        return
    # Points under the price clear in full. Points at the price may clear in part.
    min_kw = offer.total_kw - kw_at_or_above(offer.points, award.price_cents)
    max_kw = offer.total_kw - kw_at_or_above(offer.points, award.price_cents + 1)
    if not min(min_kw, position.available_kw) - TENTH_MW_KW < award.kw <= max_kw:
        limit = f"at most {megawatts(max_kw)}" if award.kw > max_kw else f"at least {megawatts(min_kw)}"
        message = f"{_describe(position, award)}, but at that price its offer wins {limit}."
        yield AWARD_DISAGREES.finding(at_seller(sales.seller), message, book.award_id, book.offer_id)


OFFER_MISSING = Kind(
    "offer_missing",
    summary="An award has no offer on record, and the offer decides whose kW cleared.",
    fix="Record that month's offer (offer_submitted).",
    when="A partial award has no offer on record, so we cannot tell whose kW cleared, and that would change what is "
    "released",
    unless=(*_FAULTS_OF_THE_AWARD, SOLD_BELOW_FLOOR),
)


@OFFER_MISSING.check(SALES)
def _offer_missing(sales: Sales) -> Iterator[Finding]:
    position, book = sales.seller
    if book.award and book.offer is None and _release_depends_on_offer(position, book.award):
        message = (
            f"{_describe(position, book.award)}, which is less than could have cleared, and no offer says whose kW "
            "those were."
        )
        yield OFFER_MISSING.finding(at_seller(sales.seller), message, book.award_id)


def _release_depends_on_offer(position: Position, award: Award) -> bool:
    """With no offer on record, every available kW is taken as offered.

    This says whether an offer of only the awarded kW would have credited the SCRs differently.
    """
    priced_out = _scrs_priced_out(position, award)
    # A higher-priced block is rounded up to 0.1 MW, which takes up to that much from what clears.
    could_clear_kw = down_to_tenth_mw(position.sellable_kw(award.price_cents)) - (TENTH_MW_KW if priced_out else 0)
    if not position.tiers or not 0 < award.kw < could_clear_kw:
        return False
    smallest_offer = Offer("", [Point(award.price_cents, award.kw)], frozenset(priced_out))
    assumed_kw = {credit.scr: credit.kw for credit in credits(position, None, award)}
    # Crediting too little matters only once the SCR could have had its twelve months.
    a_year_before = add_months(position.month, 1 - MONTHS_TO_RELEASE)
    return any(
        kw < assumed_kw[scr] or (kw > assumed_kw[scr] and position.members[scr].first_month <= a_year_before)
        for scr, kw, _ in credits(position, smallest_offer, award)
    )


RESULT_MISSING = Kind(
    "result_missing",
    summary="An offer has no result on record, though later months have.",
    fix="Record the award (auction_cleared), with 0 MW if nothing cleared.",
    when="An offer has no award though a later month at that PTID has, unless the published price is below all of it",
)


@RESULT_MISSING.check(UNAWARDED_OFFER)
def _result_missing(offer: Result) -> Iterator[Finding]:
    message = f"PTID {offer.ptid} has an offer for {offer.month} and no award, though a later month has one."
    yield offer.finding(RESULT_MISSING, message, offer.event_id)


def _scrs_priced_out(position: Position, award: Award) -> list[str]:
    return [holding.scr for tier in position.tiers if tier.floor_cents > award.price_cents for holding in tier.holdings]


def _describe(position: Position, award: Award) -> str:
    return f"PTID {position.ptid} won {megawatts(award.kw)} at {dollars(award.price_cents)} in {position.month}"
