"""Reads from an SCR's standings when each layer of its kW becomes free, and what its floor costs until then."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from tariff.scrs import release
from tariff.scrs.standing import Standing


class LayerOutlook(NamedTuple):
    from_kw: int
    to_kw: int
    months_so_far: int
    released_in: str | None


class Unsold(NamedTuple):
    """A month's mitigated kW, whose floor was above the price. With no price, it may have been."""

    month: str
    from_kw: int
    to_kw: int
    price_cents: int | None


class Cost(NamedTuple):
    """`forgone_cents` leaves out the months without a price, so it is a lower bound if there are any."""

    months_unsold: int
    forgone_cents: int
    months_without_price: list[str]


def unsold(standing: Standing, month: str, price_cents: int | None) -> Unsold | None:
    if not standing.mitigated_kw or not (floor_cents := standing.floor_cents(month)):
        return None
    if price_cents is not None and price_cents >= floor_cents:
        return None
    return Unsold(month, standing.released_kw, standing.ucap_kw, price_cents)


def cost_of(months: Iterable[Unsold], layer: LayerOutlook | None = None) -> Cost:
    """The unsold kW times the price, for one layer or for all kW."""
    forgone_cents, months_without_price = [], []
    for month, from_kw, to_kw, price_cents in months:
        kw = min(to_kw, layer.to_kw) - max(from_kw, layer.from_kw) if layer else to_kw - from_kw
        if kw > 0 and price_cents is None:
            months_without_price.append(month)
        elif kw > 0 and price_cents is not None:
            forgone_cents.append(kw * price_cents)
    return Cost(len(forgone_cents), sum(forgone_cents), months_without_price)


def layer_outlooks(steps: Sequence[tuple[str, Standing]]) -> Iterator[LayerOutlook]:
    """`steps` are the first month's standing, and each later one that differs.

    The layers reach up to the largest UCAP that it has under a floor. A layer is released in the month from which
    it stays free, because a later notice or opening balance can put kW under a floor again.
    """
    top_kw = max((standing.ucap_kw for _, standing in steps if standing.under_floor), default=0)
    stays_free_kw = list(accumulate((_free_kw(standing, top_kw) for _, standing in reversed(steps)), min))[::-1]
    starting_layers = release.layers(steps[0][1].levels, top_kw)
    months = [*(month for month, _ in steps[1:]), None]
    for month, bottom_kw, up_to_kw in zip(months, stays_free_kw, [*stays_free_kw[1:], top_kw], strict=True):
        for layer in starting_layers if bottom_kw < up_to_kw else ():
            if (from_kw := max(bottom_kw, layer.from_kw)) < (to_kw := min(up_to_kw, layer.to_kw)):
                yield LayerOutlook(from_kw, to_kw, layer.months, month)


def _free_kw(standing: Standing, top_kw: int) -> int:
    if standing.floor_ended or standing.outcome == "exempt":
        return top_kw
    return release.released_kw(standing.levels, top_kw)
