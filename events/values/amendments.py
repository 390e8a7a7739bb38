"""The form of a rulebook's dated entries, whether built in or adopted through an event."""

from typing import Literal, Self, get_args

from pydantic import Field, model_validator

from events.values.months import capability_year
from events.values.units import Day, Name, Note, Strict, Year, Zone

BuiltInRulebook = Literal["attachment-h", "ferc-orders"]
BUILT_IN_RULEBOOKS: tuple[str, ...] = get_args(BuiltInRulebook)
DEFAULT_RULEBOOK = "attachment-h"


class Amendment(Strict):
    """A change to the test for SCRs first enrolled on or after a date. What it leaves out stays as it was."""

    effective: Day
    zones: list[Zone] = Field(min_length=1, max_length=11)
    citation: Note
    tested: bool | None = Field(None, description="False makes every new SCR exempt")
    state_programs_count: bool | None = None
    programs_left_out: list[Name] | None = Field(None, max_length=50)
    grandfathered_capability_year: Year | None = Field(
        None, description="An SCR enrolled in the capability year from this May is exempt"
    )

    @model_validator(mode="after")
    def _grandfathers_a_year_already_begun(self) -> Self:
        year = self.grandfathered_capability_year
        if year is not None and year > capability_year(f"{self.effective:%Y-%m}"):
            raise ValueError("grandfathered_capability_year must not begin after the effective date")
        if year is not None and "J" in self.zones:
            raise ValueError("23.4.5.7.5(a) does not grandfather SCRs in New York City")
        return self
