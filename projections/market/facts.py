"""What the ledger says, as of one seq, about the things that every SCR and PTID depends on."""

from datetime import date, datetime
from functools import cached_property, lru_cache
from typing import Final

from pydantic_core import from_json, to_json

from events import subjects
from events.kinds.scrs import Forecast
from events.ledger import Ledger, Recorded
from events.storage.chain import Commit
from events.values.amendments import DEFAULT_RULEBOOK
from events.values.amounts import round_half_up, to_cents
from events.values.months import add_months
from events.values.terms import Terms
from projections.caching import Cache, cached
from tariff.doubts.stages import DatedForecast, ForecastInSeries
from tariff.localities import LOCALITIES, locality_of
from tariff.offers.book import Published
from tariff.rulebooks.scrs import Rule, Rulebook, adopted, built_in
from tariff.scrs.exemption import Estimate, estimate, monthly_prices
from tariff.scrs.standing import Standing

WHAT_IF_AUTHOR = "what-if"


class MarketFacts:
    """This reads the ledger alone. Nothing known as of a seq can change, so its cache is never stale."""

    def __init__(self, ledger: Ledger, seq: int) -> None:
        self.ledger: Final = ledger
        self.seq: Final = seq
        self._commit: Commit | None = None
        self._cache: Cache = {}

    def cache(self) -> Cache:
        return self._cache

    @cached_property
    def rulebook(self) -> Rulebook:
        event = self.ledger.latest(subjects.RULEBOOK, self.seq)
        return adopted(event.fields()) if event else built_in(DEFAULT_RULEBOOK)

    @cached
    def closes_at(self, month: str) -> datetime | None:
        schedule = self.month_event(subjects.MARKET, month)
        return datetime.fromisoformat(schedule.fields()["closes_at"]) if schedule else None

    @cached
    def results(self, month: str) -> dict[str, Published]:
        """The month's published results, by locality."""
        events = {name: self.month_event(subjects.RESULT + name, month) for name in LOCALITIES}
        return {name: Published(event.id, to_cents(event.fields()["price"])) for name, event in events.items() if event}

    def recorded_at(self, event: Recorded) -> datetime | None:
        """None for an event in a what-if, which may be dated any distance ahead without raising a doubt."""
        commit = self.commit_of(event)
        return None if commit.author == WHAT_IF_AUTHOR else datetime.fromisoformat(commit.recorded_at)

    def commit_of(self, event: Recorded) -> Commit:
        if self._commit is None or not self._commit.first_seq <= event.seq <= self._commit.last_seq:
            self._commit = self.ledger.commit_of(event.seq)
        return self._commit

    @cached
    def sales(self, month: str) -> list[Recorded]:
        return list(self.ledger.sales(month, self.seq))

    @cached
    def month_event(self, subject: str, month: str) -> Recorded | None:
        """The event in force for a month. The subject must have only one type of event."""
        return max(self.ledger.unvoided(subject, self.seq, month, month), default=None)

    def registration(self, ptid: str, month: str) -> Recorded | None:
        """The registration of the generator at a PTID, if there is one."""
        return self.ledger.latest(subjects.GENERATOR + ptid, self.seq, month, "generator_registered")

    def forecast_event(self, standing: Standing) -> Recorded | None:
        return self._latest_forecast(locality_of(standing.zone), standing.first_month)

    @cached
    def _latest_forecast(self, locality: str, month: str) -> Recorded | None:
        return self.ledger.latest(subjects.LOCALITY + locality, self.seq, month)

    @cached
    def forecast_in_series(self, event: Recorded) -> ForecastInSeries:
        following = next(self.ledger.unvoided(event.subject, self.seq, add_months(event.month, 1)), None)
        around = (
            self.ledger.latest(event.subject, self.seq, add_months(event.month, -1)),
            self.month_event(event.subject, following.month) if following else None,
        )
        return ForecastInSeries(_dated(event), [_dated(neighbour) for neighbour in around if neighbour])

    def estimate(self, standing: Standing) -> Estimate:
        """The exemption test of an enrolled SCR, on its first terms."""
        enrolled_on = date.fromisoformat(standing.enrolled_on)
        rule = self.rulebook.rule_for(standing.zone, enrolled_on, standing.first_month)
        if not rule.tested:
            return estimate(rule, None, None)
        terms_event = self.ledger.by_id(standing.terms_id) if standing.terms_id else None
        return estimate_from_events(rule, terms_event, self.forecast_event(standing))

    def caution(self, standing: Standing) -> str | None:
        if standing.notice_id or standing.outcome == "exempt" or standing.floor_ended:
            return None
        return self.rulebook.caution(standing.zone, date.fromisoformat(standing.enrolled_on), standing.first_month)


def estimate_from_events(rule: Rule, terms_event: Recorded | None, forecast_event: Recorded | None) -> Estimate:
    return _estimate(rule, terms_event and to_json(terms_event.fields()["terms"]), forecast_event)


@lru_cache(maxsize=1024)
def _estimate(rule: Rule, terms_json: bytes | None, forecast_event: Recorded | None) -> Estimate:
    """This is cached because a RIP signs most of its SCRs on the same few terms."""
    terms = Terms.model_validate(from_json(terms_json)) if terms_json else None
    return estimate(rule, terms, _forecast(forecast_event) if forecast_event else None)


def _dated(event: Recorded) -> DatedForecast:
    summer, winter = (round_half_up(100 * price) for price in monthly_prices(_forecast(event)))
    return DatedForecast(event.id, subjects.split(event.subject)[1], event.month, (summer, winter))


def _forecast(event: Recorded) -> Forecast:
    fields = event.fields()
    return Forecast.model_validate({name: fields.get(name) for name in Forecast.model_fields})
