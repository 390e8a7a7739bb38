"""A locality's total UCAP and its requirement in a month, and the price at which they would meet."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from events import subjects
from events.values.amounts import Kw, round_half_up, to_cents, to_kw
from projections.market.auction import stack_of
from projections.market.curves import markets, projected_curve
from projections.snapshot import Snapshot
from tariff.localities import LOCALITIES, enclosing_localities
from tariff.prose import listed
from tariff.rulebooks.suppliers import supplier_rules
from tariff.suppliers.control import Resource
from tariff.suppliers.pivotal import UNKNOWN, Between, Cap


class Supply(NamedTuple):
    kw: Between
    requirement_kw: Kw | None
    level: Cap  # The UCAP Offer Reference Level.
    missing: str
    level_missing: str


def supply_in(view: Snapshot, month: str, locality: str, resources: Callable[[], Iterable[Resource]]) -> Supply:
    market, event = markets(view, month)[locality], view.month_event(subjects.PROJECTION + locality, month)
    projected, curve = event.fields() if event else {}, market.curve
    supply = Supply(
        UNKNOWN,
        None,
        Cap(0, None),
        f"NYISO's projection (auction_projected) or result (auction_published) for {locality} in {month}",
        f"the reference level (reference_level) of {locality} in {month}, or its supply and demand curve",
    )
    if "supply_mw" in projected:
        supply_kw, requirement_kw = to_kw(projected["supply_mw"]), to_kw(projected["requirement_mw"])
        supply = supply._replace(kw=Between(supply_kw, supply_kw), requirement_kw=requirement_kw)
        curve = projected_curve(view, month, locality, requirement_kw) or curve
    elif market.published_kw is not None and market.requirement_kw is not None:
        inside = [resource for resource in resources() if locality in enclosing_localities(resource.locality)]
        supply = _inferred(view, month, locality, inside, supply._replace(requirement_kw=market.requirement_kw))
    if "reference_level" in projected:
        return supply._replace(level=Cap(*[to_cents(projected["reference_level"])] * 2))
    if curve and supply.requirement_kw is not None:
        min_cents = 0 if supply.kw.high is None else round_half_up(curve.price_at(supply.kw.high))
        level = Cap(min_cents, round_half_up(curve.price_at(supply.kw.low)))
        return supply._replace(level=level, level_missing=supply.missing)
    return supply


def rests_on_sealed_offers(view: Snapshot, month: str) -> bool:
    """Whether a zone's supply is inferred from its result, and so from every supplier's offers."""

    def is_projected(zone: str) -> bool:
        event = view.month_event(subjects.PROJECTION + zone, month)
        return event is not None and "supply_mw" in event.fields()

    zones = supplier_rules(month).pivotal_mw
    return any(markets(view, month)[zone].published_kw is not None and not is_projected(zone) for zone in zones)


def _inferred(view: Snapshot, month: str, locality: str, inside: list[Resource], supply: Supply) -> Supply:
    published_kw = markets(view, month)[locality].published_kw or 0
    if view.party:
        # Others may have left any amount unsold. A level that moved with their offers would give those away.
        min_kw, _ = _unsold_kw(view, month, locality, [resource for resource in inside if resource.party == view.party])
        missing = (
            f"NYISO's projection (auction_projected) for {locality} in {month}, "
            "or the other suppliers' offers, which an operator sees"
        )
        return supply._replace(kw=Between(published_kw + min_kw, None), missing=missing)
    supply = supply._replace(kw=Between(*(published_kw + kw for kw in _unsold_kw(view, month, locality, inside))))
    if unrecorded := [
        resource.seller.ptid for resource in inside if resource.has_no_offer_or_award and resource.for_sale_kw
    ]:
        missing = (
            f"an offer or award for PTID {listed(unrecorded)} in {month}, "
            f"or NYISO's projection (auction_projected) for {locality}"
        )
        return supply._replace(missing=missing)
    return supply


def _unsold_kw(view: Snapshot, month: str, locality: str, inside: list[Resource]) -> tuple[Kw, Kw]:
    published = markets(view, month)

    def price_cents(inner: str) -> int:
        return next(
            cents for name in enclosing_localities(inner) if (cents := published[name].published_cents) is not None
        )

    unsold = [resource.unsold_kw(price_cents(resource.locality)) for resource in inside]
    for inner in (name for name in LOCALITIES if locality in enclosing_localities(name) and not view.party):
        unsold += ((kw, kw) for _, (cents, kw) in stack_of(view, month, inner) if cents > price_cents(inner))
    return sum(low for low, _ in unsold), sum(high for _, high in unsold)
