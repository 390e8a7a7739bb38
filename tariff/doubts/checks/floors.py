"""Checks on an SCR's floor, and on the terms and the forecast behind it."""

from collections.abc import Iterator

from events import subjects
from events.values.months import add_months
from tariff.auction.demand_curve import MAX_CREDIBLE_CENTS
from tariff.doubts.claims import SeasonalCents
from tariff.doubts.declaring import VOID_AND_RECORD, Kind, Reach
from tariff.doubts.finding import Finding, Location, differ_tenfold
from tariff.doubts.stages import FLOOR_SET, FORECAST, ForecastInSeries, NewFloor
from tariff.prose import dollars, seasonal_dollars
from tariff.scrs.grounds import is_exempt_by_assumed_date

MAX_FORECAST_AGE_MONTHS = 12


ASSUMED_DATE = Kind(
    "assumed_date",
    summary="A site is exempt only by a date of first enrollment that nobody gave.",
    fix="Give its first enrollment the date on which it first enrolled with any RIP (enrolled_on).",
    when="A site has no `enrolled_on`, the default date exempts it, and an earlier date would have meant a test",
    reach=Reach.ESTIMATE,
)


@ASSUMED_DATE.check(FLOOR_SET)
def _assumed_date(floor: NewFloor) -> Iterator[Finding]:
    scr, _, before, after = site = floor.site
    if not before.first_month and is_exempt_by_assumed_date(after, floor.rulebook):
        message = (
            f"{scr} is exempt only because it is assumed to have first enrolled on {after.enrolled_on}. "
            "If it enrolled earlier, it may have a floor."
        )
        yield site.finding(ASSUMED_DATE, message, after.enrollment_id, is_shared=True)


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
    opening = f"The {forecast.locality} forecast of {forecast.month} is {seasonal_dollars(forecast.cents)} a month"
    if max(forecast.cents) > MAX_CREDIBLE_CENTS or _seasons_out_of_scale(forecast.cents):
        yield FORECAST_OUT_OF_SCALE.finding(at, f"{opening}.", forecast.event_id, key=key)
    elif neighbour := next((neighbour for neighbour in neighbours if _disagree(neighbour.cents, forecast.cents)), None):
        message = f"{opening}, and that of {neighbour.month} is {seasonal_dollars(neighbour.cents)} a month."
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
    fix=f"{VOID_AND_RECORD} If both are right, accept this doubt.",
    when="NYISO's notice is below another notice, a statement or an estimate, or a first notice is above the floor "
    "of earlier months. Or a stated floor is out of scale with another, has their seasons swapped, or is $0",
    unless=(FLOOR_OUT_OF_SCALE,),
)


@NOTICE_DISAGREES.check(FLOOR_SET)
def _notice_disagrees(floor: NewFloor) -> Iterator[Finding]:
    """Compare the notice with the estimate, the notice before it and itself, and report the first disagreement."""
    scr, _, before, after = site = floor.site
    summer, winter, notice_id = after.summer_cents, after.winter_cents, after.notice_id
    if notice_id is None or summer is None or winter is None:
        return
    opening = f"The floor of {scr} is stated as {seasonal_dollars((summer, winter))}"
    compared = [("the estimate", after.terms_id, _trusted_estimate(floor))]
    if before.notice_id not in (None, notice_id) and before.summer_cents is not None:
        compared.append(("the notice before it", before.notice_id, (before.summer_cents, before.winter_cents or 0)))
    for name, event_id, cents in compared:
        # People write 0 for a figure that they do not have yet.
        if cents and ((cents[0] and not summer) or (cents[1] and not winter) or _disagree((summer, winter), cents)):
            yield site.finding(
                NOTICE_DISAGREES, f"{opening}, and {name} is {seasonal_dollars(cents)}.", notice_id, event_id
            )
            return
    if _seasons_out_of_scale((summer, winter)):
        yield site.finding(NOTICE_DISAGREES, f"{opening}, which are out of scale with each other.", notice_id)
    elif not (summer or winter):
        yield site.finding(NOTICE_DISAGREES, f"{opening}, which is no floor, and yet no exemption.", notice_id)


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
