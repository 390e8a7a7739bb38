"""Exact amounts. The rules count in whole cents and kW; people read dollars and MW."""

from decimal import Context, Decimal
from fractions import Fraction
from functools import lru_cache

TENTH_MW_KW = 100

# An offer's point may be finer than a kW. It is reported as a violation and not refused, so it must stay exact.
Kw = int | Fraction

# Wide enough that no sum of accepted values is ever rounded.
EXACT = Context(prec=100)


@lru_cache(maxsize=16384)
def to_cents(price: str | Decimal) -> int:
    return int(EXACT.multiply(Decimal(price), 100))


@lru_cache(maxsize=16384)
def to_kw(mw: str | Decimal) -> Kw:
    kw = Fraction(Decimal(mw)) * 1000
    return kw.numerator if kw.denominator == 1 else kw


def price_text(cents: int) -> str:
    return f"{cents // 100}.{cents % 100:02}"


def optional_price_text(cents: int | None) -> str | None:
    return None if cents is None else price_text(cents)


@lru_cache(maxsize=16384)
def mw_text(kw: Kw) -> str:
    return decimal_text(Fraction(kw, 1000), least_places=1)


def decimal_text(value: int | Fraction, least_places: int) -> str:
    """Every digit of a terminating decimal."""
    whole, _, places = f"{EXACT.divide(value.numerator, value.denominator):f}".partition(".")
    return f"{whole}.{places.rstrip('0').ljust(least_places, '0')}".rstrip(".")


def down_to_tenth_mw(kw: Kw) -> int:
    return kw // TENTH_MW_KW * TENTH_MW_KW


def round_half_up(value: int | Fraction) -> int:
    """Rounds to the nearest whole number, with halves going up."""
    return (2 * value + 1) // 2


def rounded_text(value: int | Fraction, places: int) -> str:
    """For a figure that is shown but not calculated with, such as a percentage."""
    return decimal_text(Fraction(round_half_up(value * 10**places), 10**places), places)
