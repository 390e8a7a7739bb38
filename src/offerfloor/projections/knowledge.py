"""What the ledger says, as of one seq, about the things that every SCR and PTID depends on."""

from datetime import date, datetime
from functools import cached_property, lru_cache

from pydantic_core import from_json, to_json

from offerfloor.events import subjects
from offerfloor.events.amendments import DEFAULT_RULEBOOK
from offerfloor.events.kinds.scrs import Forecast
from offerfloor.events.ledger import Ledger, Recorded
from offerfloor.events.months import BEFORE_ALL
from offerfloor.events.terms import Terms
from offerfloor.tariff.exemption import Estimate, estimate
from offerfloor.tariff.localities import locality_of
from offerfloor.tariff.rulebook import Rule, Rulebook, adopted, built_in
from offerfloor.tariff.standing import Standing


class Knowledge:
    def __init__(self, ledger: Ledger, seq: int) -> None:
        self.ledger = ledger
        self.seq = seq
        self._closes: dict[str, datetime | None] = {}

    @cached_property
    def rulebook(self) -> Rulebook:
        event = self.ledger.latest(subjects.RULEBOOK, self.seq)
        return adopted(event.fields()) if event else built_in(DEFAULT_RULEBOOK)

    def closes_at(self, month: str) -> datetime | None:
        if month not in self._closes:
            events = list(self.ledger.live(subjects.MARKET, self.seq, month, month))
            self._closes[month] = datetime.fromisoformat(events[-1].fields()["closes_at"]) if events else None
        return self._closes[month]

    def is_generator(self, ptid: str, month: str) -> bool:
        events = self.ledger.live(subjects.GENERATOR + ptid, self.seq, BEFORE_ALL, month)
        return any(event.type == "generator_registered" for event in events)

    def forecast_event(self, standing: Standing) -> Recorded | None:
        subject = subjects.LOCALITY + locality_of(standing.zone)
        return self.ledger.latest(subject, self.seq, through=standing.first_month)

    def estimate(self, standing: Standing) -> Estimate:
        """The exemption test of an enrolled SCR, on its first terms."""
        enrolled_on = date.fromisoformat(standing.enrolled_on)
        rule = self.rulebook.rule_for(standing.zone, enrolled_on, standing.first_month)
        if not rule.tested:
            return estimate(rule, None, None)
        terms_event = self.ledger.by_id(standing.terms_id) if standing.terms_id else None
        forecast_event = self.forecast_event(standing)
        return _estimate(rule, terms_event and to_json(terms_event.fields()["terms"]), forecast_event)

    def caution(self, standing: Standing) -> str | None:
        if standing.notice_id or standing.outcome == "exempt" or standing.floor_ended:
            return None
        return self.rulebook.caution(standing.zone, date.fromisoformat(standing.enrolled_on), standing.first_month)


@lru_cache(maxsize=1024)
def _estimate(rule: Rule, terms_json: bytes | None, forecast_event: Recorded | None) -> Estimate:
    """A RIP signs most of its SCRs on the same few terms."""
    terms = Terms.model_validate(from_json(terms_json)) if terms_json else None
    return estimate(rule, terms, _forecast(forecast_event) if forecast_event else None)


def _forecast(event: Recorded) -> Forecast:
    fields = event.fields()
    return Forecast.model_validate({name: fields.get(name) for name in Forecast.model_fields})
