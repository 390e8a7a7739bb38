"""An offer drawn over its PTID's floor staircase."""

from itertools import accumulate
from typing import NamedTuple

from events.values.amounts import Kw
from service.rendering.charts.plot import Box, Plot
from tariff.offers.floors import needs
from tariff.offers.offer import Offer, merged
from tariff.offers.position import Position
from tariff.prose import dollars, listed, megawatts


class OfferChart(NamedTuple):
    plot: Plot
    line: str
    floors: list[Box]
    failing: list[Box]
    failing_kw: Kw


def offer_chart(position: Position, offer: Offer, strict: bool) -> OfferChart:
    """Cheapest MW on the left. The highest floor is at the right, under the highest-priced MW."""
    points, total_kw = merged(offer.points), offer.total_kw
    floor_needs = needs(position.without(offer.omit), offer, strict)
    highest_cents = max([100, *(point.cents for point in points), *(need.tier.floor_cents for need in floor_needs)])
    plot = Plot((0, float(total_kw) / 1000 or 0.1), highest_cents / 100 * 1.1, height=300)

    def box(start_kw: Kw, end_kw: Kw, low_cents: int, high_cents: int, label: str, title: str) -> Box:
        return plot.box(start_kw / 1000, end_kw / 1000, low_cents / 100, high_cents / 100, label, title)

    ends_kw = list(accumulate(point.kw for point in points))
    blocks = [(end_kw - point.kw, end_kw, point.cents) for point, end_kw in zip(points, ends_kw, strict=True)]
    floors, failing = [], []
    failing_kw: Kw = 0
    top_kw = total_kw
    for need in floor_needs:
        bottom_kw, floor_cents = total_kw - need.needed_kw, need.tier.floor_cents
        scrs = listed([holding.scr for holding in need.tier.holdings])
        floors.append(
            box(bottom_kw, top_kw, 0, floor_cents, dollars(floor_cents), f"{scrs}: floor of {dollars(floor_cents)}")
        )
        for start_kw, end_kw, cents in blocks:
            low_kw, high_kw = max(start_kw, bottom_kw), min(end_kw, top_kw)
            if cents < floor_cents and low_kw < high_kw:
                short = megawatts(high_kw - low_kw)
                failing.append(
                    box(
                        low_kw,
                        high_kw,
                        cents,
                        floor_cents,
                        short,
                        f"{short} offered at {dollars(cents)}, below {dollars(floor_cents)}",
                    )
                )
                failing_kw += high_kw - low_kw
        top_kw = bottom_kw
    line = plot.path((kw / 1000, cents / 100) for start_kw, end_kw, cents in blocks for kw in (start_kw, end_kw))
    return OfferChart(plot, line, floors, failing, failing_kw)
