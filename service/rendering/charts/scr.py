"""An SCR's kW, and the auction price against its floor, month by month."""

from collections.abc import Sequence
from typing import NamedTuple

from events.values.months import months_between
from projections.stored.spans import Span
from service.rendering.charts.plot import Box, Plot, Tick, month_ticks
from service.reports.credited_months import MonthRow
from tariff.scrs.standing import Standing

_MAX_MONTHS = 180


class LayersChart(NamedTuple):
    plot: Plot
    ticks: list[Tick]
    bars: list[Box]  # Each is labelled with its kind of kW.
    marks: list[Tick]


class Dot(NamedTuple):
    x: float
    y: float
    counted: bool
    title: str


class PriceChart(NamedTuple):
    plot: Plot
    ticks: list[Tick]
    floor_line: str
    dots: list[Dot]


def layers_chart(spans: Sequence[Span], through: str) -> LayersChart:
    spans = [span for span in spans if span.standing.status and span.from_month <= through]
    months = months_between(spans[0].from_month, through)[-_MAX_MONTHS:]
    plot = Plot((0, max(len(months), 12)), max(span.standing.ucap_kw for span in spans) * 1.1, height=260)
    bars, marks = [], []
    previous = None
    for index, month in enumerate(months):
        now = next(span.standing for span in spans if month < span.to_month)
        rest_kw = now.ucap_kw - now.released_kw - now.mitigated_kw
        bottom_kw = 0
        for kind, kw in (
            ("released", now.released_kw),
            ("mitigated", now.mitigated_kw),
            ("exempt" if now.status == "exempt" else "barred", rest_kw),
        ):
            if kw:
                title = f"{month}: {kw:,} kW {now.status if kind == 'barred' else kind}"
                bars.append(plot.box(index + 0.09, index + 0.91, bottom_kw, bottom_kw + kw, kind, title))
                bottom_kw += kw
        if previous and (label := _change_label(previous, now, month)):
            marks.append(Tick(plot.x(index), label))
        previous = now
    return LayersChart(plot, month_ticks(plot, months), bars, marks)


def _change_label(before: Standing, now: Standing, month: str) -> str | None:
    """The label for a change between two months. A new season's UCAP and a season's end are routine, and get none."""
    if (now.rip, now.ptid) != (before.rip, before.ptid):
        return "Transfer"
    if now.ucap_kw >= before.ucap_kw or now.enrollment_id != before.enrollment_id or before.has_lapsed_by(month):
        return None
    return "Withdrawal" if now.withdrawn else "De-rate"


def price_chart(rows: Sequence[MonthRow]) -> PriceChart | None:
    rows = rows[-_MAX_MONTHS:]
    figures = [float(figure) for row in rows for figure in (row["floor"], row["price"]) if figure]
    if not figures:
        return None
    plot = Plot((0, max(len(rows) + 1, 12)), max(figures) * 1.1, height=260)
    steps, dots = [], []
    for index, row in enumerate(rows):
        if row["floor"]:
            joined = index and rows[index - 1]["floor"]
            steps.append(f"{'L' if joined else 'M'}{plot.x(index)} {plot.y(float(row['floor']))} H{plot.x(index + 1)}")
        if row["price"]:
            dots.append(
                Dot(plot.x(index + 0.5), plot.y(float(row["price"])), row["counted"], f"{row['month']}: {row['why']}")
            )
    return PriceChart(plot, month_ticks(plot, [row["month"] for row in rows]), " ".join(steps), dots)
