"""Clears a spot auction across nested localities."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from events.values.amounts import Kw, round_half_up
from tariff.auction.demand_curve import DemandCurve
from tariff.localities import LOCALITIES, enclosing_localities


class Block(NamedTuple):
    locality: str
    cents: int
    kw: Kw


class Demand(NamedTuple):
    """A locality without a curve takes its parent's price, or `min_cents` if that is higher."""

    curve: DemandCurve | None
    price_takers_kw: Kw = 0
    min_cents: int = 0


class Cleared(NamedTuple):
    cents: dict[str, int]
    kw: dict[str, Kw]  # A locality's kW include those of the localities inside it.
    awards_kw: list[Kw]  # One for each block.


def clear(demands: Mapping[str, Demand], blocks: Sequence[Block]) -> Cleared:
    """Localities clear from the innermost out. Each buys, along its own curve, from the offers still unsold."""
    awards_kw: list[Kw] = [0] * len(blocks)
    in_order = sorted(range(len(blocks)), key=lambda index: blocks[index].cents)
    own_cents: dict[str, Kw] = {}

    def bought_kw(locality: str) -> Kw:
        takers = sum(
            demand.price_takers_kw for name, demand in demands.items() if locality in enclosing_localities(name)
        )
        return takers + sum(
            kw for block, kw in zip(blocks, awards_kw, strict=True) if locality in enclosing_localities(block.locality)
        )

    for locality in filter(demands.__contains__, LOCALITIES):
        curve, _, own_cents[locality] = demands[locality]
        total_kw = bought_kw(locality)
        inside = [index for index in in_order if locality in enclosing_localities(blocks[index].locality)]
        for cents, tied in groupby(inside, lambda index: blocks[index].cents):
            if cents > (curve.price_at(total_kw) if curve else own_cents[locality]):
                break
            left = {index: blocks[index].kw - awards_kw[index] for index in tied}
            offered_kw = sum(left.values())
            taken_kw = min(offered_kw, curve.demand_at(cents) - total_kw) if curve and cents else offered_kw
            for index, kw in left.items():
                # Ties share pro rata.
                awards_kw[index] += kw if taken_kw == offered_kw else Fraction(kw * taken_kw, offered_kw)
            total_kw += taken_kw
        if curve:
            own_cents[locality] = curve.price_at(total_kw)

    # A locality never prices below its parent.
    prices = {
        name: round_half_up(max(own_cents.get(outer, 0) for outer in enclosing_localities(name))) for name in demands
    }
    return Cleared(prices, {name: bought_kw(name) for name in demands}, awards_kw)
