"""The events. Their names and fields are a public contract: add to them, rename nothing."""

from collections.abc import Mapping
from typing import Any, ClassVar, Literal, Self, get_args

from pydantic import Field, field_validator, model_validator

from offerfloor.events import subjects
from offerfloor.events.amendments import BUILT_IN_RULEBOOKS, Amendment, BuiltInRulebook
from offerfloor.events.errors import shown
from offerfloor.events.terms import Terms
from offerfloor.events.units import (
    Day,
    EventId,
    Locality,
    Month,
    Mw,
    Name,
    Note,
    OfferedMw,
    Price,
    Sale,
    Strict,
    Time,
    WholeKw,
    Zone,
)

EVENT_VERSION = 1
MAX_POINTS = 1000
MAX_OMITTED = 10_000


class Event(Strict):
    # An id-less row is named by a hash of its fields in the order declared, so never reorder them.
    id: EventId | None = Field(None, description="Unique in the ledger; made from the content if not given")
    type: str

    subject_prefix: ClassVar[str]
    subject_field: ClassVar[str | None] = None

    @classmethod
    def subject_of(cls, fields: Mapping[str, Any]) -> str:
        return cls.subject_prefix + (fields[cls.subject_field] if cls.subject_field else "")

    def named_scrs(self) -> list[str]:
        """The SCRs that must already be known for this event to make sense."""
        return []


class DatedEvent(Event):
    month: Month = Field(description="The market month from which, or in which, this holds")


class ScrEvent(DatedEvent):
    scr: Name

    subject_prefix = subjects.SCR
    subject_field = "scr"

    def named_scrs(self) -> list[str]:
        return [self.scr]


class PtidEvent(DatedEvent):
    ptid: Name

    subject_prefix = subjects.PTID
    subject_field = "ptid"


class ScrEnrolled(ScrEvent):
    """A RIP enrolls an SCR at a PTID. Repeated each season."""

    type: Literal["scr_enrolled"]
    rip: Name
    ptid: Name
    zone: Zone
    ucap_kw: WholeKw
    enrolled_on: Day | None = Field(None, description="The day before `month` if not given")
    terms: Terms | None = None

    def named_scrs(self) -> list[str]:
        return []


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


class FloorDetermined(ScrEvent):
    """NYISO's notice. It replaces the estimate from its month on."""

    type: Literal["floor_determined"]
    exempt: bool | None = None
    summer: Price | None = Field(None, description="The floor from May to October, $/kW-month")
    winter: Price | None = Field(None, description="The floor from November to April, $/kW-month")

    @model_validator(mode="after")
    def _exempts_or_states_a_floor(self) -> Self:
        if [self.summer, self.winter].count(None) != (2 if self.exempt else 0):
            raise ValueError("give either exempt: true, or both summer and winter")
        return self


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
    subject_field = "locality"


class CapacityCertified(PtidEvent):
    """UCAP sold outside the spot auction. A month's certifications add up."""

    type: Literal["capacity_certified"]
    rip: Name
    mw: Mw
    sale: Sale


class OfferPoint(Strict):
    """A block of MW at a price, not a running total."""

    mw: OfferedMw
    price: Price = Field(description="$/kW-month")


class OfferSubmitted(PtidEvent):
    """A spot auction offer. The month's last recorded offer is the one that stands."""

    type: Literal["offer_submitted"]
    rip: Name
    points: list[OfferPoint] = Field(min_length=1, max_length=MAX_POINTS)
    omit: list[Name] | None = Field(
        None, max_length=MAX_OMITTED, description="SCRs whose mitigated kW are not in this offer"
    )
    submitted_at: Time | None = None

    @field_validator("omit")
    @classmethod
    def _as_a_set(cls, scrs: list[str] | None) -> list[str] | None:
        return sorted(set(scrs)) if scrs else None

    def named_scrs(self) -> list[str]:
        return self.omit or []


class AuctionScheduled(DatedEvent):
    """When the month's spot auction stops taking offers."""

    type: Literal["auction_scheduled"]
    closes_at: Time

    subject_prefix = subjects.MARKET


class AuctionCleared(PtidEvent):
    """The clearing price, and the MW awarded to a PTID."""

    type: Literal["auction_cleared"]
    price: Price = Field(description="$/kW-month")
    mw: Mw


class RulebookAdopted(Event):
    """The rulebook for the whole ledger. The last one recorded wins."""

    type: Literal["rulebook_adopted"]
    rulebook: Name = Field(description="attachment-h, ferc-orders, or a name for your own")
    based_on: BuiltInRulebook | None = Field(None, description="For your own: the rulebook that it amends")
    amendments: list[Amendment] | None = Field(None, min_length=1, max_length=100)

    subject_prefix = subjects.RULEBOOK

    @model_validator(mode="after")
    def _is_built_in_or_defined(self) -> Self:
        built_in = self.rulebook in BUILT_IN_RULEBOOKS
        if built_in and (self.based_on or self.amendments):
            raise ValueError("a built-in rulebook cannot be amended; give yours another name")
        if not built_in and not (self.based_on and self.amendments):
            raise ValueError(
                f"rulebook {shown(self.rulebook)} is not {' or '.join(BUILT_IN_RULEBOOKS)}; "
                "a rulebook of your own needs based_on and amendments"
            )
        return self


class EventVoided(Event):
    """Cancels a mistaken event. A void cannot be voided."""

    type: Literal["event_voided"]
    target: EventId = Field(description="The id of the event to cancel")
    reason: Note

    subject_prefix = subjects.EVENT
    subject_field = "target"


AnyEvent = (
    ScrEnrolled
    | TermsSubmitted
    | DataDeadlineMissed
    | ScrWithdrawn
    | PriceForecast
    | FloorDetermined
    | ScrTransferred
    | ScrDerated
    | CapacityCertified
    | OfferSubmitted
    | AuctionScheduled
    | AuctionCleared
    | RulebookAdopted
    | EventVoided
)

MODELS: dict[str, type[Event]] = {
    get_args(model.model_fields["type"].annotation)[0]: model for model in get_args(AnyEvent)
}
