"""Events about a generator. Its offers, awards and certifications are those of any PTID."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from events import subjects
from events.kinds.base import DatedEvent, EntryForm
from events.kinds.releases import AddedIn
from events.kinds.scrs import FloorNotice
from events.values.names import in_snake_case
from events.values.units import Day, Month, MonthSpan, Mw, Name, Price, Share, Zone

_TRANCHE = "A name for Additional CRIS MW, which carry a floor of their own"


class GeneratorEvent(DatedEvent):
    ptid: Name

    subject_prefix = subjects.GENERATOR
    subject_fields: ClassVar[tuple[str, ...]] = ("ptid",)


class GeneratorRegistered(GeneratorEvent):
    """A generator and its present UCAP, until it is registered again. On its own, it declares existing capacity."""

    type: Literal["generator_registered"]
    party: Name = Field(description="The Responsible Market Party, which its offers name as `rip`")
    zone: Zone
    ucap_mw: Mw
    icap_mw: Mw | None = None
    owner: Name | None = Field(None, description="If that is not `party`")

    label = "generator registration"
    sheet_name = "Generators"
    visible_to = "owner"
    form = EntryForm("A generator's party, zone and present UCAP.", prominent_fields=("icap_mw",))
    examples = (
        {"ptid": "0101", "party": "Example Power", "zone": "J", "ucap_mw": "600.0", "icap_mw": "640.0"},
        {"ptid": "0102", "party": "Example Power", "zone": "J", "ucap_mw": "90.0", "icap_mw": "95.0"},
    )


class GeneratorEntered(GeneratorEvent):
    """New Capacity is first offered in this month, with what its exemption tests need."""

    type: Literal["generator_entered"]
    tranche: Name | None = Field(None, description=_TRANCHE)
    additional_mw: Mw | None = Field(None, description="The UCAP of the tranche")
    unit_net_cone: Price | None = Field(None, description="$/kW-year of ICAP, in the first year")
    outage_rate: Share | None = Field(None, description="The class outage rate")
    projected_prices: list[Price] | None = Field(
        None,
        max_length=36,
        description="NYISO's spot prices with this supplier: for 6 Capability Periods, or 36 months",
    )
    dmnc_mw: Mw | None = Field(None, description="For the 2010 duration rule, as are the next two")
    surplus_mw: Mw | None = None
    annual_growth_mw: Mw | None = None
    excluded: Annotated[bool | None, AddedIn(2)] = Field(
        None, description="It serves New York's climate law, and so gets no floor"
    )

    subject_fields = ("ptid", "tranche")
    label = "generator entry"
    sheet_name = "Generator entries"
    visible_to = "owner"
    form = EntryForm(
        "New capacity's first month, with the figures for its exemption tests.",
        prominent_fields=("unit_net_cone", "outage_rate", "projected_prices"),
    )
    examples = (
        {
            "ptid": "0102",
            "unit_net_cone": "150.00",
            "outage_rate": "0.05",
            "projected_prices": ["11.00", "7.00", "11.00", "7.00", "11.00", "7.00"],
        },
    )

    @model_validator(mode="after")
    def _gives_figures_that_belong_together(self) -> Self:
        if (self.tranche is None) != (self.additional_mw is None):
            raise ValueError("give both tranche and additional_mw, or neither")
        if (self.unit_net_cone is None) != (self.outage_rate is None) or self.outage_rate == 1:
            raise ValueError("give unit_net_cone with an outage_rate below 1, or neither")
        if self.projected_prices is not None and len(self.projected_prices) not in (6, 36):
            raise ValueError("projected_prices must hold 6 prices, or 36")
        return self


class GeneratorFloorDetermined(FloorNotice, GeneratorEvent):
    """NYISO's stated floor or exemption. It replaces the estimate from its month on."""

    type: Literal["generator_floor_determined"]
    tranche: Name | None = Field(None, description=_TRANCHE)

    subject_fields = ("ptid", "tranche")
    label = "generator notice"
    sheet_name = "Generator notices"
    visible_to = "owner"
    form = EntryForm(
        "NYISO's floor for a generator, or its exemption.", prominent_fields=("exempt", "summer", "winter", "tranche")
    )
    examples = ({"month": "2015-08", "ptid": "0102", "summer": "14.00", "winter": "8.00"},)


class GeneratorReduced(GeneratorEvent):
    """UCAP leaves the market from this month on."""

    type: Literal["generator_reduced"]
    action: Annotated[Literal["derate", "retirement", "reclassification"], BeforeValidator(in_snake_case)]
    mw: Mw | None = Field(None, description="The UCAP removed; all of it if not given")
    outage_began_on: Day | None = Field(None, description="If a Forced Outage is the cause")
    data_received_on: Day | None = Field(None, description="When NYISO had the data for its review")

    subject_fields = ("ptid", "action")
    label = "generator reduction"
    sheet_name = "Reductions"
    visible_to = "owner"
    form = EntryForm("A de-rate, retirement or reclassification.", prominent_fields=("mw",))
    examples = ({"month": "2015-11", "ptid": "0101", "action": "derate", "mw": "80.0"},)

    @model_validator(mode="after")
    def _says_how_much_is_derated(self) -> Self:
        if self.action == "derate" and self.mw is None:
            raise ValueError("a derate needs mw, the UCAP removed")
        return self


