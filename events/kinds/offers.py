"""Events about a PTID's month in the auction."""

from typing import Literal

from pydantic import Field, field_validator

from events import subjects
from events.kinds.base import DatedEvent, EntryForm, PtidEvent
from events.values.units import Mw, Name, OfferedMw, Price, Sale, Strict, Time

MAX_POINTS = 1000
MAX_OMITTED = 10_000


class CapacityCertified(PtidEvent):
    """UCAP sold outside the spot auction. A month's certifications add up."""

    type: Literal["capacity_certified"]
    rip: Name
    mw: Mw
    sale: Sale

    label = "certification"
    sheet_name = "Certifications"
    rip_may = "record"
    visible_to = "owner"
    adds_up = True
    form = EntryForm("MW sold outside the spot auction.", menu_position=9)
    examples = ({"ptid": "0001", "rip": "Example RIP", "mw": "0.2", "sale": "strip"},)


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

    label = "offer"
    sheet_name = "Offers"
    rip_may = "record"
    visible_to = "owner"
    examples = (
        {
            "ptid": "0001",
            "rip": "Example RIP",
            "points": [{"mw": "0.8", "price": "0.00"}, {"mw": "0.3", "price": "13.10"}],
        },
    )

    @field_validator("omit")
    @classmethod
    def _sort_and_deduplicate(cls, scrs: list[str] | None) -> list[str] | None:
        return sorted(set(scrs)) if scrs else None

    def named_scrs(self) -> list[str]:
        return self.omit or []


class AuctionScheduled(DatedEvent):
    """When the month's spot auction stops taking offers."""

    type: Literal["auction_scheduled"]
    closes_at: Time
    opens_at: Time | None = None

    subject_prefix = subjects.MARKET
    label = "close time"
    sheet_name = "Schedule"
    rip_may = "suppose"
    visible_to = "everyone"
    form = EntryForm("When a month's spot auction stops taking offers.", menu_position=5)
    examples = ({"month": "2015-08", "closes_at": "2015-07-24 17:00"},)


class AuctionCleared(PtidEvent):
    """The clearing price, and the MW awarded to a PTID."""

    type: Literal["auction_cleared"]
    price: Price = Field(description="$/kW-month")
    mw: Mw

    label = "award"
    sheet_name = "Awards"
    rip_may = "suppose"
    visible_to = "owner"
    form = EntryForm("The price and the MW that a PTID sold. Give 0 MW if nothing cleared.", menu_position=1)
    examples = ({"ptid": "0001", "price": "14.00", "mw": "1.1"},)


class ShortfallCovered(PtidEvent):
    """All the MW bought to cover the month's shortfall. A later one for the month replaces it."""

    type: Literal["shortfall_covered"]
    rip: Name
    mw: Mw

    label = "cover"
    sheet_name = "Covers"
    rip_may = "record"
    visible_to = "owner"
    form = EntryForm("All the MW bought to cover a month's shortfall.", title="Shortfall cover")
    examples = ({"ptid": "0001", "rip": "Example RIP", "mw": "0.0"},)


class PositionConfirmed(PtidEvent):
    """What NYISO shows for a PTID in a month. The ledger's own figures are compared with it."""

    type: Literal["position_confirmed"]
    ucap_mw: Mw = Field(description="All the UCAP of the PTID, before any sale")
    certified_mw: Mw | None = Field(None, description="Sold outside the spot auction")
    mitigated_mw: Mw | None = Field(None, description="Subject to an Offer Floor")
    stated_by: Name | None = Field(None, description="Who read it off NYISO's screen")

    label = "confirmed position"
    sheet_name = "Confirmed positions"
    added_in = 3
    rip_may = "record"
    visible_to = "owner"
    form = EntryForm(
        "The MW that NYISO shows for a PTID this month. "
        "Only this can reveal a wrong figure that no other record contradicts.",
        prominent_fields=("certified_mw", "mitigated_mw", "stated_by"),
        menu_position=0,
    )
    examples = ({"ptid": "0001", "ucap_mw": "1.3", "certified_mw": "0.2", "stated_by": "Example Analyst"},)
