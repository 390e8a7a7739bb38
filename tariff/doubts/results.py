"""Checks that compare results across PTIDs, months and localities."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from events import subjects
from events.values.months import add_months
from tariff.auction.demand_curve import MOST_CREDIBLE_CENTS
from tariff.doubts.finding import Finding, Oddity
from tariff.localities import nest
from tariff.offers.book import Published, Seller
from tariff.prose import dollars


class Result(NamedTuple):
    """A PTID's award in a month or, with no price, an offer that still awaits one."""

    month: str
    ptid: str
    locality: str | None  # Set only where no published price is there to compare the award with.
    party: str | None
    event_id: str
    price_cents: int | None
    mitigated: tuple[str, ...]

    def found(self, oddity: Oddity) -> Finding:
        found = oddity.found(subjects.PTID + self.ptid, self.month, self.party, self.ptid)
        return found._replace(since=add_months(self.month, 1), shaped=self.mitigated)


def result_of(seller: Seller) -> Result | None:
    position, (offer, award), published = seller.position, (seller.book.offer, seller.book.award), seller.result
    if not position.members:
        return None
    if award:
        comparable = published is None and award.price_cents <= MOST_CREDIBLE_CENTS
        locality, event_id, cents = seller.locality if comparable else None, seller.book.award_id, award.price_cents
        return Result(position.month, seller.ptid, locality, seller.party, event_id, cents, position.mitigated_scrs)
    # A published price below the whole offer is result enough.
    if offer is None or (published and not seller.cleared_kw(published.price_cents)):
        return None
    return Result(position.month, seller.ptid, None, seller.party, seller.book.offer_id, None, position.mitigated_scrs)


def prices_disagree(awards: Sequence[Result]) -> Iterator[Finding]:
    """One locality's awards for one month. A price that most of them share is taken to be the right one."""
    [(usual_cents, count)] = Counter(each.price_cents for each in awards).most_common(1)
    for award in awards:
        if award.price_cents != usual_cents or 2 * count <= len(awards):
            other = min(
                (each for each in awards if each.price_cents != award.price_cents),
                key=lambda each: each.price_cents != usual_cents,
            )
            message = (
                f"PTID {award.ptid}'s award for {award.month} is priced at {dollars(award.price_cents or 0)}, but PTID "
                f"{other.ptid}'s, also in {award.locality}, at {dollars(other.price_cents or 0)}."
            )
            cause = ("price_disagrees", str(award.locality))
            yield award.found(Oddity(cause[0], message, (award.event_id, other.event_id), cause=cause))


def result_missing(offer: Result) -> Finding:
    message = f"PTID {offer.ptid} has an offer for {offer.month} and no award, though a later month has one."
    return offer.found(Oddity("result_missing", message, (offer.event_id,)))


def published_prices(month: str, results: Mapping[str, Published]) -> Iterator[tuple[str, Oddity]]:
    for locality, (event_id, cents) in results.items():
        opening = f"{locality}'s published price for {month} is {dollars(cents)}"
        outer = [name for name in nest(locality)[1:] if name in results]
        if cents > MOST_CREDIBLE_CENTS:
            yield (
                locality,
                Oddity("price_out_of_scale", f"{opening}.", (event_id,), cause=("price_out_of_scale", month)),
            )
        elif dearer := [name for name in outer if cents < results[name].price_cents <= MOST_CREDIBLE_CENTS]:
            other = results[dearer[0]]
            message = f"{opening}, below {dearer[0]}'s {dollars(other.price_cents)}."
            yield locality, Oddity("results_disagree", message, (event_id, other.event_id))
