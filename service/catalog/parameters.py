"""Parameters that several reports take."""

from datetime import datetime
from decimal import Decimal
from typing import Annotated

from pydantic import BeforeValidator, Field, WithJsonSchema

from events.values.known_at import parse_known_at
from events.values.units import Month, Name
from projections.stored.spans import Selection
from service.catalog.report import Parameters

MAX_CURSOR = 2**53 - 1  # JavaScript reads every integer up to this exactly.
# This limit applies only to HTTP requests.
MAX_NAMES = 100


def as_digits(value: object) -> object:
    """pydantic would spend minutes making an integer of 1e999999999."""
    return str(value) if isinstance(value, Decimal) else value


KnownAtText = Annotated[
    int | datetime,
    BeforeValidator(lambda value: parse_known_at(str(value))),
    WithJsonSchema({"type": "string", "examples": ["0", "2016-06-01T09:30"]}),
]
Names = Annotated[
    list[Annotated[Name, WithJsonSchema({"type": "string", "minLength": 1})]],
    Field(json_schema_extra={"maxItems": MAX_NAMES}),
]
Cursor = Annotated[int, Field(ge=0, le=MAX_CURSOR), BeforeValidator(as_digits)]
AuctionMonth = Annotated[Month, Field(description="The auction month, YYYY-MM", examples=["2016-07"])]


class OneMonth(Parameters):
    month: AuctionMonth


class OneScr(Parameters):
    scr: Name = Field(description="The SCR")
    month: AuctionMonth | None = Field(None, description="YYYY-MM. The default is the month after the last on record")


class ByRip(Parameters):
    rip: Names = Field([], description="Only these RIPs")


class BySite(ByRip):
    scr: Names = Field([], description="Only these SCRs")
    ptid: Names = Field([], description="Only these PTIDs")

    def selection(self) -> Selection:
        return Selection(tuple(self.scr), tuple(self.ptid), tuple(self.rip))
