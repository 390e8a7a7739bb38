"""Events about an SCR and its exemption test."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from events import subjects
from events.kinds.base import DatedEvent, EntryForm, ScrEvent
from events.kinds.releases import AddedIn
from events.values.terms import EXAMPLE_TERMS, Terms
from events.values.units import Day, Locality, Month, MonthsCleared, Name, Note, Price, Strict, WholeKw, Zone

ReceivedOn = Annotated[Day | None, AddedIn(3), Field(description="When the desk says that it received this")]
Document = Annotated[Name | None, AddedIn(3), Field(description="The name under which the desk files the letter")]


class ScrEnrolled(ScrEvent):
    """A RIP enrolls an SCR at a PTID. Repeated each season."""

    type: Literal["scr_enrolled"]
    rip: Name
    ptid: Name
    zone: Zone
    ucap_kw: WholeKw
    enrolled_on: Day | None = Field(None, description="The day before `month` if not given")
    terms: Terms | None = None
    through: Annotated[Month | None, AddedIn(2)] = Field(
        None, description="Its last month. Without it, the enrollment holds until changed"
    )
    name: Annotated[Name | None, AddedIn(2)] = Field(None, description="What people call the site")

    label = "enrollment"
    sheet_name = "Enrollments"
    rip_may = "record"
    visible_to = "owner"
    form = EntryForm("A site's PTID and UCAP for a season.", prominent_fields=("name", "through"), menu_position=7)
    examples = (
        {
            "scr": "EXAMPLE-1",
            "ptid": "0001",
            "rip": "Example RIP",
            "zone": "J",
            "ucap_kw": 300,
            "enrolled_on": "2015-06-15",
            "terms": EXAMPLE_TERMS,
        },
        {
            "scr": "EXAMPLE-2",
            "ptid": "0001",
            "rip": "Example RIP",
            "zone": "J",
            "ucap_kw": 1000,
            "name": "Example Bakery",
            "through": "2015-10",
        },
    )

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
    received_on: ReceivedOn = None
    document: Document = None

    label = "opening balance"
    sheet_name = "Opening balances"
    added_in = 2
    rip_may = "suppose"
    visible_to = "owner"
    form = EntryForm(
        "The months that a site had cleared before this month, where the ledger lacks those auctions.",
        prominent_fields=("reason", "received_on", "document"),
        menu_position=6,
    )
    examples = ({"scr": "EXAMPLE-2", "layers": [{"months": 4}], "reason": "The former RIP's statement"},)


class TermsSubmitted(ScrEvent):
    """Contract terms for the exemption test. Only an SCR's first terms count."""

    type: Literal["terms_submitted"]
    terms: Terms

    label = "terms"
    sheet_name = "Terms"
    rip_may = "record"
    visible_to = "owner"
    form = EntryForm(
        "A site's payments and benefits, for the exemption test. For more than two benefits, upload a file.",
        prominent_fields=("share", "minimum_payment", "program"),
        title="Contract terms",
    )
    examples = ({"scr": "EXAMPLE-2", "terms": {"share": "0.70", "minimum_payment": "4.00"}},)


class DataDeadlineMissed(ScrEvent):
    """The RIP missed NYISO's deadline for the SCR's data."""

    type: Literal["data_deadline_missed"]

    label = "missed deadline"
    sheet_name = "Missed deadlines"
    rip_may = "suppose"
    visible_to = "owner"
    form = EntryForm("The RIP missed NYISO's deadline for a site's data.")
    examples = ({"scr": "EXAMPLE-2"},)


class ScrWithdrawn(ScrEvent):
    """The SCR leaves the market. Its floor and its months wait for it."""

    type: Literal["scr_withdrawn"]

    label = "withdrawal"
    sheet_name = "Withdrawals"
    rip_may = "record"
    visible_to = "owner"
    form = EntryForm("A site leaves the market. It keeps its floor and its months.", menu_position=8)
    examples = ({"month": "2015-10", "scr": "EXAMPLE-2"},)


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
    stated_by: Annotated[Name | None, AddedIn(2)] = Field(
        None, description="Whose determination this is, if it is not NYISO's notice"
    )
    received_on: ReceivedOn = None
    document: Document = None

    label = "notice"
    sheet_name = "Notices"
    rip_may = "suppose"
    visible_to = "owner"
    form = EntryForm(
        "A site's floor for summer and winter, or its exemption. Say who stated it if NYISO did not.",
        prominent_fields=("exempt", "summer", "winter", "stated_by", "received_on", "document"),
        menu_position=2,
    )
    examples = ({"month": "2015-08", "scr": "EXAMPLE-1", "summer": "14.00", "winter": "9.00"},)


class ScrTransferred(ScrEvent):
    """The SCR moves to another RIP or PTID, with its floor and its months."""

    type: Literal["scr_transferred"]
    rip: Name
    ptid: Name

    label = "transfer"
    sheet_name = "Transfers"
    rip_may = "record"
    visible_to = "owner"
    form = EntryForm("A site moves to another PTID or RIP, with its floor and months.", menu_position=4)
    examples = ({"month": "2015-11", "scr": "EXAMPLE-1", "rip": "Another RIP", "ptid": "0002"},)


class ScrDerated(ScrEvent):
    """The SCR's UCAP takes a new value, until the next enrollment or de-rate."""

    type: Literal["scr_derated"]
    ucap_kw: WholeKw

    label = "de-rate"
    sheet_name = "De-rates"
    rip_may = "record"
    visible_to = "owner"
    form = EntryForm("A site's new UCAP, until its next enrollment.", menu_position=3)
    examples = ({"month": "2015-09", "scr": "EXAMPLE-2", "ucap_kw": 800},)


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
    label = "forecast"
    sheet_name = "Forecasts"
    # A RIP may not suppose one: how a floor moved with it would reveal the terms of the site's former RIP.
    visible_to = "everyone"
    form = EntryForm(
        "NYISO's forecast for a locality's new sites: for the year, or for summer and winter.",
        prominent_fields=("annual", "summer", "winter"),
        title="Price forecast",
    )
    examples = ({"locality": "NYC", "annual": "130.00"},)
