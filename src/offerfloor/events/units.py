"""The field types of events. Each reads a value exactly and gives it one canonical spelling."""

import re
import unicodedata
from collections.abc import Callable
from datetime import date, datetime
from decimal import Decimal, InvalidOperation
from functools import lru_cache
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, WithJsonSchema

from offerfloor.events.amounts import EXACT
from offerfloor.events.errors import shown
from offerfloor.events.months import LAST_YEAR, MONTH_PATTERN, check_year, parse_month
from offerfloor.events.times import parse_date, parse_time

MAX_NAME_CHARS = 200
MAX_NOTE_CHARS = 2000
MAX_PRICE = 100_000
MAX_MW = 100_000
MAX_PLACES = 20

_NUMBER_PATTERN = r"^\+?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?$"
_NUMBER = re.compile(r"[+-]?(([0-9]+\.?[0-9]*|\.[0-9]+)(e[+-]?[0-9]+)?|nan|inf|infinity)", re.IGNORECASE)

_PLAIN_NAME = re.compile(f"[!-~]{{1,{MAX_NAME_CHARS}}}").fullmatch
_PASTED = {
    **dict.fromkeys((0x00A0, 0x1680, *range(0x2000, 0x200B), 0x202F, 0x205F, 0x3000), " "),
    **dict.fromkeys((0x00AD, 0x200B, 0x200E, 0x200F, 0x2060, 0xFEFF), ""),
}
_JOINERS = "\u200c\u200d"  # Part of the spelling in Persian, in Indic scripts and in emoji.

T = TypeVar("T")


class Strict(BaseModel):
    """A record that refuses fields it does not know."""

    # Building validators on first use keeps a one-offer check quick from a cold start.
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


def _remembered(parse: Callable[[object], T]) -> Callable[[object], T]:
    """A history repeats the same few months, names and prices in nearly every row."""
    cached = lru_cache(maxsize=16384, typed=True)(parse)

    def lookup(value: Any) -> T:
        return cached(value) if type(value) is str or type(value) is int else parse(value)

    return lookup


def _number(value: object, most: int, hint: str = "") -> Decimal:
    if isinstance(value, bool) or not isinstance(value, str | int | Decimal | float):
        raise ValueError(f"expected a number, found {shown(value)}")
    text = str(value).strip()
    if len(text) > 100 or not _NUMBER.fullmatch(text):
        raise ValueError(f"{shown(value)} is not a plain number such as 13.10")
    try:
        number = Decimal(text)
    except InvalidOperation:
        raise ValueError(f"{shown(value)} is out of range") from None
    if not number.is_finite():
        raise ValueError(f"{shown(value)} is not a finite number")
    if number < 0:
        raise ValueError(f"{shown(value)} is negative")
    if number > most:
        raise ValueError(f"{shown(value)} is above the limit of {most:,}{hint}")
    return number.copy_abs()


def _to_places(number: Decimal, places: int, fault: str) -> Decimal:
    rounded = EXACT.quantize(number, Decimal(1).scaleb(-places))
    if rounded != number:
        raise ValueError(f"{shown(number)} {fault}")
    return rounded


def _shortest(number: Decimal, places: int, fault: str) -> Decimal:
    """`number` with no trailing zeros beyond the first decimal place."""
    exact = _to_places(number, places, fault)
    tenths = EXACT.quantize(exact, Decimal("0.1"))
    return tenths if tenths == exact else EXACT.normalize(exact)


def _price(value: object) -> Decimal:
    return _to_places(_number(value, MAX_PRICE), 2, "is finer than a cent")


def _offered_mw(value: object) -> Decimal:
    return _shortest(_number(value, MAX_MW), MAX_PLACES, f"has more than {MAX_PLACES} decimal places")


def _mw(value: object) -> Decimal:
    return _shortest(_number(value, MAX_MW), 3, "is finer than a kW")


def _signed(parse: Callable[[object], Decimal]) -> Callable[[object], Decimal]:
    def either_way(value: object) -> Decimal:
        text = str(value).strip() if isinstance(value, str | int | Decimal) else ""
        return EXACT.minus(parse(text[1:])) if text.startswith("-") else parse(value)

    return either_way


def _percent(value: object) -> Decimal:
    return _shortest(_number(value, 1000), MAX_PLACES, f"has more than {MAX_PLACES} decimal places")


def _share(value: object) -> Decimal:
    number = _number(value, 1, "; write 75% as 0.75")
    return _shortest(number, MAX_PLACES, f"has more than {MAX_PLACES} decimal places")


def _kw(value: object) -> int:
    return int(_to_places(_number(value, MAX_MW * 1000), 0, "is not a whole number of kW"))


def _months_a_year(value: object) -> int:
    return int(_to_places(_number(value, 12, " months a year"), 0, "is not a whole number of months"))


def _month_span(value: object) -> int:
    if not (count := int(_to_places(_number(value, 60, " months"), 0, "is not a whole number of months"))):
        raise ValueError("must be at least 1")
    return count


def _year(value: object) -> int:
    year = int(_to_places(_number(value, LAST_YEAR), 0, "is not a year"))
    check_year(year, value)
    return year


