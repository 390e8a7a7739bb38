"""The field types of events: how each is read, and its JSON Schema."""

from collections.abc import Callable
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, WithJsonSchema

from events.values import names, numbers
from events.values.months import LAST_YEAR, MONTH_PATTERN, parse_month
from events.values.names import MAX_NAME_CHARS, MAX_NOTE_CHARS, parse_name
from events.values.numbers import MAX_MW, MAX_PRICE
from events.values.times import parse_date, parse_time

_NUMBER_PATTERN = r"^\+?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?$"

T = TypeVar("T")


class Strict(BaseModel):
    """A record that refuses fields it does not know."""

    # Building validators on first use keeps a one-offer check quick from a cold start.
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


def _cached(parse: Callable[[object], T]) -> Callable[[object], T]:
    """A history repeats the same few months, names and prices in nearly every row."""
    cached_parse = lru_cache(maxsize=16384, typed=True)(parse)

    def lookup(value: Any) -> T:
        return cached_parse(value) if type(value) is str or type(value) is int else parse(value)

    return lookup


def _number_schema(description: str, maximum: int, kind: str = "number") -> WithJsonSchema:
    choices = [{"type": "string", "pattern": _NUMBER_PATTERN}, {"type": kind, "minimum": 0, "maximum": maximum}]
    return WithJsonSchema({"anyOf": choices, "description": description}, mode="validation")


_SIGNED_SCHEMA = {
    "anyOf": [{"type": "string", "pattern": _NUMBER_PATTERN.replace(r"\+?", "[+-]?")}, {"type": "number"}]
}
_NAME_SCHEMA = {"anyOf": [{"type": "string", "minLength": 1, "maxLength": MAX_NAME_CHARS}, {"type": "integer"}]}
_TIME_SCHEMA = {"type": "string", "description": "ISO 8601 time; New York's if it has no zone"}

Name = Annotated[str, BeforeValidator(_cached(parse_name)), WithJsonSchema(_NAME_SCHEMA, "validation")]
EventId = Annotated[str, BeforeValidator(parse_name), WithJsonSchema(_NAME_SCHEMA, "validation")]
Note = Annotated[
    str,
    BeforeValidator(names.parse_note),
    WithJsonSchema({"type": "string", "minLength": 1, "maxLength": MAX_NOTE_CHARS}),
]
Month = Annotated[
    str,
    BeforeValidator(_cached(parse_month)),
    WithJsonSchema({"type": "string", "pattern": MONTH_PATTERN, "description": "YYYY-MM"}),
]
Day = Annotated[date, BeforeValidator(parse_date)]
Time = Annotated[datetime, BeforeValidator(parse_time), WithJsonSchema(_TIME_SCHEMA)]
Price = Annotated[
    Decimal,
    BeforeValidator(_cached(numbers.parse_price)),
    _number_schema("Dollars per kW, in whole cents", MAX_PRICE),
]
Mw = Annotated[Decimal, BeforeValidator(_cached(numbers.parse_mw)), _number_schema("MW, in whole kW", MAX_MW)]
OfferedMw = Annotated[Decimal, BeforeValidator(_cached(numbers.parse_offered_mw)), _number_schema("MW", MAX_MW)]
Share = Annotated[Decimal, BeforeValidator(_cached(numbers.parse_share)), _number_schema("A fraction: 0.75 is 75%", 1)]
Percent = Annotated[Decimal, BeforeValidator(numbers.parse_percent), _number_schema("A percentage: 118 is 118%", 1000)]
SignedMw = Annotated[
    Decimal, BeforeValidator(numbers.signed(numbers.parse_mw)), WithJsonSchema(_SIGNED_SCHEMA, "validation")
]
SignedPercent = Annotated[
    Decimal, BeforeValidator(numbers.signed(numbers.parse_percent)), WithJsonSchema(_SIGNED_SCHEMA, "validation")
]
WholeKw = Annotated[
    int, BeforeValidator(_cached(numbers.parse_kw)), _number_schema("Whole kW", MAX_MW * 1000, "integer")
]
MonthCount = Annotated[
    int, BeforeValidator(numbers.parse_months_a_year), _number_schema("Months a year", 12, "integer")
]
MonthsCleared = Annotated[
    int, BeforeValidator(numbers.parse_months_cleared), _number_schema("Months", numbers.MAX_MONTHS_CLEARED, "integer")
]
MonthSpan = Annotated[
    int, BeforeValidator(numbers.parse_month_span), _number_schema("Months, at least 1", 60, "integer")
]
Year = Annotated[int, BeforeValidator(numbers.parse_year), _number_schema("A year", LAST_YEAR, "integer")]
Zone = Annotated[
    Literal["A", "B", "C", "D", "E", "F", "G", "H", "I", "J", "K"], BeforeValidator(_cached(names.in_upper_case))
]
Locality = Annotated[Literal["NYC", "G-J", "LI", "NYCA"], BeforeValidator(names.in_upper_case)]
Sale = Annotated[Literal["strip", "monthly", "bilateral"], BeforeValidator(names.in_lower_case)]
Basis = Annotated[Literal["icap", "ucap"], BeforeValidator(names.in_lower_case)]
