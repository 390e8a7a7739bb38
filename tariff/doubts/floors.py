"""Checks on an SCR's floor, and on the forecast behind it."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from events.values.months import add_months
from tariff.auction.demand_curve import MOST_CREDIBLE_CENTS
from tariff.doubts.finding import Oddity, differ_tenfold
from tariff.doubts.sites import SiteEvent
from tariff.prose import dollars
from tariff.scrs.exemption import Estimate
from tariff.scrs.standing import Standing

MOST_FORECAST_AGE_MONTHS = 12


class DatedForecast(NamedTuple):
    event_id: str
    locality: str
    month: str
    cents: tuple[int, int]  # A kW-month, in summer and in winter.

    def __str__(self) -> str:
        return f"{_seasons(*self.cents)} a month"


def forecast_scale(forecast: DatedForecast, neighbours: Iterable[DatedForecast]) -> Iterator[Oddity]:
    opening, cause = (
        f"The {forecast.locality} forecast of {forecast.month} is {forecast}",
        ("forecast_out_of_scale", forecast.locality),
    )
    if max(forecast.cents) > MOST_CREDIBLE_CENTS or _seasons_tenfold(*forecast.cents):
        yield Oddity(cause[0], f"{opening}.", (forecast.event_id,), cause=cause)
    elif other := next((each for each in neighbours if _at_odds(each.cents, forecast.cents)), None):
        yield Oddity(
            cause[0],
            f"{opening}, and that of {other.month} is {other}.",
            (forecast.event_id, other.event_id),
            cause=cause,
        )


def old_forecast(forecast: DatedForecast, standing: Standing) -> Iterator[Oddity]:
    if add_months(forecast.month, MOST_FORECAST_AGE_MONTHS) < standing.first_month:
        message = (
            f"An SCR that began in {standing.first_month} is tested against the {forecast.locality} forecast of "
            f"{forecast.month}, more than twelve months older."
        )
        events = (forecast.event_id, standing.terms_id or "")
        yield Oddity("old_forecast", message, events, cause=("old_forecast", forecast.locality, forecast.month))


def floor_scale(scr: str, standing: Standing) -> Iterator[Oddity]:
    if (cents := max(standing.summer_cents or 0, standing.winter_cents or 0)) > MOST_CREDIBLE_CENTS:
        message = f"{scr} has a floor of {dollars(cents)} a month."
        yield Oddity("floor_out_of_scale", message, (standing.notice_id or standing.terms_id or "",))


def notice_against_others(scr: str, before: Standing, after: Standing, found: Estimate) -> Iterator[Oddity]:
    """The notice in force, against itself, the estimate and the notice before it. The first objection is enough."""
    summer, winter, notice_id = after.summer_cents, after.winter_cents, after.notice_id or ""
    if summer is None or winter is None:
        return
    opening = f"The floor of {scr} is stated as {_seasons(summer, winter)}"
    others = [("the estimate", after.terms_id, found.summer_cents, found.winter_cents)]
    if before.notice_id not in (None, notice_id):
        others.append(("the notice before it", before.notice_id, before.summer_cents, before.winter_cents))
    for name, event_id, other_summer, other_winter in others:
        if other_summer is None or other_winter is None:
            continue
        # People write 0 for a figure that they do not have yet.
        is_zeroed = (other_summer and not summer) or (other_winter and not winter)
        if is_zeroed or _at_odds((summer, winter), (other_summer, other_winter)):
            message = f"{opening}, and {name} is {_seasons(other_summer, other_winter)}."
            yield Oddity("notice_disagrees", message, (notice_id, event_id or ""))
            return
    if _seasons_tenfold(summer, winter):
        yield Oddity("notice_disagrees", f"{opening}, which are out of scale with each other.", (notice_id,))
    elif not (summer or winter):
        yield Oddity("notice_disagrees", f"{opening}, which is no floor, and yet no exemption.", (notice_id,))


def statement_lowers_floor(scr: str, nyisos: Standing, after: Standing, found: Estimate | None) -> Iterator[Oddity]:
    """A party may want its floor gone.

    `nyisos` has NYISO's own last notice, if any. `found` is None where the estimate itself is in question.
    """
    stated = after.summer_cents or 0, after.winter_cents or 0
    if nyisos.notice_id:
        name, event_id, other = "NYISO's notice", nyisos.notice_id, (nyisos.summer_cents, nyisos.winter_cents)
    elif found:
        name, event_id, other = "the estimate", after.terms_id or "", (found.summer_cents, found.winter_cents)
    else:
        return
    if after.stated_by and any(cents < (other_cents or 0) for cents, other_cents in zip(stated, other, strict=True)):
        what = "an exemption" if after.outcome == "exempt" else f"a floor of {_seasons(*stated)}"
        message = f"{after.stated_by} states {what} for {scr}, but {name} is {_seasons(other[0] or 0, other[1] or 0)}."
        yield Oddity("statement_disagrees", message, (after.notice_id or "", event_id))


def terms_twice(terms: SiteEvent, standing: Standing, tested: Estimate, untested: Estimate) -> Iterator[Oddity]:
    """Of terms submitted in the month of the enrollment that holds an SCR's first."""
    results = {(each.outcome, each.summer_cents, each.winter_cents) for each in (tested, untested)}
    if len(results) > 1 and standing.notice_id is None:
        message = f"{terms.scr} has two sets of first terms in {terms.month}, and only its enrollment's were tested."
        yield Oddity("terms_disagree", message, (standing.terms_id or "", terms.id))


def _at_odds(one: tuple[int, int], other: tuple[int, int]) -> bool:
    """Of two pairs of seasonal prices: a slipped decimal point, or the seasons swapped."""
    return any(map(differ_tenfold, one, other)) or one == other[::-1] != other


def _seasons_tenfold(summer_cents: int, winter_cents: int) -> bool:
    """Winter is the cheaper season, so it takes less to be odd that way round."""
    return summer_cents >= 10 * winter_cents > 0 or winter_cents >= 4 * summer_cents > 0


def _seasons(summer_cents: int, winter_cents: int) -> str:
    summer, winter = dollars(summer_cents), dollars(winter_cents)
    return summer if summer == winter else f"{summer} in summer and {winter} in winter"
