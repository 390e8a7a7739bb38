"""What the floors have cost in past months, at the prices on record."""

from collections.abc import Iterable, Iterator, Sequence

from typing_extensions import TypedDict

from events import subjects
from events.ledger import Recorded
from events.values.amounts import price_text, to_cents
from events.values.months import BEFORE_ALL, add_months, months_between
from projections.caching import cached
from projections.snapshot import Snapshot
from projections.stored.spans import Span
from service.reports.visibility import ForRip
from tariff.localities import locality_of
from tariff.prose import counted, dollars, listed, month_name, month_ranges
from tariff.scrs.outlook import Cost, Unsold, cost_of, unsold


class FloorCostRow(TypedDict):
    """One site's cost so far. `known_forgone_revenue` leaves out the `months_without_price`."""

    scr: ForRip[str]
    months_unsold: ForRip[int]
    known_forgone_revenue: ForRip[str | None]
    months_without_price: ForRip[int]


def unsold_so_far(view: Snapshot, spans: Sequence[Span], before: str) -> Iterator[Unsold]:
    """The months in which a site's floor was above the price, or may have been. A RIP gets only its own months."""
    for _, from_month, to_month, standing in spans:
        if standing.mitigated_kw and from_month < before and view.party in (None, standing.rip):
            locality = locality_of(standing.zone)
            for month in months_between(from_month, add_months(min(to_month, before), -1)):
                if lost := unsold(standing, month, _price_cents(view, locality, standing.ptid, month)):
                    yield lost


def costs_so_far(view: Snapshot, spans: Iterable[Span], before: str) -> dict[str, Cost]:
    """For each site that has had mitigated kW, including those since released."""
    scrs = (span.scr for span in spans if span.standing.mitigated_at)
    return {
        scr: cost_of(unsold_so_far(view, view.store.spans.of_scr(scr, view.known, BEFORE_ALL), before)) for scr in scrs
    }


def cost_rows(costs: dict[str, Cost]) -> Iterator[FloorCostRow]:
    for scr, cost in costs.items():
        is_unknown = cost.months_without_price and not cost.forgone_cents
        yield FloorCostRow(
            scr=scr,
            months_unsold=cost.months_unsold,
            known_forgone_revenue=None if is_unknown else price_text(cost.forgone_cents),
            months_without_price=len(cost.months_without_price),
        )


def cost_so_far_text(costs: dict[str, Cost], before: str) -> str:
    opening = f"Before {month_name(before)},"
    total = dollars(total_cents := sum(cost.forgone_cents for cost in costs.values()))
    basis = "at published prices, or the award's price where none is published, counting sites since released"
    if not (unpriced := {month for cost in costs.values() for month in cost.months_without_price}):
        return f"{opening} the floors cost {total} {basis}."
    scrs = listed([scr for scr, cost in costs.items() if cost.months_without_price])
    missing = f"No price is on record for {scrs} in {counted(len(unpriced), 'month')}: {month_ranges(unpriced)}."
    known = f"the floors cost at least {total} {basis}" if total_cents else "what the floors cost is not known"
    return f"{opening} {known}. {missing}"


@cached
def awards_by_month(view: Snapshot, ptid: str) -> dict[str, Recorded]:
    events = view.ledger.unvoided(subjects.PTID + ptid, view.seq, BEFORE_ALL)
    return {event.month: event for event in events if event.type == "auction_cleared"}


@cached
def _price_cents(view: Snapshot, locality: str, ptid: str, month: str) -> int | None:
    if published := view.results(month).get(locality):
        return published.price_cents
    award = awards_by_month(view, ptid).get(month)
    return to_cents(award.fields()["price"]) if award else None
