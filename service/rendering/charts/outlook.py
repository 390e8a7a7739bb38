"""The kW still mitigated in months to come, in all and for one site."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from events.values.months import months_between
from service.rendering.charts.plot import Box, Plot, Tick, month_ticks
from service.reports.outlook import OutlookRow
from tariff.prose import month_name

TIMELINE_HEIGHT = 18


class MitigatedChart(NamedTuple):
    plot: Plot
    ticks: list[Tick]
    bars: list[Box]


def mitigated_chart(rows: Sequence[OutlookRow], first: str, last: str) -> MitigatedChart:
    released_kw: Counter[str | None] = Counter()
    for row in rows:
        released_kw[row["released_in"]] += row["to_kw"] - row["from_kw"]
    months, mitigated_kw = months_between(first, last)[:-1], released_kw.total()
    plot, bars = Plot((0, len(months)), mitigated_kw / 1000, height=240), []
    for index, month in enumerate(months):
        if mitigated_kw := mitigated_kw - released_kw[month]:
            bars.append(
                plot.box(index + 0.09, index + 0.91, 0, mitigated_kw / 1000, "", f"{month}: {mitigated_kw:,} kW")
            )
    return MitigatedChart(plot, month_ticks(plot, months), bars)


def timeline(layers: Sequence[OutlookRow], first: str, last: str) -> list[Box]:
    """A band for each layer, whose length is the time until its release. The first released is at the bottom."""
    count, height = len(months_between(first, last)) - 1, TIMELINE_HEIGHT / len(layers)
    return [
        Box(
            x=0,
            y=round(height * index, 1),
            width=round(100 * (len(months_between(first, row["released_in"] or last)) - 1) / count, 2),
            height=round(height, 1),
            label="",
            title=f"{row['from_kw']:,} to {row['to_kw']:,} kW: "
            + (f"free from {month_name(row['released_in'])}" if row["released_in"] else "still mitigated"),
        )
        for index, row in enumerate(reversed(layers))
    ]
