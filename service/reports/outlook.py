"""Under a price path, when each mitigated layer would be released and what the floor costs until then."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import groupby, pairwise
from typing import Self

from pydantic import Field, model_validator
from typing_extensions import TypedDict

from events.errors import OfferfloorError
from events.values.amounts import optional_price_text, price_text, to_cents
from events.values.months import add_months, is_summer, months_between
from events.values.units import Locality, Month, Price, Strict
from projections.snapshot import Snapshot
from projections.stored.spans import Span
from service.reports.floor_costs import unsold_so_far
from service.reports.projected_auctions import ProjectedSite, project
from service.reports.visibility import ForRip
from tariff.localities import locality_of
from tariff.prose import counted, dollars, month_name
from tariff.scrs.outlook import cost_of, layer_outlooks
from tariff.scrs.standing import Standing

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

    def horizon(self) -> list[str]:
        if self.prices and not self.months:
            return months_between(self.month, max(self.month, *(point.month for point in self.prices)))[:MAX_MONTHS]
        return months_between(self.month, add_months(self.month, (self.months or DEFAULT_MONTHS) - 1))

    def cents_in(self, locality: str) -> dict[str, int]:
        if self.summer is not None and self.winter is not None:
            return {month: to_cents(self.summer if is_summer(month) else self.winter) for month in self.horizon()}
        points = [point for point in self.prices or () if point.locality in (None, locality)]
        steps = {point.month: to_cents(point.price) for point in sorted(points, key=lambda point: bool(point.locality))}
        if not steps or min(steps) > self.month:
            raise OfferfloorError(f"prices: there is no price for {locality} in {self.month} or before")
        return {month: steps[max(step for step in steps if step <= month)] for month in self.horizon()}


class OutlookRow(TypedDict):
    """`released_in` is null if the layer is still mitigated after `through`.

    `forgone_so_far` is the layer's cost before the first month. It is null if there are `months_without_price`.
    """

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
    locality: ForRip[str]
    forgone_so_far: ForRip[str | None]
    months_without_price: ForRip[int]
    assumed_prices: ForRip[str]
    assumed_site: ForRip[str]


def outlook_rows(view: Snapshot, spans: Iterable[Span], path: PricePath) -> Iterator[OutlookRow]:
    """`spans` are the chosen sites in the first month. Choosing fewer sites changes no site's figures."""
    months, prices = path.horizon(), cache(path.cents_in)
    prices_text = cache(lambda locality: _prices_text(prices(locality)))
    with_a_floor = {
        span.scr
        for span in view.store.spans.in_months(view.known, months[0], months[-1])
        if span.standing.outcome == "floor" and not span.standing.floor_ended
    }
    chosen = [span for span in spans if span.scr in with_a_floor]
    sites = project(view, (span.scr for span in chosen), months, prices)
    for scr, _, _, standing in chosen:
        site, locality = sites[scr], locality_of(standing.zone)
        if not (layers := list(layer_outlooks(site.steps))):
            continue
        unsold_earlier, assumed_site = list(unsold_so_far(view, site.spans, path.month)), _site_text(site, months)
        for layer in layers:
            cost, cost_so_far = cost_of(site.unsold, layer), cost_of(unsold_earlier, layer)
            yield OutlookRow(
                scr=scr,
                rip=standing.rip,
                ptid=standing.ptid,
                floor=optional_price_text(standing.summer_cents if is_summer(path.month) else standing.winter_cents),
                from_kw=layer.from_kw,
                to_kw=layer.to_kw,
                months_so_far=layer.months_so_far,
                released_in=layer.released_in,
                months_unsold=cost.months_unsold,
                forgone_revenue=price_text(cost.forgone_cents),
                through=months[-1],
                locality=locality,
                forgone_so_far=None if cost_so_far.months_without_price else price_text(cost_so_far.forgone_cents),
                months_without_price=len(cost_so_far.months_without_price),
                assumed_prices=prices_text(locality),
                assumed_site=assumed_site,
            )


def assumptions(rows: Sequence[OutlookRow], first_month: str) -> Iterator[str]:
    """What every site's figures rest on. Each row adds its own kW and notices."""
    through = rows[0]["through"]
    yield (
        f"The outlook covers {counted(len(months_between(first_month, through)), 'month')}, "
        f"{month_name(first_month)} to {month_name(through)}. In each, a PTID offers what its offer sheet would, "
        "and wins every point that the price reaches. That replaces any auction on record for those months."
    )
    for locality, prices in sorted({(row["locality"], row["assumed_prices"]) for row in rows}):
        yield f"Prices assumed in {locality}, per kW-month: {prices}."


def _prices_text(cents: Mapping[str, int]) -> str:
    by_season = {(is_summer(month), price_cents) for month, price_cents in cents.items()}
    if len(by_season) == len(dict(by_season)):
        seasons = sorted(by_season, reverse=True)
        return " and ".join(f"{dollars(price)} in {'summer' if summer else 'winter'}" for summer, price in seasons)
    runs = groupby(cents, cents.__getitem__)
    return ", ".join(f"{dollars(price_cents)} from {next(run)}" for price_cents, run in runs)


def _site_text(site: ProjectedSite, months: Sequence[str]) -> str:
    """The site's kW in the first month, each change on record after it, and the enrollments assumed after those."""
    last_month = min(months[-1], add_months(site.leaves_in, -1)) if site.leaves_in else months[-1]
    spans = [span for span in site.spans if span.to_month > months[0] and span.from_month <= last_month]
    sentences = [] if site.is_assumed_enrolled(months[0]) else [f"{_kw_text(spans[0].standing)} in {months[0]}."]
    for before, (_, month, _, standing) in pairwise(spans):
        changes = list(_floor_changes(before.standing, standing))
        if standing.ucap_kw != before.standing.ucap_kw and not site.is_assumed_enrolled(month):
            changes.insert(0, _kw_text(standing).replace("Not", "not"))
        if changes:
            sentences.append(f"On record from {month}: {', '.join(changes)}.")
    if site.leaves_in:
        sentences.append(f"It moves to another RIP in {site.leaves_in}. Later months are not available to your token.")
    elif site.seasons and site.seasons.from_month <= last_month:
        from_month, summer_kw, winter_kw = site.seasons
        sentences.append(
            f"Assumed from {max(from_month, months[0])}: {summer_kw:,} kW each summer and {winter_kw:,} kW each winter."
        )
    else:
        sentences.append("No change is assumed after that.")
    return " ".join(sentences)


def _kw_text(standing: Standing) -> str:
    return f"{standing.ucap_kw:,} kW" if standing.is_enrolled else "Not enrolled"


def _floor_changes(before: Standing, after: Standing) -> Iterator[str]:
    if after.ptid != before.ptid:
        yield f"at PTID {after.ptid}"
    if (after.outcome, after.summer_cents, after.winter_cents) != (
        before.outcome,
        before.summer_cents,
        before.winter_cents,
    ):
        if after.summer_cents is None or after.winter_cents is None:
            yield after.outcome
        else:
            yield f"a floor of {dollars(after.summer_cents)} in summer and {dollars(after.winter_cents)} in winter"
    if after.deadline_missed != before.deadline_missed:
        yield "ineligible" if after.deadline_missed else "eligible again"
    if after.balance_id != before.balance_id:
        yield "an opening balance"
