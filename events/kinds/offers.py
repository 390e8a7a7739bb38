"""Events about a PTID's month in the auction."""

from typing import Literal

from pydantic import Field, field_validator

from events import subjects
from events.kinds.base import DatedEvent, PtidEvent
from events.values.units import Mw, Name, OfferedMw, Price, Sale, Strict, Time

MAX_POINTS = 1000
MAX_OMITTED = 10_000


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
    opens_at: Time | None = None

    subject_prefix = subjects.MARKET


class AuctionCleared(PtidEvent):
    """The clearing price, and the MW awarded to a PTID."""

    type: Literal["auction_cleared"]
    price: Price = Field(description="$/kW-month")
    mw: Mw


class ShortfallCovered(PtidEvent):
    """All the MW bought to cover the month's shortfall. A later one for the month replaces it."""

    type: Literal["shortfall_covered"]
    rip: Name
    mw: Mw
