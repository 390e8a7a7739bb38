"""Checks on an SCR's floor, and on the terms and the forecast behind it."""

from collections.abc import Iterator

from events import subjects
from events.values.months import add_months
from tariff.auction.demand_curve import MAX_CREDIBLE_CENTS
from tariff.doubts.declaring import VOID_AND_RECORD, Kind, Reach
from tariff.doubts.finding import Finding, Location, differ_tenfold
from tariff.doubts.stages import FLOOR_SET, FORECAST, SITE_EVENT, ForecastInSeries, NewFloor, SiteEvent
from tariff.prose import dollars

MAX_FORECAST_AGE_MONTHS = 12

SeasonalCents = tuple[int, int]  # Summer and winter.

TERMS_DISAGREE = Kind(
    "terms_disagree",
    summary="An enrollment's terms are not those submitted for the same month.",
    fix=VOID_AND_RECORD,
    when="An SCR's first terms are in its enrollment, and others for the same month would give another floor",
    reach=Reach.ESTIMATE,
)


@TERMS_DISAGREE.check(SITE_EVENT)
def _terms_disagree(event: SiteEvent) -> Iterator[Finding]:
    scr, month, before, after = site = event.site
    if event.type != "terms_submitted" or before.terms_id or after.terms_id == event.id or after.notice_id:
        return
    estimates = event.estimate(after), event.estimate(after._replace(terms_id=event.id))
    if len({(estimate.outcome, estimate.summer_cents, estimate.winter_cents) for estimate in estimates}) > 1:
        message = f"{scr} has two sets of first terms in {month}, and only its enrollment's were tested."
        yield site.finding(TERMS_DISAGREE, message, after.terms_id, event.id)


FORECAST_OUT_OF_SCALE = Kind(
    "forecast_out_of_scale",
    summary="A forecast is above $100 a month, or at odds with itself or its neighbour.",
    fix=f"An annual forecast is $/kW-year, and a seasonal one $/kW-month. {VOID_AND_RECORD}",
    when="A forecast is above $100 a month, or fails a notice's tests against itself or its neighbours",
    reach=Reach.ESTIMATE,
)


@FORECAST_OUT_OF_SCALE.check(FORECAST)
def _forecast_out_of_scale(series: ForecastInSeries) -> Iterator[Finding]:
    forecast, neighbours = series
    at, key = Location(subjects.LOCALITY + forecast.locality, forecast.month, None), (forecast.locality,)
    opening = f"The {forecast.locality} forecast of {forecast.month} is {_format(forecast.cents)} a month"
    if max(forecast.cents) > MAX_CREDIBLE_CENTS or _seasons_out_of_scale(forecast.cents):
        yield FORECAST_OUT_OF_SCALE.finding(at, f"{opening}.", forecast.event_id, key=key)
    elif neighbour := next((neighbour for neighbour in neighbours if _disagree(neighbour.cents, forecast.cents)), None):
        message = f"{opening}, and that of {neighbour.month} is {_format(neighbour.cents)} a month."
        yield FORECAST_OUT_OF_SCALE.finding(at, message, forecast.event_id, neighbour.event_id, key=key)


@FORECAST_OUT_OF_SCALE.check(FLOOR_SET)
def _estimated_from_such_a_forecast(floor: NewFloor) -> Iterator[Finding]:
    """The same finding is listed under each SCR whose floor rests on the forecast."""
    if floor.series and floor.site.after.notice_id is None:
        for finding in _forecast_out_of_scale(floor.series):
            yield floor.site.finding(FORECAST_OUT_OF_SCALE, finding.message, *finding.events)._replace(
                cause=finding.cause
            )


OLD_FORECAST = Kind(
    "old_forecast",
    summary="An exemption test rests on a forecast more than twelve months older than the SCR's first month.",
    fix="Record NYISO's forecast for that month (price_forecast), or its notice (floor_determined).",
    when="An estimate uses a forecast more than twelve months older than the SCR's first month",
    reach=Reach.ESTIMATE,
)


@OLD_FORECAST.check(FLOOR_SET)
def _old_forecast(floor: NewFloor) -> Iterator[Finding]:
    site, after = floor.site, floor.site.after
    if floor.series and after.notice_id is None and _is_old(floor.series, after.first_month):
        event_id, locality, month, _ = floor.series.forecast
        message = (
            f"An SCR that began in {after.first_month} is tested against the {locality} forecast of {month}, "
            "more than twelve months older."
        )
        yield OLD_FORECAST.finding(
            site.location, message, event_id, after.terms_id, scrs=[site.scr], key=(locality, month)
        )


FLOOR_OUT_OF_SCALE = Kind(
    "floor_out_of_scale",
    summary="A monthly floor is above $100.",
    fix=f"Check its unit and decimal point. {VOID_AND_RECORD}",
    when="A monthly floor is above $100",
    unless=(FORECAST_OUT_OF_SCALE, OLD_FORECAST),
)