class ReductionReviewed(GeneratorEvent):
    """NYISO's finding on a reduction. `justified` and `restored` stop a penalty from this month on."""

    type: Literal["reduction_reviewed"]
    reduction: Month = Field(description="The month of the reduction")
    finding: Annotated[
        Literal[
            "withholding",
            "justified",
            "restored",
            "catastrophic_failure",
            "exceptional_circumstances",
            "commenced_repair",
        ],
        BeforeValidator(in_snake_case),
    ]

    subject_fields = ("ptid", "reduction", "finding")
    label = "reduction review"
    sheet_name = "Reduction reviews"
    visible_to = "owner"
    form = EntryForm("NYISO's finding on a generator's reduction.")
    examples = ({"month": "2016-01", "ptid": "0101", "reduction": "2015-11", "finding": "justified"},)


class ControlDetermined(GeneratorEvent):
    """NYISO accepts that a party does not Control a generator, or attributes Control to one, from this month on."""

    type: Literal["control_determined"]
    party: Name
    controls: bool

    subject_fields = ("ptid", "party")
    label = "Control ruling"
    sheet_name = "Control"
    visible_to = "owner"
    form = EntryForm("NYISO's ruling on whether a party Controls a generator.")
    examples = ({"ptid": "0101", "party": "Example Holdings", "controls": False},)


class GoingForwardCostsRequested(GeneratorEvent):
    """A request for this month's auction. It keeps costs that are still in force alive for another year."""

    type: Literal["going_forward_costs_requested"]
    requested_on: Day | None = None

    label = "Going-Forward Costs request"
    sheet_name = "Cost requests"
    visible_to = "owner"
    form = EntryForm("A generator's request to NYISO.", prominent_fields=("requested_on",))
    examples = ({"month": "2015-08", "ptid": "0101", "requested_on": "2015-05-01"},)


class GoingForwardCostsDetermined(GeneratorEvent):
    """NYISO's seasonal Going-Forward Costs, for twelve months from this one."""

    type: Literal["going_forward_costs_determined"]
    summer: Price = Field(description="$/kW-month")
    winter: Price = Field(description="$/kW-month")

    label = "Going-Forward Costs notice"
    sheet_name = "Going-Forward Costs"
    visible_to = "owner"
    form = EntryForm("NYISO's figures for a generator. They can raise its cap.")
    examples = ({"month": "2015-08", "ptid": "0101", "summer": "15.00", "winter": "9.00"},)


class ExternalSaleMade(GeneratorEvent):
    """UCAP sold outside the generator's Mitigated Capacity Zone, from this month."""

    type: Literal["external_sale_made"]
    buyer: Name | None = Field(None, description="Tells apart sales that start in the same month")
    mw: Mw
    months: MonthSpan = Field(description="The length of the Comparison Period")
    net_revenue: Price | None = Field(None, description="$/kW-month, from the sale")
    buyout_mw: Mw | None = Field(None, description="How much could have been bought back and qualified in time")
    home_net_revenue: Price | None = Field(None, description="$/kW-month at home, if NYISO has stated it")
    reconfiguration_price: Price | None = Field(None, description="The External Reconfiguration Market's price")
    projected_price: Price | None = Field(None, description="NYISO's projection of the home price, for the safe harbor")
    expected_net_revenue: Price | None = Field(None, description="From the seller's offers at that market's deadline")

    subject_fields = ("ptid", "buyer")
    label = "external sale"
    sheet_name = "External sales"
    visible_to = "owner"
    form = EntryForm("UCAP that a generator sold outside its zone.", prominent_fields=("net_revenue", "buyout_mw"))
    examples = ({"ptid": "0101", "mw": "50.0", "months": 1, "net_revenue": "13.50", "buyout_mw": "50.0"},)


class HostLoadSaleMade(GeneratorEvent):
    """A behind-the-meter generator's sale to its Host Load in this month."""

    type: Literal["host_load_sale_made"]
    mw: Mw = Field(description="Actually sold")
    approved_mw: Mw | None = Field(None, description="What NYISO has determined not to be withholding")
    requested_on: Day | None = None

    label = "Host Load sale"
    sheet_name = "Host load sales"
    visible_to = "owner"
    form = EntryForm("A behind-the-meter generator's sale to its Host Load.", prominent_fields=("approved_mw",))
    examples = ({"ptid": "0101", "mw": "5.0", "approved_mw": "5.0"},)


class UcapDisqualified(GeneratorEvent):
    """UCAP that is no longer qualified, from this month to the end of the capability year."""

    type: Literal["ucap_disqualified"]
    mw: Mw

    label = "disqualified UCAP"
    sheet_name = "Disqualified UCAP"
    visible_to = "owner"
    form = EntryForm("A generator's UCAP that is no longer qualified this capability year.")
    examples = ({"ptid": "0101", "mw": "2.0"},)
