"""Pivotal Suppliers, and what their offers must be (23.2.1, 23.4.5.2 to 23.4.5.5, 23.4.5.7.11)."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from events.values.amounts import Kw, down_to_tenth_mw, mw_text, price_text
from tariff.offers.check import Remark
from tariff.offers.floors import needs, raised_to_floors
from tariff.offers.offer import Offer, Point, kw_at_or_above
from tariff.offers.position import Position
from tariff.prose import dollars, megawatts

GOING_FORWARD_MONTHS = 12


class Between(NamedTuple):
    """The bounds on a figure that is not known exactly. `high` is None if there is no upper bound."""

    low: Kw
    high: Kw | None

    @property
    def exact(self) -> Kw | None:
        return self.low if self.low == self.high else None


UNKNOWN = Between(0, None)


def is_pivotal(controlled_kw: Kw, threshold_kw: int, supply_kw: Between, requirement_kw: Kw | None) -> bool | None:
    """The answer is None if it depends on figures that are not known."""
    if controlled_kw < threshold_kw or (requirement_kw is not None and supply_kw.low - controlled_kw >= requirement_kw):
        return False
    if requirement_kw is not None and supply_kw.high is not None and supply_kw.high - controlled_kw < requirement_kw:
        return True
    return None


class Cap(NamedTuple):
    """The bounds on an offer cap. They are equal unless figures are missing."""

    min_cents: int
    max_cents: int | None


def offer_cap(own: str, pivotal: Mapping[str, bool | None], levels: Mapping[str, Cap], going_forward_cents: int) -> Cap:
    """The mappings cover the zones in which the supplier has resources. This resource is in `own`."""
    min_cents, max_cents = levels[own]
    # A supplier that is pivotal in only some of its zones is held to the lowest of their reference levels.
    if False in pivotal.values():
        min_cents, max_cents = lowest(levels.values())
    elif None in pivotal.values():
        min_cents = lowest(levels.values()).min_cents
    return Cap(max(min_cents, going_forward_cents), None if max_cents is None else max(max_cents, going_forward_cents))


def lowest(caps: Collection[Cap]) -> Cap:
    bounds = (cap.max_cents for cap in caps if cap.max_cents is not None)
    return Cap(min(cap.min_cents for cap in caps), min(bounds, default=None))


class Duty(NamedTuple):
    """What a PTID's Mitigated UCAP must do, if `party`, which Controls it, is a Pivotal Supplier or may be one."""

    party: str
    certain: bool
    cap: Cap
    status_missing: list[str]
    cap_missing: list[str]


def unoffered_kw(available_kw: int, offered_kw: Kw) -> Kw:
    """A remainder under 0.1 MW cannot be offered, so it is not withheld."""
    return 0 if offered_kw >= down_to_tenth_mw(available_kw) else available_kw - offered_kw


def strictest(duties: Sequence[Duty]) -> Duty | None:
    """Combine the duties of a resource's controllers. The result names the first party that is certainly pivotal."""
    if not duties:
        return None
    certain = [duty for duty in duties if duty.certain]
    max_cents = lowest([duty.cap for duty in certain or duties]).max_cents
    missing = [what for duty in duties for what in (*duty.status_missing, *duty.cap_missing)]
    cap = Cap(lowest([duty.cap for duty in duties]).min_cents, max_cents)
    return (certain or duties)[0]._replace(cap=cap, cap_missing=missing)


def breaches(duty: Duty, position: Position, offer: Offer) -> Iterator[Remark]:
    """An offer passes only if it would pass whatever the missing figures are."""
    uncertainties, missing = [], list(duty.status_missing)
    if short_kw := unoffered_kw(position.offerable_kw, offer.total_kw):
        requirement = (
            f"all {megawatts(position.offerable_kw)} must be offered, and the offer is {megawatts(short_kw)} short"
        )
        if duty.certain:
            message = f"{duty.party} is a Pivotal Supplier, so {requirement} (23.4.5.4)."
            yield Remark("must_offer", message, {"available_kw": position.offerable_kw, "short_mw": mw_text(short_kw)})
        else:
            uncertainties.append(f"If {duty.party} is a Pivotal Supplier, {requirement}.")
    max_cents = duty.cap.max_cents
    if duty.certain and max_cents is not None and (over_kw := kw_over(position, offer, max_cents)):
        message = (
            f"{duty.party} is a Pivotal Supplier, so this PTID's offers are capped at {dollars(max_cents)}, or at a "
            f"floor that is higher (23.4.5.2). {megawatts(over_kw)} is offered above that."
        )
        yield Remark("above_cap", message, {"cap": price_text(max_cents), "over_mw": mw_text(over_kw)})
    elif kw_over(position, offer, duty.cap.min_cents):
        uncertainties.append(f"The offer may be above {duty.party}'s cap as a Pivotal Supplier.")
        missing += duty.cap_missing
    if uncertainties:
        yield undetermined(" ".join(uncertainties), missing)


def undetermined(uncertainty: str, missing: list[str]) -> Remark:
    missing = list(dict.fromkeys(missing))
    return Remark(
        "cannot_be_determined",
        f"{uncertainty} This cannot be determined without {'; and '.join(missing)}.",
        {"missing": missing},
    )


def kw_over(position: Position, offer: Offer, cap_cents: int) -> Kw:
    """The kW offered above a cap. Reading: kW with a floor above the cap may be offered at that floor, no higher."""
    at_cap = offer._replace(points=[Point(cap_cents, offer.total_kw)])
    ceiling = raised_to_floors(at_cap, needs(position.without(offer.omit), at_cap))
    return max(
        kw_at_or_above(offer.points, cents) - kw_at_or_above(ceiling, cents)
        for cents in {0, *(point.cents for point in offer.points)}
    )
