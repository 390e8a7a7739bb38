"""Checks on the prices of awards and published results, and on when they were recorded."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from functools import cache

from events.values.times import NEW_YORK, in_new_york
from tariff.auction.demand_curve import MAX_CREDIBLE_CENTS
from tariff.doubts.declaring import VOID_AND_RECORD, Kind, Reach
from tariff.doubts.finding import Finding, at_seller
from tariff.doubts.stages import DIFFERING_AWARDS, PUBLISHED_PRICE, SALES, PublishedPrice, Result, Sales
from tariff.localities import enclosing_localities
from tariff.offers.book import Seller
from tariff.prose import dollars, listed

# This applies when no close is on record. The spot auction is held in the last days of the month before.
EARLIEST_RESULT_BEFORE_MONTH = timedelta(days=14)

PRICE_OUT_OF_SCALE = Kind(
    "price_out_of_scale",
    summary="A monthly price is above $100.",
    fix=f"Check its unit and decimal point. {VOID_AND_RECORD}",
    when="A monthly award price or published price is above $100",
)


@PRICE_OUT_OF_SCALE.check(SALES)
def _award_price_out_of_scale(sales: Sales) -> Iterator[Finding]:
    seller, award, month = sales.seller, sales.seller.book.award, sales.seller.position.month
    if award and award.price_cents > MAX_CREDIBLE_CENTS:
        message = f"PTID {seller.ptid}'s award for {month} is priced at {dollars(award.price_cents)}."
        yield PRICE_OUT_OF_SCALE.finding(at_seller(seller), message, seller.book.award_id, key=(month,))
    elif award and (published := seller.result) and published.price_cents > MAX_CREDIBLE_CENTS:
        yield from _mismatch_with_published(PRICE_OUT_OF_SCALE, seller, key=(month,))


@PRICE_OUT_OF_SCALE.check(PUBLISHED_PRICE)
def _published_price_out_of_scale(price: PublishedPrice) -> Iterator[Finding]:
    event_id, cents = price.results[price.locality]
    if cents > MAX_CREDIBLE_CENTS:
        yield PRICE_OUT_OF_SCALE.finding(price.location, f"{_describe(price)}.", event_id, key=(price.month,))


ZONE_DISAGREES = Kind(
    "zone_disagrees",
    summary="An award has the published price of another locality than its SCRs'.",
    fix="If the zone is wrong, void the enrollments and record them again. If not, correct the price.",
    when="An award's price is not its locality's published price, but another locality's",
    reach=Reach.ALL_SCRS,  # The zone decides who is exempt.
    unless=(PRICE_OUT_OF_SCALE,),
)


@ZONE_DISAGREES.check(SALES)
def _zone_disagrees(sales: Sales) -> Iterator[Finding]:
    book = sales.seller.book
    for finding in _mismatch_with_published(ZONE_DISAGREES, sales.seller):
        matching = [
            name for name, (_, cents) in book.published.items() if book.award and cents == book.award.price_cents
        ]
        if matching:
            yield finding._replace(message=f"{finding.message} The award's is the price of {listed(matching)}.")


PRICE_DISAGREES = Kind(
    "price_disagrees",
    summary="An award's price is not the one on record for its locality.",
    fix=VOID_AND_RECORD,
    when="An award's price is not the published one or, with none published, that of the locality's other awards",
    unless=(PRICE_OUT_OF_SCALE, ZONE_DISAGREES),
)


@PRICE_DISAGREES.check(SALES)
def _differs_from_published_price(sales: Sales) -> Iterator[Finding]:
    if sales.seller.book.published:
        yield from _mismatch_with_published(PRICE_DISAGREES, sales.seller, key=(str(sales.seller.locality),))


@PRICE_DISAGREES.check(DIFFERING_AWARDS)
def _differs_from_other_awards(awards: Sequence[Result]) -> Iterator[Finding]:
    """A price that more than half of the awards share is taken to be the right one."""
    [(usual_cents, count)] = Counter(award.price_cents for award in awards).most_common(1)
    for award in awards:
        if award.price_cents != usual_cents or 2 * count <= len(awards):
            differing = (candidate for candidate in awards if candidate.price_cents != award.price_cents)
            example = min(differing, key=lambda candidate: candidate.price_cents != usual_cents)
            message = (
                f"PTID {award.ptid}'s award for {award.month} is priced at {dollars(award.price_cents or 0)}, but PTID "
                f"{example.ptid}'s, also in {award.locality}, at {dollars(example.price_cents or 0)}."
            )
            yield award.finding(PRICE_DISAGREES, message, award.event_id, example.event_id, key=(str(award.locality),))


RESULTS_DISAGREE = Kind(
    "results_disagree",
    summary="A locality's published price is below that of the locality around it.",
    fix=VOID_AND_RECORD,
    when="A locality's published price is below that of the one around it",
)


@RESULTS_DISAGREE.check(PUBLISHED_PRICE)
def _results_disagree(price: PublishedPrice) -> Iterator[Finding]:
    event_id, cents = price.results[price.locality]
    for locality in enclosing_localities(price.locality)[1:]:
        if (outer := price.results.get(locality)) and cents < outer.price_cents <= MAX_CREDIBLE_CENTS:
            message = f"{_describe(price)}, below {locality}'s {dollars(outer.price_cents)}."
            yield RESULTS_DISAGREE.finding(price.location, message, event_id, outer.event_id)
            return


RESULT_TOO_EARLY = Kind(
    "result_too_early",
    summary="A result was recorded before its auction had closed.",
    fix=f"Check its month and the close. {VOID_AND_RECORD}",
    when="An award or published result was recorded before the close or, with none on record, over 14 days before its "
    "month",
)


@RESULT_TOO_EARLY.check(SALES)
def _award_too_early(sales: Sales) -> Iterator[Finding]:
    if message := _too_early(sales.seller.position.month, sales.award_recorded_at, sales.closes_at):
        yield RESULT_TOO_EARLY.finding(at_seller(sales.seller), message, sales.seller.book.award_id)


@RESULT_TOO_EARLY.check(PUBLISHED_PRICE)
def _published_too_early(price: PublishedPrice) -> Iterator[Finding]:
    if message := _too_early(price.month, price.recorded_at, price.closes_at):
        yield RESULT_TOO_EARLY.finding(price.location, message, price.results[price.locality].event_id)


def _too_early(month: str, recorded_at: datetime | None, closes_at: datetime | None) -> str | None:
    if recorded_at is None or recorded_at >= (closes_at or _earliest_result(month)):
        return None
    close = f"closes at {in_new_york(closes_at)}" if closes_at else "cannot have been held by then"
    return f"A result for {month} was recorded at {in_new_york(recorded_at)}, but that auction {close}."


@cache
def _earliest_result(month: str) -> datetime:
    return datetime(int(month[:4]), int(month[5:]), 1, tzinfo=NEW_YORK) - EARLIEST_RESULT_BEFORE_MONTH


def _mismatch_with_published(kind: Kind, seller: Seller, key: tuple[str, ...] = ()) -> Iterator[Finding]:
    """Yield a finding of that kind if the award's price is not its locality's published price."""
    if (award := seller.book.award) and (published := seller.result) and published.price_cents != award.price_cents:
        message = (
            f"PTID {seller.ptid}'s award for {seller.position.month} is priced at {dollars(award.price_cents)}, but "
            f"{seller.locality}'s published price is {dollars(published.price_cents)}. The lower counts."
        )
        yield kind.finding(at_seller(seller), message, seller.book.award_id, published.event_id, key=key)


def _describe(price: PublishedPrice) -> str:
    return (
        f"{price.locality}'s published price for {price.month} is {dollars(price.results[price.locality].price_cents)}"
    )
