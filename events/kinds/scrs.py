"""Events about an SCR and its exemption test."""

from typing import Literal, Self

from pydantic import Field, model_validator

from events import subjects
from events.kinds.base import DatedEvent, ScrEvent
from events.values.terms import Terms
from events.values.units import Day, Locality, Month, MonthsCleared, Name, Note, Price, Strict, WholeKw, Zone


class ScrEnrolled(ScrEvent):
    """A RIP enrolls an SCR at a PTID. Repeated each season."""

    type: Literal["scr_enrolled"]
    rip: Name
    ptid: Name
    zone: Zone
    ucap_kw: WholeKw
    enrolled_on: Day | None = Field(None, description="The day before `month` if not given")
    terms: Terms | None = None
    through: Month | None = Field(None, description="Its last month. Without it, the enrollment holds until changed")
    name: Name | None = Field(None, description="What people call the site")

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.through and self.through < self.month:
            raise ValueError("through is before month")
        return self

    def named_scrs(self) -> list[str]:
        return []


class BalanceLayer(Strict):
    """The first `kw` have cleared in this many months."""

    kw: WholeKw | None = Field(None, description="The month's UCAP if not given")
    months: MonthsCleared


class BalanceOpened(ScrEvent):
    """Someone's statement of what had cleared before this month, for a history that the ledger lacks."""

    type: Literal["balance_opened"]
    layers: list[BalanceLayer] = Field(min_length=1, max_length=100)
    peak_ucap_kw: WholeKw | None = Field(None, description="The highest UCAP that the site has had")
    reason: Note | None = Field(None, description="What the statement rests on")


class TermsSubmitted(ScrEvent):
    """Contract terms for the exemption test. Only an SCR's first terms count."""

    type: Literal["terms_submitted"]
    terms: Terms


class DataDeadlineMissed(ScrEvent):
    """The RIP missed NYISO's deadline for the SCR's data."""

    type: Literal["data_deadline_missed"]


class ScrWithdrawn(ScrEvent):
    """The SCR leaves the market. Its floor and its months wait for it."""

    type: Literal["scr_withdrawn"]


class FloorNotice(Strict):
    exempt: bool | None = None
    summer: Price | None = Field(None, description="The floor from May to October, $/kW-month")
    winter: Price | None = Field(None, description="The floor from November to April, $/kW-month")

    @model_validator(mode="after")
    def _exempts_or_states_a_floor(self) -> Self:
        if [self.summer, self.winter].count(None) != (2 if self.exempt else 0):
            raise ValueError("give either exempt: true, or both summer and winter")
        return self


class FloorDetermined(FloorNotice, ScrEvent):
    """NYISO's notice. It replaces the estimate from its month on."""

    type: Literal["floor_determined"]
    stated_by: Name | None = Field(None, description="Whose determination this is, if it is not NYISO's notice")


class ScrTransferred(ScrEvent):
    """The SCR moves to another RIP or PTID, with its floor and its months."""

    type: Literal["scr_transferred"]
    rip: Name
    ptid: Name


class ScrDerated(ScrEvent):
    """The SCR's UCAP takes a new value, until the next enrollment or de-rate."""

    type: Literal["scr_derated"]
    ucap_kw: WholeKw


class Forecast(Strict):
    """NYISO's forecast of the spot price over an SCR's first twelve months."""

    annual: Price | None = Field(None, description="$/kW-year")
    summer: Price | None = Field(None, description="$/kW-month")
    winter: Price | None = Field(None, description="$/kW-month")

    @model_validator(mode="after")
    def _is_annual_or_seasonal(self) -> Self:
        if [self.summer, self.winter].count(None) != (0 if self.annual is None else 2):
            raise ValueError("give either annual, or both summer and winter")
        return self


class PriceForecast(Forecast, DatedEvent):
    """NYISO's price forecast, for a locality's SCRs that start in this month or later."""

    type: Literal["price_forecast"]
    locality: Locality

    subject_prefix = subjects.LOCALITY
    subject_fields = ("locality",)
