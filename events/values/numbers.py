"""Reads a number from outside exactly, within its limits, and gives it one canonical spelling."""

import re
from collections.abc import Callable
from decimal import Decimal, InvalidOperation

from events.errors import quoted
from events.values.amounts import EXACT
from events.values.months import LAST_YEAR, check_year

MAX_MONTHS_CLEARED = 600
MAX_PRICE = 100_000
MAX_MW = 100_000
MAX_PLACES = 20

_NUMBER = re.compile(r"[+-]?(([0-9]+\.?[0-9]*|\.[0-9]+)(e[+-]?[0-9]+)?|nan|inf|infinity)", re.IGNORECASE)


def _parse_number(value: object, maximum: int, hint: str = "") -> Decimal:
    if isinstance(value, bool) or not isinstance(value, str | int | Decimal | float):
        raise ValueError(f"expected a number, found {quoted(value)}")
    text = str(value).strip()
    if len(text) > 100 or not _NUMBER.fullmatch(text):
        raise ValueError(f"{quoted(value)} is not a plain number such as 13.10")
    try:
        number = Decimal(text)
    except InvalidOperation:
        raise ValueError(f"{quoted(value)} is out of range") from None
    if not number.is_finite():
        raise ValueError(f"{quoted(value)} is not a finite number")
    if number < 0:
        raise ValueError(f"{quoted(value)} is negative")
    if number > maximum:
        raise ValueError(f"{quoted(value)} is above the limit of {maximum:,}{hint}")
    return number.copy_abs()


def _to_places(number: Decimal, places: int, complaint: str) -> Decimal:
    rounded = EXACT.quantize(number, Decimal(1).scaleb(-places))
    if rounded != number:
        raise ValueError(f"{quoted(number)} {complaint}")
    return rounded


def _without_trailing_zeros(number: Decimal, places: int, complaint: str) -> Decimal:
    """`number` with no trailing zeros beyond the first decimal place."""
    exact = _to_places(number, places, complaint)
    tenths = EXACT.quantize(exact, Decimal("0.1"))
    return tenths if tenths == exact else EXACT.normalize(exact)


def parse_price(value: object) -> Decimal:
    return _to_places(_parse_number(value, MAX_PRICE), 2, "is finer than a cent")


def parse_offered_mw(value: object) -> Decimal:
    return _without_trailing_zeros(
        _parse_number(value, MAX_MW), MAX_PLACES, f"has more than {MAX_PLACES} decimal places"
    )


def parse_mw(value: object) -> Decimal:
    return _without_trailing_zeros(_parse_number(value, MAX_MW), 3, "is finer than a kW")


def signed(parse: Callable[[object], Decimal]) -> Callable[[object], Decimal]:
    def parse_signed(value: object) -> Decimal:
        text = str(value).strip() if isinstance(value, str | int | Decimal) else ""
        return EXACT.minus(parse(text[1:])) if text.startswith("-") else parse(value)

    return parse_signed


def parse_percent(value: object) -> Decimal:
    return _without_trailing_zeros(_parse_number(value, 1000), MAX_PLACES, f"has more than {MAX_PLACES} decimal places")


def parse_share(value: object) -> Decimal:
    number = _parse_number(value, 1, "; write 75% as 0.75")
    return _without_trailing_zeros(number, MAX_PLACES, f"has more than {MAX_PLACES} decimal places")


def parse_kw(value: object) -> int:
    return int(_to_places(_parse_number(value, MAX_MW * 1000), 0, "is not a whole number of kW"))


def parse_months_a_year(value: object) -> int:
    return int(_to_places(_parse_number(value, 12, " months a year"), 0, "is not a whole number of months"))


def parse_months_cleared(value: object) -> int:
    return int(_to_places(_parse_number(value, MAX_MONTHS_CLEARED, " months"), 0, "is not a whole number of months"))


def parse_month_span(value: object) -> int:
    if not (count := int(_to_places(_parse_number(value, 60, " months"), 0, "is not a whole number of months"))):
        raise ValueError("must be at least 1")
    return count


def parse_year(value: object) -> int:
    year = int(_to_places(_parse_number(value, LAST_YEAR), 0, "is not a year"))
    check_year(year, value)
    return year
