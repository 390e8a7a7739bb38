"""Notes on a pass that would fail if the tariff were read another way."""

from collections.abc import Callable, Iterator
from datetime import date
from math import ceil

from events.values.amendments import DEFAULT_RULEBOOK
from projections.caching import cached
from projections.market.facts import estimate_from_events
from projections.snapshot import Snapshot
from tariff.offers.check import check_offer
from tariff.offers.offer import Offer
from tariff.offers.position import Position
from tariff.prose import listed
from tariff.rulebooks.scrs import built_in
from tariff.scrs.exemption import monthly_prices
from tariff.scrs.release import cleared_kw
from tariff.scrs.standing import Standing, classified


def other_reading_notes(view: Snapshot, position: Position, offer: Offer, strict: bool) -> Iterator[str]:
    def fails(under: Position, judged: Offer = offer, strictly: bool = strict) -> bool:
        return bool(check_offer(under, judged, None, strictly).violations)

    highest_cents = position.highest_floor_cents
    if highest_cents and min(offer.points).cents < highest_cents and fails(position, strictly=True):
        yield (
            "This offer would fail on the strict reading of 23.4.5.7.5, by which every point must be at the PTID's "
            "highest floor or above. Here each site's kW need only their own floor, so a stepped curve passes."
        )
    if offer.omit and fails(position, offer._replace(omit=frozenset())):
        yield f"This offer would fail if it could not omit {listed(sorted(offer.omit))}."
    for reading, sites in _other_standings(view, position.ptid, position.month):
        if fails(position.with_members(sites)):
            yield f"This offer would fail if {reading}. That concerns {listed(sorted(sites))}."


def _tie_gives_a_floor(view: Snapshot, site: Standing) -> Standing | None:
    sums = view.estimate(site).arithmetic if site.status == "exempt" and not site.notice_id else None
    if sums is None or sums.floor_revenue != sums.annual_forecast:
        return None
    summer_cents, winter_cents = (ceil(100 * price) for price in monthly_prices(sums.forecast))
    return site._replace(outcome="floor", summer_cents=summer_cents, winter_cents=winter_cents)


def _growth_is_mitigated(view: Snapshot, site: Standing) -> Standing | None:
    has_grown = site.floor_ended and site.outcome == "floor" and site.ucap_kw > cleared_kw(site.levels)
    return site._replace(floor_ended=False) if has_grown else None


def _later_orders_do_not_apply(view: Snapshot, site: Standing) -> Standing | None:
    if site.notice_id or site.floor_ended or view.rulebook.name == DEFAULT_RULEBOOK:
        return None
    rule = built_in(DEFAULT_RULEBOOK).rule_for(site.zone, date.fromisoformat(site.enrolled_on), site.first_month)
    terms = view.ledger.by_id(site.terms_id) if site.terms_id else None
    estimate = estimate_from_events(rule, terms, view.forecast_event(site))
    changed = site._replace(
        outcome=estimate.outcome, summer_cents=estimate.summer_cents, winter_cents=estimate.winter_cents
    )
    return None if changed == site else changed


_READINGS: dict[str, Callable[[Snapshot, Standing], Standing | None]] = {
    "a tie in the exemption test gave a floor, as the words of 23.4.5.7.5(b) would": _tie_gives_a_floor,
    "growth after a floor has ended were mitigated": _growth_is_mitigated,
    "the rulebook's later FERC orders, known here only second-hand, did not apply": _later_orders_do_not_apply,
}


@cached
def _other_standings(view: Snapshot, ptid: str, month: str) -> list[tuple[str, dict[str, Standing]]]:
    members = view.scrs_at(ptid, month)[0].members
    readings = (
        (reading, {scr: classified(other) for scr, site in members.items() if (other := reread(view, site))})
        for reading, reread in _READINGS.items()
    )
    return [(reading, sites) for reading, sites in readings if sites]
