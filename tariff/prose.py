"""How amounts and names read in a sentence."""

from collections.abc import Iterable, Sequence

from events.values.amounts import Kw, mw_text, round_half_up, to_cents
from events.values.months import MONTH_NAMES, add_months

MAX_LISTED = 8


def dollars(cents: int) -> str:
    return f"${cents // 100:,}.{cents % 100:02}"


def money(amount: str) -> str:
    return dollars(to_cents(amount))


def megawatts(kw: Kw) -> str:
    return f"{mw_text(kw)} MW"


def listed(items: Sequence[str], most: int = MAX_LISTED) -> str:
    if len(items) > most:
        items = [*items[:most], f"{len(items) - most:,} more"]
    return items[0] if len(items) == 1 else f"{', '.join(items[:-1])} and {items[-1]}"


def curve(points: Iterable[tuple[int, Kw]]) -> str:
    return ", ".join(f"{megawatts(kw)} at {dollars(cents)}" for cents, kw in points)


def rounded_mw_text(kw: Kw) -> str:
    """Format as MW to the nearest kW, because clearing can leave a fraction of a kW."""
    return mw_text(round_half_up(kw))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def month_name(month: str) -> str:
    return f"{MONTH_NAMES[int(month[5:]) - 1]} {month[:4]}"


def month_ranges(months: Iterable[str], most: int = MAX_LISTED) -> str:
    """Format months as ranges, such as "2017-05 to 2017-10 and 2018-02"."""
    runs: list[list[str]] = []
    for month in sorted(set(months)):
        if runs and add_months(runs[-1][-1], 1) == month:
            runs[-1][1:] = [month]
        else:
            runs.append([month])
    return listed([" to ".join(run) for run in runs], most)


def seasonal_dollars(cents: tuple[int, int]) -> str:
    summer, winter = map(dollars, cents)
    return summer if summer == winter else f"{summer} in summer and {winter} in winter"
