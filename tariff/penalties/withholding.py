"""What the three kinds of physical withholding share (23.4.5.4.2, 23.4.5.6.3)."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from events.values.amounts import Kw
from tariff.auction.repricing import Repriced
from tariff.penalties.amounts import Charge


class Withholding(NamedTuple):
    """If neither `charge` nor `missing` is set, the price rose too little for a penalty."""

    repriced: Repriced | None = None
    charge: Charge | None = None
    missing: tuple[str, ...] = ()


def index_of_charged_outcome(outcomes: Sequence[Withholding]) -> int:
    """The index of the outcome to report, given one for each zone that contains the withheld units.

    Reading: conduct is charged once, at the largest penalty. An incomplete outcome wins, because it may be the largest.
    """

    def weight(index: int) -> tuple[bool, int]:
        _, charge, missing = outcomes[index]
        return bool(missing), charge.cents if charge else -1

    return max(range(len(outcomes)), key=weight)


class Owed(NamedTuple):
    zone: str  # The zone whose price the penalty was computed from.
    cents: int | None


def is_charged_together(apart: Sequence[Owed], together: Sequence[Owed]) -> bool:
    """Reading: a group's units in NYC and in the rest of G-J are one conduct in G-J, unless NYC's price costs more."""

    def weight(owed: Sequence[Owed]) -> tuple[bool, int]:
        return any(penalty.cents is None for penalty in owed), sum(penalty.cents or 0 for penalty in owed)

    return bool(together) and (
        all(penalty.zone == together[0].zone for penalty in apart) or weight(together) > weight(apart)
    )


def payees_kw(loads_kw: Iterable[Mapping[str, Kw]], offenders: frozenset[str]) -> dict[str | None, Kw]:
    """The payees, weighted by their load in each locality whose price rose. None of it goes to an offender."""
    totals: dict[str, Kw] = {}
    for loads in loads_kw:
        for party, kw in loads.items():
            totals[party] = totals.get(party, 0) + kw
    return {party: kw for party, kw in sorted(totals.items()) if kw and party not in offenders}
