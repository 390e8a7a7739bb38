"""Events about market power in a locality."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from events import subjects
from events.kinds.base import DatedEvent, EntryForm
from events.kinds.market import LocalityEvent
from events.kinds.releases import OptionalSince
from events.values.units import Day, Mw, Name, Note, Price


class AuctionProjected(LocalityEvent):
    """NYISO's figures ahead of a month's auction, in UCAP terms."""

    type: Literal["auction_projected"]
    requirement_mw: Annotated[Mw | None, OptionalSince(2)] = None
    supply_mw: Annotated[Mw | None, OptionalSince(2)] = Field(
        None, description="All UCAP in the locality, offered or not, without external sales"
    )
    reference_level: Price | None = Field(None, description="The UCAP Offer Reference Level, $/kW-month")

    subject_prefix = subjects.PROJECTION
    label = "auction projection"
    sheet_name = "Projections"
    visible_to = "everyone"
    form = EntryForm(
        "NYISO's requirement, supply and reference level for a locality, ahead of the auction.",
        prominent_fields=("requirement_mw", "supply_mw", "reference_level"),
    )
    examples = (
        {
            "month": "2015-08",
            "locality": "NYC",
            "requirement_mw": "10000.0",
            "supply_mw": "10500.0",
            "reference_level": "13.00",
        },
    )

    @model_validator(mode="after")
    def _gives_a_complete_set_of_figures(self) -> Self:
        missing_count = [self.requirement_mw, self.supply_mw].count(None)
        if missing_count == 1 or (missing_count and self.reference_level is None):
            raise ValueError("give requirement_mw with supply_mw, or reference_level alone, or all three")
        return self


class PivotalDetermined(LocalityEvent):
    """NYISO's own identification for one month. It replaces the computed status."""

    type: Literal["pivotal_determined"]
    party: Name
    pivotal: bool

    subject_prefix = subjects.PIVOTAL
    subject_fields = ("locality", "party")
    label = "Pivotal Supplier ruling"
    sheet_name = "Pivotal Suppliers"
    visible_to = "owner"
    form = EntryForm("NYISO's word on whether a party is a Pivotal Supplier in a month.")
    examples = ({"month": "2015-08", "locality": "G-J", "party": "Example Power", "pivotal": False},)


class LoadServed(LocalityEvent):
    """A load-serving entity's load in a locality, outside any locality nested in it, from this month on."""

    type: Literal["load_served"]
    party: Name
    mw: Mw

    subject_prefix = subjects.LOAD
    subject_fields = ("locality", "party")
    label = "load served"
    sheet_name = "Loads"
    visible_to = "owner"
    form = EntryForm("A load-serving entity's load in a locality.")
    examples = ({"locality": "NYC", "party": "Example Utility", "mw": "7000.0"},)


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
    label = "mitigation measure"
    sheet_name = "Measures"
    visible_to = "owner"
    form = EntryForm("Any other measure, so that its expiry shows.", prominent_fields=("description",))
    examples = ({"party": "Example Power", "section": "23.4.3", "conduct_on": "2015-06-30"},)
