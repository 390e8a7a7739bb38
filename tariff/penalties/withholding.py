"""What the three kinds of physical withholding share (23.4.5.4.2, 23.4.5.6.3)."""

from collections.abc import Iterable
from typing import NamedTuple

from tariff.auction.repricing import Repriced
from tariff.penalties.amounts import Charge
from tariff.suppliers.control import Resource


class Withholding(NamedTuple):
    """With neither `charge` nor `missing`, the price rose too little for a penalty."""

    repriced: Repriced | None = None
    charge: Charge | None = None
    missing: tuple[str, ...] = ()


def controlled_kw(held: Iterable[Resource], locality: str) -> int:
    return sum(each.controlled_kw(locality) for each in held)
