"""What the three kinds of physical withholding share (23.4.5.4.2, 23.4.5.6.3)."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from events.values.amounts import Kw
from tariff.auction.repricing import Repriced
from tariff.penalties.amounts import Charge


class Withholding(NamedTuple):
    """With neither `charge` nor `missing`, the price rose too little for a penalty."""

    repriced: Repriced | None = None
    charge: Charge | None = None
    missing: tuple[str, ...] = ()


def charged_once(outcomes: Sequence[Withholding]) -> int:
    """Reading: of a conduct's prices in the zones that hold it, the one to report. An open one may be the largest."""

    def weight(index: int) -> tuple[bool, int]:
        _, charge, missing = outcomes[index]
        return bool(missing), charge.cents if charge else -1

    return max(range(len(outcomes)), key=weight)


def payees_kw(loads_kw: Iterable[Mapping[str, Kw]], offenders: frozenset[str]) -> dict[str | None, Kw]:
    """From the load in each locality whose price rose. None of the money goes back to those who withheld."""
    totals: dict[str, Kw] = {}
    for loads in loads_kw:
        for party, kw in loads.items():
            totals[party] = totals.get(party, 0) + kw
    return {party: kw for party, kw in sorted(totals.items()) if kw and party not in offenders}
