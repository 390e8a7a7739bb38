"""The twelve-month rule, kW by kW (23.4.5.7.5; "Cleared UCAP" in 23.2.1).

A month in which mitigated kW were credited has a level: the kW already released plus those credited.
"""

from collections.abc import Sequence
from typing import NamedTuple

from events.values.amounts import down_to_tenth_mw

MONTHS_TO_RELEASE = 12

# One level for each credited month, highest first.
Levels = tuple[int, ...]


class Layer(NamedTuple):
    from_kw: int
    to_kw: int
    months: int


def with_level(levels: Levels, level_kw: int) -> Levels:
    return tuple(sorted((*levels, level_kw), reverse=True))


def stated_levels(layers: Sequence[tuple[int, int]]) -> Levels:
    """The levels that an opening balance states. No kW gets more months than a smaller layer inside its own has."""
    levels: list[int] = []
    for kw, _ in sorted(layers, reverse=True):
        months = min((count for other_kw, count in layers if 0 < other_kw <= kw), default=0)
        levels += [kw] * (months - len(levels))
    return tuple(levels)


def cleared_kw(levels: Levels) -> int:
    """The kW that have cleared in twelve months, consecutive or not."""
    return levels[MONTHS_TO_RELEASE - 1] if len(levels) >= MONTHS_TO_RELEASE else 0


def released_kw(levels: Levels, ucap_kw: int) -> int:
    cleared = cleared_kw(levels)
    return ucap_kw if cleared >= ucap_kw else down_to_tenth_mw(cleared)


def ends_floor(levels: Levels, peak_ucap_kw: int) -> bool:
    """Measured against the peak, so that clearing at a de-rated size cannot free the rest."""
    return cleared_kw(levels) >= peak_ucap_kw


def layers(levels: Levels, ucap_kw: int) -> list[Layer]:
    """The UCAP cut into bands with the same count of credited months."""
    tops = sorted({level for level in levels if level < ucap_kw} | {ucap_kw} - {0})
    return [
        Layer(bottom, top, sum(level >= top for level in levels)) for bottom, top in zip([0, *tops], tops, strict=False)
    ]
