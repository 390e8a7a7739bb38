"""Pivotal Suppliers, and what their offers must be (23.2.1, 23.4.5.2 to 23.4.5.5, 23.4.5.7.11)."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from events.values.amounts import Kw, down_to_tenth_mw, mw_text, price_text
from tariff.offers.check import Remark
from tariff.offers.floors import needs, raised_to_floors
from tariff.offers.offer import Offer, Point, kw_at_or_above
from tariff.offers.position import Position
from tariff.prose import dollars, megawatts

GOING_FORWARD_MONTHS = 12


def is_pivotal(controlled_kw: Kw, threshold_kw: int, supply_kw: Kw | None, requirement_kw: Kw | None) -> bool | None:
    """None if it takes figures that are not known."""
    if controlled_kw < threshold_kw:
        return False
    return None if supply_kw is None or requirement_kw is None else supply_kw - controlled_kw < requirement_kw


class Cap(NamedTuple):
    """Where figures are missing, the cap is known only to lie between these. They are equal otherwise."""

    least_cents: int
    most_cents: int | None


def offer_cap(
    own: str, pivotal: Mapping[str, bool | None], levels_cents: Mapping[str, int | None], going_forward_cents: int
) -> Cap:
    """The mappings cover the zones in which the supplier has resources. This resource is in `own`."""
    known = [cents for cents in levels_cents.values() if cents is not None]
    own_cents = levels_cents[own]
    if all(pivotal.values()):
        least_cents, most_cents = own_cents or 0, own_cents
    else:
        # Pivotal in only some of its zones, a supplier is held to the lowest of their reference levels.
        least_cents = min(known) if len(known) == len(levels_cents) else 0
        most_cents = min(known, default=None) if False in pivotal.values() else own_cents
    return Cap(
        max(least_cents, going_forward_cents), None if most_cents is None else max(most_cents, going_forward_cents)
    )


class Duty(NamedTuple):
    """What a PTID's Mitigated UCAP must do, if its party is a Pivotal Supplier or may be one."""

    party: str
    certain: bool
    cap: Cap
    status_missing: list[str]
    cap_missing: list[str]


def unoffered_kw(position: Position, offered_kw: Kw) -> Kw:
    """A remainder under 0.1 MW cannot be offered, so it is not withheld."""
    return 0 if offered_kw >= down_to_tenth_mw(position.available_kw) else position.available_kw - offered_kw


def breaches(duty: Duty, position: Position, offer: Offer) -> Iterator[Remark]:
    """An offer passes only if it would pass whatever the missing figures are."""
    doubts, missing = [], list(duty.status_missing)
    if short_kw := unoffered_kw(position, offer.total_kw):
        more = f"all {megawatts(position.available_kw)} must be offered, and the offer is {megawatts(short_kw)} short"
        if duty.certain:
            message = f"{duty.party} is a Pivotal Supplier, so {more} (23.4.5.4)."
            yield Remark("must_offer", message, {"available_kw": position.available_kw, "short_mw": mw_text(short_kw)})
        else:
            doubts.append(f"If {duty.party} is a Pivotal Supplier, {more}.")
    most_cents = duty.cap.most_cents
    if duty.certain and most_cents is not None and (over_kw := _kw_over(position, offer, most_cents)):
        message = (
            f"{duty.party} is a Pivotal Supplier, so this PTID's offers are capped at {dollars(most_cents)}, or at a "
            f"floor that is higher (23.4.5.2). {megawatts(over_kw)} is offered above that."
        )
        yield Remark("above_cap", message, {"cap": price_text(most_cents), "over_mw": mw_text(over_kw)})
    elif _kw_over(position, offer, duty.cap.least_cents):
        doubts.append(f"The offer may be above {duty.party}'s cap as a Pivotal Supplier.")
        missing += duty.cap_missing
    if doubts:
        yield undetermined(" ".join(doubts), missing)


def undetermined(doubt: str, missing: list[str]) -> Remark:
    missing = list(dict.fromkeys(missing))
    return Remark(
        "cannot_be_determined",
        f"{doubt} This cannot be determined without {'; and '.join(missing)}.",
        {"missing": missing},
    )


def _kw_over(position: Position, offer: Offer, cap_cents: int) -> Kw:
    """Reading: kW whose floor is above the cap may be offered at that floor, and no higher."""
    at_cap = offer._replace(points=[Point(cap_cents, offer.total_kw)])
    ceiling = raised_to_floors(at_cap, needs(position.without(offer.omit), at_cap))
    return max(
        kw_at_or_above(offer.points, cents) - kw_at_or_above(ceiling, cents)
        for cents in {0, *(p.cents for p in offer.points)}
    )
