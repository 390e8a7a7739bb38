"""How amounts and names read in a sentence."""

from collections.abc import Iterable, Sequence

from offerfloor.events.amounts import Kw, mw_text, to_cents
from offerfloor.tariff.offer import Point

MOST_LISTED = 8


def dollars(cents: int) -> str:
    return f"${cents // 100:,}.{cents % 100:02}"


def money(amount: str) -> str:
    return dollars(to_cents(amount))


def megawatts(kw: Kw) -> str:
    return f"{mw_text(kw)} MW"


def listed(items: Sequence[str], most: int = MOST_LISTED) -> str:
    if len(items) > most:
        items = [*items[:most], f"{len(items) - most:,} more"]
    return items[0] if len(items) == 1 else f"{', '.join(items[:-1])} and {items[-1]}"


def curve(points: Iterable[Point]) -> str:
    return ", ".join(f"{megawatts(point.kw)} at {dollars(point.cents)}" for point in points)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