def _text(value: object, most: int) -> str:
    if not isinstance(value, str):
        raise ValueError(f"expected text, found {shown(value)}")
    if len(value) > most:
        raise ValueError(f"is longer than {most} characters")
    # Two spellings of one accented letter look alike, so they must name the same thing.
    text = unicodedata.normalize("NFC", value.strip())
    if not text:
        raise ValueError("is empty")
    return text


def parse_name(value: object) -> str:
    if type(value) is str and _PLAIN_NAME(value):
        return value
    text = _text(str(value) if type(value) is int else value, MAX_NAME_CHARS)
    if text.isprintable():
        return text
    # Pasting from a web page brings odd spaces and invisible marks, which must not make a second name.
    text = _text(text.translate(_PASTED), MAX_NAME_CHARS)
    if any(unicodedata.category(char) in ("Cc", "Cf", "Cs", "Zl", "Zp") and char not in _JOINERS for char in text):
        raise ValueError(f"{shown(value)} holds a control or invisible character")
    return text


def _note(value: object) -> str:
    text = _text(value, MAX_NOTE_CHARS)
    if any(unicodedata.category(char) in ("Cc", "Cs") and char not in "\t\r\n" for char in text):
        raise ValueError(f"{shown(value)} holds a control character")
    return text


def keyword(text: str) -> str:
    """A fixed word in capitals, however it was typed."""
    return unicodedata.normalize("NFKC", text).strip().upper()


def _upper(value: object) -> object:
    return keyword(value[:60]) if isinstance(value, str) else value


def _lower(value: object) -> object:
    return keyword(value[:60]).lower() if isinstance(value, str) else value


def in_snake_case(value: object) -> object:
    return "_".join(keyword(value[:60]).lower().replace("-", "").split()) if isinstance(value, str) else value


def _number_schema(description: str, most: int, kind: str = "number") -> WithJsonSchema:
    choices = [{"type": "string", "pattern": _NUMBER_PATTERN}, {"type": kind, "minimum": 0, "maximum": most}]
    return WithJsonSchema({"anyOf": choices, "description": description}, mode="validation")


_SIGNED_SCHEMA = {
    "anyOf": [{"type": "string", "pattern": _NUMBER_PATTERN.replace(r"\+?", "[+-]?")}, {"type": "number"}]
}
_NAME_SCHEMA = {"anyOf": [{"type": "string", "minLength": 1, "maxLength": MAX_NAME_CHARS}, {"type": "integer"}]}
_TIME_SCHEMA = {"type": "string", "description": "ISO 8601 time; New York's if it has no zone"}

Name = Annotated[str, BeforeValidator(_remembered(parse_name)), WithJsonSchema(_NAME_SCHEMA, "validation")]
EventId = Annotated[str, BeforeValidator(parse_name), WithJsonSchema(_NAME_SCHEMA, "validation")]
Note = Annotated[
    str, BeforeValidator(_note), WithJsonSchema({"type": "string", "minLength": 1, "maxLength": MAX_NOTE_CHARS})
]
Month = Annotated[
    str,
    BeforeValidator(_remembered(parse_month)),
    WithJsonSchema({"type": "string", "pattern": MONTH_PATTERN, "description": "YYYY-MM"}),
]
Day = Annotated[date, BeforeValidator(parse_date)]
Time = Annotated[datetime, BeforeValidator(parse_time), WithJsonSchema(_TIME_SCHEMA)]
Price = Annotated[
    Decimal, BeforeValidator(_remembered(_price)), _number_schema("Dollars per kW, in whole cents", MAX_PRICE)
]
Mw = Annotated[Decimal, BeforeValidator(_remembered(_mw)), _number_schema("MW, in whole kW", MAX_MW)]
OfferedMw = Annotated[Decimal, BeforeValidator(_remembered(_offered_mw)), _number_schema("MW", MAX_MW)]
Share = Annotated[Decimal, BeforeValidator(_remembered(_share)), _number_schema("A fraction: 0.75 is 75%", 1)]
Percent = Annotated[Decimal, BeforeValidator(_percent), _number_schema("A percentage: 118 is 118%", 1000)]
SignedMw = Annotated[Decimal, BeforeValidator(_signed(_mw)), WithJsonSchema(_SIGNED_SCHEMA, "validation")]
SignedPercent = Annotated[Decimal, BeforeValidator(_signed(_percent)), WithJsonSchema(_SIGNED_SCHEMA, "validation")]
WholeKw = Annotated[int, BeforeValidator(_remembered(_kw)), _number_schema("Whole kW", MAX_MW * 1000, "integer")]
MonthCount = Annotated[int, BeforeValidator(_months_a_year), _number_schema("Months a year", 12, "integer")]
MonthSpan = Annotated[int, BeforeValidator(_month_span), _number_schema("Months, at least 1", 60, "integer")]
Year = Annotated[int, BeforeValidator(_year), _number_schema("A year", LAST_YEAR, "integer")]
Zone = Annotated[Literal["A", "B", "C", "D", "E", "F", "G", "H", "I", "J", "K"], BeforeValidator(_remembered(_upper))]
Locality = Annotated[Literal["NYC", "G-J", "LI", "NYCA"], BeforeValidator(_upper)]
Sale = Annotated[Literal["strip", "monthly", "bilateral"], BeforeValidator(_lower)]
Basis = Annotated[Literal["icap", "ucap"], BeforeValidator(_lower)]
