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
    """A figure that the record fixes only this far. `most` is None if nothing bounds it."""

    least: Kw
    most: Kw | None

    @property
    def exact(self) -> Kw | None:
        return self.least if self.least == self.most else None


UNKNOWN = Between(0, None)


def is_pivotal(controlled_kw: Kw, threshold_kw: int, supply_kw: Between, requirement_kw: Kw | None) -> bool | None:
    """None if it turns on figures that are not known."""
    if controlled_kw < threshold_kw or (
        requirement_kw is not None and supply_kw.least - controlled_kw >= requirement_kw
    ):
        return False
    if requirement_kw is not None and supply_kw.most is not None and supply_kw.most - controlled_kw < requirement_kw:
        return True
    return None


class Cap(NamedTuple):
    """Where figures are missing, the cap is known only to lie between these. They are equal otherwise."""

    least_cents: int
    most_cents: int | None


def offer_cap(own: str, pivotal: Mapping[str, bool | None], levels: Mapping[str, Cap], going_forward_cents: int) -> Cap:
    """The mappings cover the zones in which the supplier has resources. This resource is in `own`."""
    least_cents, most_cents = levels[own]
    # Pivotal in only some of its zones, a supplier is held to the lowest of their reference levels.
    if False in pivotal.values():
        least_cents, most_cents = lowest(levels.values())
    elif None in pivotal.values():
        least_cents = lowest(levels.values()).least_cents
    return Cap(
        max(least_cents, going_forward_cents), None if most_cents is None else max(most_cents, going_forward_cents)
    )


def lowest(caps: Collection[Cap]) -> Cap:
    bounds = (cap.most_cents for cap in caps if cap.most_cents is not None)
    return Cap(min(cap.least_cents for cap in caps), min(bounds, default=None))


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
    """Of those that each of a resource's controllers has. The first that is certain gives its name."""
    if not duties:
        return None
    certain = [each for each in duties if each.certain]
    most_cents = lowest([each.cap for each in certain or duties]).most_cents
    doubtful = [what for each in duties for what in (*each.status_missing, *each.cap_missing)]
    cap = Cap(lowest([each.cap for each in duties]).least_cents, most_cents)
    return (certain or duties)[0]._replace(cap=cap, cap_missing=doubtful)


def breaches(duty: Duty, position: Position, offer: Offer) -> Iterator[Remark]:
    """An offer passes only if it would pass whatever the missing figures are."""
    doubts, missing = [], list(duty.status_missing)
    if short_kw := unoffered_kw(position.available_kw, offer.total_kw):
        more = f"all {megawatts(position.available_kw)} must be offered, and the offer is {megawatts(short_kw)} short"
        if duty.certain:
            message = f"{duty.party} is a Pivotal Supplier, so {more} (23.4.5.4)."
            yield Remark("must_offer", message, {"available_kw": position.available_kw, "short_mw": mw_text(short_kw)})
        else:
            doubts.append(f"If {duty.party} is a Pivotal Supplier, {more}.")
    most_cents = duty.cap.most_cents
    if duty.certain and most_cents is not None and (over_kw := kw_over(position, offer, most_cents)):
        message = (
            f"{duty.party} is a Pivotal Supplier, so this PTID's offers are capped at {dollars(most_cents)}, or at a "
            f"floor that is higher (23.4.5.2). {megawatts(over_kw)} is offered above that."
        )
        yield Remark("above_cap", message, {"cap": price_text(most_cents), "over_mw": mw_text(over_kw)})
    elif kw_over(position, offer, duty.cap.least_cents):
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


def kw_over(position: Position, offer: Offer, cap_cents: int) -> Kw:
    """Reading: kW whose floor is above the cap may be offered at that floor, and no higher."""
    at_cap = offer._replace(points=[Point(cap_cents, offer.total_kw)])
    ceiling = raised_to_floors(at_cap, needs(position.without(offer.omit), at_cap))
    return max(
        kw_at_or_above(offer.points, cents) - kw_at_or_above(ceiling, cents)
        for cents in {0, *(p.cents for p in offer.points)}
    )