@FLOOR_OUT_OF_SCALE.check(FLOOR_SET)
def _floor_out_of_scale(floor: NewFloor) -> Iterator[Finding]:
    site, after = floor.site, floor.site.after
    if (cents := max(after.summer_cents or 0, after.winter_cents or 0)) > MAX_CREDIBLE_CENTS:
        message = f"{site.scr} has a floor of {dollars(cents)} a month."
        yield site.finding(FLOOR_OUT_OF_SCALE, message, after.notice_id or after.terms_id)


NOTICE_DISAGREES = Kind(
    "notice_disagrees",
    summary="A stated floor is at odds with the estimate or with another floor.",
    fix=VOID_AND_RECORD,
    when="A stated floor is about tenfold off the estimate or the notice before, is $0 where they are not, or has "
    "their seasons swapped; or it is $0 all year, or its summer is ten times its winter, or its winter four times its "
    "summer",
    unless=(FLOOR_OUT_OF_SCALE,),
)


@NOTICE_DISAGREES.check(FLOOR_SET)
def _notice_disagrees(floor: NewFloor) -> Iterator[Finding]:
    """Compare the notice with the estimate, the notice before it and itself, and report the first disagreement."""
    scr, _, before, after = site = floor.site
    summer, winter, notice_id = after.summer_cents, after.winter_cents, after.notice_id
    if notice_id is None or summer is None or winter is None:
        return
    opening = f"The floor of {scr} is stated as {_format((summer, winter))}"
    compared = [("the estimate", after.terms_id, _trusted_estimate(floor))]
    if before.notice_id not in (None, notice_id) and before.summer_cents is not None:
        compared.append(("the notice before it", before.notice_id, (before.summer_cents, before.winter_cents or 0)))
    for name, event_id, cents in compared:
        # People write 0 for a figure that they do not have yet.
        if cents and ((cents[0] and not summer) or (cents[1] and not winter) or _disagree((summer, winter), cents)):
            yield site.finding(NOTICE_DISAGREES, f"{opening}, and {name} is {_format(cents)}.", notice_id, event_id)
            return
    if _seasons_out_of_scale((summer, winter)):
        yield site.finding(NOTICE_DISAGREES, f"{opening}, which are out of scale with each other.", notice_id)
    elif not (summer or winter):
        yield site.finding(NOTICE_DISAGREES, f"{opening}, which is no floor, and yet no exemption.", notice_id)


STATEMENT_DISAGREES = Kind(
    "statement_disagrees",
    summary="A determination that is not NYISO's lowers a floor.",
    fix="Record NYISO's notice, or void the statement.",
    when="A determination with `stated_by` is below NYISO's last notice, even one that it replaced, or below an "
    "estimate that no later order exempts",
    unless=(FLOOR_OUT_OF_SCALE, NOTICE_DISAGREES),
)


@STATEMENT_DISAGREES.check(FLOOR_SET)
def _statement_disagrees(floor: NewFloor) -> Iterator[Finding]:
    """A party gains by losing its floor, so any decrease on its own word is a doubt."""
    site, after, notice = floor.site, floor.site.after, floor.nyiso_notice
    if not after.stated_by:
        return
    if notice.notice_id:
        name, event_id, cents = "NYISO's notice", notice.notice_id, (notice.summer_cents or 0, notice.winter_cents or 0)
    elif not floor.may_be_exempt_by_later_order and (estimated_cents := _trusted_estimate(floor)):
        name, event_id, cents = "the estimate", after.terms_id or "", estimated_cents
    else:
        return
    stated = after.summer_cents or 0, after.winter_cents or 0
    if stated[0] < cents[0] or stated[1] < cents[1]:
        claim = "an exemption" if after.outcome == "exempt" else f"a floor of {_format(stated)}"
        message = f"{after.stated_by} states {claim} for {site.scr}, but {name} is {_format(cents)}."
        yield site.finding(STATEMENT_DISAGREES, message, after.notice_id, event_id)


def _trusted_estimate(floor: NewFloor) -> SeasonalCents | None:
    """The estimated floor, if there is one. An estimate from a doubtful forecast says nothing against a notice."""
    series, summer, winter = floor.series, floor.estimate.summer_cents, floor.estimate.winter_cents
    if series is None or summer is None or winter is None:
        return None
    is_doubtful = _is_old(series, floor.site.after.first_month) or any(_forecast_out_of_scale(series))
    return None if is_doubtful else (summer, winter)


def _is_old(series: ForecastInSeries, first_month: str) -> bool:
    return add_months(series.forecast.month, MAX_FORECAST_AGE_MONTHS) < first_month


def _disagree(first: SeasonalCents, second: SeasonalCents) -> bool:
    """Whether a decimal point seems to be misplaced, or the seasons swapped."""
    return any(map(differ_tenfold, first, second)) or first == second[::-1] != second


def _seasons_out_of_scale(cents: SeasonalCents) -> bool:
    """Winter is the cheaper season, so a smaller ratio is suspect when winter is the higher."""
    summer, winter = cents
    return summer >= 10 * winter > 0 or winter >= 4 * summer > 0


def _format(cents: SeasonalCents) -> str:
    summer, winter = map(dollars, cents)
    return summer if summer == winter else f"{summer} in summer and {winter} in winter"
