"""An SCR's contract terms: what the exemption test is run on."""

from typing import Self

from pydantic import Field, model_validator

from events.values.units import MonthCount, Name, Price, Share, Strict

MAX_BENEFITS = 50

# NYISO's 2015 example.
EXAMPLE_TERMS = {
    "share": "0.75",
    "benefits": [
        {"program": "CSRP", "rate": "10.00", "performance_factor": "0.85", "share": "0.80", "months": 5},
        {"program": "DLRP", "rate": "6.00", "performance_factor": "0.95", "share": "0.90", "months": 5},
    ],
}


class Benefit(Strict):
    """A payment from a third party for the same capacity. A one-off rebate is a rate for one month."""

    program: Name
    rate: Price = Field(description="$/kW-month")
    months: MonthCount
    performance_factor: Share | None = Field(None, description="1 if not given")
    share: Share | None = Field(None, description="The SCR's part of the payment; 1 if not given")
    state_program: bool | None = Field(None, description="CSRP, DLRP and NYSERDA are, without being marked")
    ferc_exempt: bool | None = Field(None, description="FERC has ruled that this benefit does not count")


class Terms(Strict):
    """What the RIP pays the SCR, and the SCR's other benefits."""

    share: Share | None = Field(None, description="The SCR's share of the auction price")
    minimum_payment: Price | None = Field(None, description="$/kW-month")
    benefits: list[Benefit] | None = Field(None, max_length=MAX_BENEFITS)

    @model_validator(mode="after")
    def _states_a_payment(self) -> Self:
        if self.share is None and self.minimum_payment is None:
            raise ValueError("give share, minimum_payment or both")
        return self
