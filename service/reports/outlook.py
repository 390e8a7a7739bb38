"""Under a price path, when each mitigated layer would be released and what the floor costs until then."""

from collections.abc import Iterable, Iterator
from typing import Self

from pydantic import Field, model_validator
from typing_extensions import TypedDict

from events.errors import OfferfloorError
from events.values.amounts import optional_price_text, price_text, to_cents
from events.values.months import add_months, is_summer, months_between
from events.values.units import Locality, Month, Price, Strict
from projections.scrs.seasons import expected_ucap_kw
from projections.snapshot import Snapshot
from projections.stored.spans import Span
from service.reports.visibility import ForRip
from tariff.localities import locality_of
from tariff.scrs.outlook import ExpectedMonth, outlook

DEFAULT_MONTHS, MAX_MONTHS = 60, 360


class PathPoint(Strict):
    """The price from this month until the next point. One for a locality wins over one for all."""

    month: Month
    price: Price
    locality: Locality | None = None


class PricePath(Strict):
    """Give `prices`, or `summer` and `winter`."""

    month: Month = Field(description="The first month to project")
    months: int | None = Field(
        None, strict=True, ge=1, le=MAX_MONTHS, description="How many; by default to the last of `prices`, or 60"
    )
    prices: list[PathPoint] | None = Field(None, min_length=1, max_length=5000)
    summer: Price | None = Field(None, description="The price in each summer month, $/kW-month")
    winter: Price | None = Field(None, description="The price in each winter month, $/kW-month")

    @model_validator(mode="after")
    def _has_one_kind_of_prices(self) -> Self:
        if [self.summer, self.winter].count(None) != (2 if self.prices else 0):
            raise ValueError("give either a list of prices, or both summer and winter")
        return self

    def cents_in(self, locality: str) -> dict[str, int]:
        if self.summer is not None and self.winter is not None:
            months = months_between(self.month, add_months(self.month, (self.months or DEFAULT_MONTHS) - 1))
            return {month: to_cents(self.summer if is_summer(month) else self.winter) for month in months}
        points = [point for point in self.prices or () if point.locality in (None, locality)]
        steps = {point.month: to_cents(point.price) for point in sorted(points, key=lambda point: bool(point.locality))}
        if not steps or min(steps) > self.month:
            raise OfferfloorError(f"prices: there is no price for {locality} in {self.month} or before")
        last = add_months(self.month, self.months - 1) if self.months else max(self.month, *steps)
        months = months_between(self.month, last)[:MAX_MONTHS]
        return {month: steps[max(step for step in steps if step <= month)] for month in months}


class OutlookRow(TypedDict):
    """`released_in` is null if the layer is still mitigated after `through`."""

    scr: ForRip[str]
    rip: ForRip[str]
    ptid: ForRip[str]
    floor: ForRip[str | None]
    from_kw: ForRip[int]
    to_kw: ForRip[int]
    months_so_far: ForRip[int]
    released_in: ForRip[str | None]
    months_unsold: ForRip[int]
    forgone_revenue: ForRip[str]
    through: ForRip[str]


def outlook_rows(view: Snapshot, spans: Iterable[Span], path: PricePath) -> Iterator[OutlookRow]:
    paths: dict[str, dict[str, int]] = {}
    for scr, _, _, standing in spans:
        if standing.outcome != "floor" or standing.floor_ended or standing.deadline_missed:
            continue
        # A RIP may not see what happens to a site after it moves to another RIP.
        history = view.store.spans.of_scr(scr, view.known, add_months(path.month, -18))
        visible_spans = [span for span in history if span.from_month <= path.month or span.standing.rip == standing.rip]
        if not standing.mitigated_kw and not any(expected_ucap_kw(visible_spans, _year_from(path.month))):
            continue
        if (locality := locality_of(standing.zone)) not in paths:
            paths[locality] = path.cents_in(locality)
        prices = paths[locality]
        expected = list(map(ExpectedMonth, prices, prices.values(), expected_ucap_kw(visible_spans, list(prices))))
        for layer in outlook(standing, expected):
            yield OutlookRow(
                scr=scr,
                rip=standing.rip,
                ptid=standing.ptid,
                floor=optional_price_text(standing.summer_cents if is_summer(path.month) else standing.winter_cents),
                from_kw=layer.from_kw,
                to_kw=layer.to_kw,
                months_so_far=layer.months_so_far,
                released_in=layer.released_in,
                months_unsold=layer.months_unsold,
                forgone_revenue=price_text(layer.forgone_cents),
                through=expected[-1].month,
            )


def _year_from(month: str) -> list[str]:
    return months_between(month, add_months(month, 11))
