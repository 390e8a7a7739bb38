"""Events about market power in a locality."""

from typing import Literal, Self

from pydantic import Field, model_validator

from events import subjects
from events.kinds.base import DatedEvent
from events.kinds.market import LocalityEvent
from events.values.units import Day, Mw, Name, Note, Price


class AuctionProjected(LocalityEvent):
    """NYISO's figures ahead of a month's auction, in UCAP terms."""

    type: Literal["auction_projected"]
    requirement_mw: Mw | None = None
    supply_mw: Mw | None = Field(None, description="All UCAP in the locality, offered or not, without external sales")
    reference_level: Price | None = Field(None, description="The UCAP Offer Reference Level, $/kW-month")

    subject_prefix = subjects.PROJECTION

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        lacking = [self.requirement_mw, self.supply_mw].count(None)
        if lacking == 1 or (lacking and self.reference_level is None):
            raise ValueError("give requirement_mw with supply_mw, or reference_level alone, or all three")
        return self


class PivotalDetermined(LocalityEvent):
    """NYISO's own identification for one month. It replaces the computed status."""

    type: Literal["pivotal_determined"]
    party: Name
    pivotal: bool

    subject_prefix = subjects.PIVOTAL
    subject_fields = ("locality", "party")


class LoadServed(LocalityEvent):
    """A load-serving entity's load in a locality, outside any locality nested in it, from this month on."""

    type: Literal["load_served"]
    party: Name
    mw: Mw

    subject_prefix = subjects.LOAD
    subject_fields = ("locality", "party")


class MeasureImposed(DatedEvent):
    """Any other mitigation measure, recorded so that its expiry shows."""

    type: Literal["measure_imposed"]
    party: Name
    section: Name = Field(description="Of Attachment H, such as 23.4.3")
    conduct_on: Day
    ends_on: Day | None = Field(None, description="If NYISO has set an earlier end")
    description: Note | None = None

    subject_prefix = subjects.MEASURE
    subject_fields = ("party", "section")
