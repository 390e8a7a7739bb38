"""Gathers what the checks on one SCR need, as each of its months is folded."""

from collections.abc import Iterator
from datetime import date
from itertools import chain, islice
from typing import Any

from events import subjects
from events.ledger import Recorded
from events.values.months import BEFORE_ALL
from projections.market.facts import MarketFacts
from tariff.doubts import balances, floors, sites
from tariff.doubts.finding import Finding, Oddity
from tariff.doubts.sites import SiteEvent
from tariff.scrs.standing import Standing


def event_oddities(
    scr: str, before: Standing, after: Standing, applied: list[tuple[Recorded, dict[str, Any]]], facts: MarketFacts
) -> Iterator[Oddity]:
    for recorded, fields in applied:
        event = SiteEvent(recorded.id, recorded.type, scr, recorded.month)
        if event.type == "scr_enrolled":
            yield from sites.first_enrollment_date(event, fields.get("enrolled_on"), before)
        else:
            yield from sites.dated_ahead(event, after, facts.recorded_at(recorded))
        if event.type == "terms_submitted" and not before.terms_id and after.terms_id != event.id:
            tested, untested = facts.estimate(after), facts.estimate(after._replace(terms_id=event.id))
            yield from floors.terms_twice(event, after, tested, untested)
        if event.type == "balance_opened":
            yield from islice(balances.objections(event, stated_layers(fields, after), before, after), 1)
        if "ucap_kw" in fields:
            same_month = event.type == "scr_derated" and after.enrolled_in == event.month and not before.first_month
            earlier = after._replace(ucap_kw=applied[0][1].get("ucap_kw", 0)) if same_month else before
            yield from sites.ucap_jump(event, earlier, fields["ucap_kw"])


def stated_layers(balance: dict[str, Any], standing: Standing) -> list[tuple[int, int]]:
    return [(layer.get("kw", standing.ucap_kw), layer["months"]) for layer in balance["layers"]]


def floor_oddities(
    scr: str, before: Standing, after: Standing, nyisos: Standing, facts: MarketFacts
) -> Iterator[Oddity]:
    """In a month in which the floor was set: by the test, or by a notice. One slip gives one oddity."""
    found, forecast_event = facts.estimate(after), facts.forecast_event(after)
    on_forecast: list[Oddity] = []
    if found.arithmetic and forecast_event:
        forecast, neighbours = facts.forecast_among_neighbours(forecast_event)
        on_forecast = [*floors.forecast_scale(forecast, neighbours), *floors.old_forecast(forecast, after)]
    if after.notice_id is None:
        yield from on_forecast or floors.floor_scale(scr, after)
        return
    if on_forecast:  # An estimate that is itself in doubt says nothing against a notice.
        found = found._replace(summer_cents=None, winter_cents=None)
    estimate_stands = (
        facts.rulebook.caution(after.zone, date.fromisoformat(after.enrolled_on), after.first_month) is None
    )
    objections = chain(
        floors.floor_scale(scr, after),
        floors.notice_against_others(scr, before, after, found),
        floors.statement_lowers_floor(scr, nyisos, after, found if estimate_stands else None),
    )
    yield from islice(objections, 1)


def finding_about(scr: str, month: str, before: Standing, after: Standing, oddity: Oddity) -> Finding:
    # Of two figures that disagree either may be wrong, and a misdated event may belong anywhere.
    since = {"ucap_out_of_scale": before.enrolled_in or month}.get(oddity.kind, BEFORE_ALL)
    found = oddity._replace(scrs=(scr,)).found(subjects.SCR + scr, month, after.rip or None, after.ptid)
    return found._replace(since=since)
