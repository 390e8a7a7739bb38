"""Events about the auction as a whole, and about who is affiliated with whom."""

from decimal import Decimal
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, field_validator, model_validator

from events import subjects
from events.kinds.base import DatedEvent, EntryForm
from events.kinds.releases import AddedIn, OptionalSince
from events.values.units import Basis, Locality, Month, Mw, Name, Percent, Price, Share, SignedMw, SignedPercent, Strict

MAX_STACK_OFFERS = 5000
MAX_AFFILIATES = 1000


class LocalityEvent(DatedEvent):
    locality: Locality

    subject_fields: ClassVar[tuple[str, ...]] = ("locality",)


class CurveFigures(LocalityEvent):
    requirement_mw: Mw | None = None
    max_price: Price | None = Field(None, description="$/kW-month")
    zero_crossing_pct: Percent | None = Field(None, description="Where the price reaches $0: 118 for 118%")

    @field_validator("requirement_mw", "max_price")
    @classmethod
    def _is_above_zero(cls, figure: Decimal | None) -> Decimal | None:
        if figure == 0:
            raise ValueError("must be above 0; leave it out if it is not known")
        return figure

    @field_validator("zero_crossing_pct")
    @classmethod
    def _is_above_100_percent(cls, percent: Decimal | None) -> Decimal | None:
        if percent is not None and percent <= 100:
            raise ValueError("must be above 100; write 118% as 118")
        return percent


class AuctionPublished(CurveFigures):
    """NYISO's published result for a locality, in UCAP terms."""

    type: Literal["auction_published"]
    price: Price = Field(description="$/kW-month")
    excess_mw: Annotated[SignedMw | None, OptionalSince(2)] = Field(
        None, description="MW cleared beyond the requirement; negative if short of it"
    )
    excess_pct: SignedPercent | None = Field(
        None, description="The same as a share of the requirement: 10.08 for 10.08%"
    )
    reference_price: Price | None = Field(None, description="$/kW-month at the requirement")

    subject_prefix = subjects.RESULT
    label = "published result"
    sheet_name = "Published results"
    rip_may = "suppose"
    visible_to = "everyone"
    form = EntryForm(
        "NYISO's price and excess for a locality's spot auction.",
        prominent_fields=("excess_mw", "excess_pct", "requirement_mw"),
    )
    examples = ({"locality": "NYC", "price": "14.00", "excess_mw": "400.0", "excess_pct": "4.00"},)

    @model_validator(mode="after")
    def _determines_the_requirement(self) -> Self:
        if self.excess_mw is None:
            if self.excess_pct is not None:
                raise ValueError("give excess_mw with excess_pct")
        elif self.requirement_mw is None and self.excess_pct is None:
            raise ValueError("give requirement_mw or excess_pct with excess_mw")
        elif self.excess_pct is not None and self.excess_pct * self.excess_mw < 0:
            raise ValueError("excess_mw and excess_pct must have the same sign")
        return self


class DemandCurveSet(CurveFigures):
    """A locality's demand curve, to `through` or the end of its capability year; from May 2025, of its season."""

    type: Literal["demand_curve_set"]
    basis: Basis = Field(description="Whether the prices and the requirement are in ICAP or UCAP terms")
    reference_price: Price = Field(description="$/kW-month at the requirement")
    derating_factor: Share | None = Field(None, description="Translates ICAP to UCAP: 0.05 if UCAP is 95% of ICAP")
    through: Month | None = None
    excess_level_pct: Percent | None = Field(
        None, description="For generators' floors: the excess that it was drawn for"
    )
    escalation: Share | None = Field(None, description="For generators' floors: the approved yearly escalation")
    winter_ratio: Share | None = Field(
        None, description="For generators' floors: a winter price as a share of a summer one"
    )

    peaker_factor: Annotated[Share | None, AddedIn(2)] = Field(
        None, description="UCAP per ICAP of the peaking plant, which translates the prices from May 2024"
    )

    subject_prefix = subjects.CURVE
    label = "demand curve"
    sheet_name = "Demand curves"
    rip_may = "suppose"
    visible_to = "everyone"
    form = EntryForm(
        "A locality's demand curve.", prominent_fields=("requirement_mw", "derating_factor", "excess_level_pct")
    )
    examples = ({"locality": "NYC", "basis": "icap", "reference_price": "17.10", "derating_factor": "0.05"},)

    @model_validator(mode="after")
    def _has_usable_factors_and_months(self) -> Self:
        if self.derating_factor == 1:
            raise ValueError("derating_factor must be below 1")
        if self.peaker_factor == 0:
            raise ValueError("peaker_factor must be above 0")
        if self.through and self.through < self.month:
            raise ValueError("through is before month")
        return self


class StackOffer(Strict):
    party: Name | None = None
    mw: Mw
    price: Price = Field(description="$/kW-month; 0 for capacity that was sold before the spot auction")


class OfferStackRecorded(LocalityEvent):
    """All supply in a locality that has no PTID in this ledger and is not in a nested locality's stack or result."""

    type: Literal["offer_stack_recorded"]
    offers: list[StackOffer] = Field(min_length=1, max_length=MAX_STACK_OFFERS)

    subject_prefix = subjects.STACK
    label = "offer stack"
    sheet_name = "Offer stacks"
    form = EntryForm("A locality's supply that has no PTID here. For more than two offers, upload a file.")
    examples = ({"locality": "LI", "offers": [{"party": "Example Power", "mw": "5000.0", "price": "0.00"}]},)


class AffiliatesDeclared(DatedEvent):
    """A party's list of Affiliated Entities. It replaces that party's list from its month on."""

    type: Literal["affiliates_declared"]
    party: Name
    affiliates: list[Name] = Field(max_length=MAX_AFFILIATES)

    subject_prefix = subjects.AFFILIATES
    subject_fields = ("party",)
    label = "list of affiliates"
    sheet_name = "Affiliates"
    visible_to = "owner"
    form = EntryForm("A party's Affiliated Entities. It replaces the party's earlier list.")
    examples = ({"party": "Example RIP", "affiliates": ["Example Power", "Example Services"]},)


class OwnershipDeclared(DatedEvent):
    """One party's interest in another, from its month on. A share of 0 ends it."""

    type: Literal["ownership_declared"]
    owner: Name
    party: Name = Field(description="The party that is owned")
    share: Share
    control_rebutted: bool | None = Field(None, description="NYISO accepts that this interest gives no control")

    subject_prefix = subjects.STAKE
    subject_fields = ("owner", "party")
    label = "ownership"
    sheet_name = "Ownership"
    visible_to = "owner"
    form = EntryForm("One party's interest in another.")
    examples = ({"owner": "Example Holdings", "party": "Example RIP", "share": "0.25"},)
