"""The penalty for Mitigated UCAP that was not offered (23.4.5.4, 23.4.5.4.2)."""

from collections.abc import Sequence
from typing import NamedTuple

from events.values.amounts import Kw
from tariff.auction.clearing import Block
from tariff.auction.repricing import Repriced
from tariff.penalties.amounts import Charge
from tariff.penalties.withholding import Withholding
from tariff.suppliers.control import Resource
from tariff.suppliers.pivotal import Duty, unoffered_kw


class Unoffered(NamedTuple):
    """If anything is `missing`, the blocks are an upper bound on what was withheld."""

    resource: Resource
    duty: Duty
    blocks: list[Block]
    missing: list[str]

    @property
    def kw(self) -> Kw:
        return sum(block.kw for block in self.blocks)


def unoffered(resource: Resource, duty: Duty) -> Unoffered | None:
    position, book = resource.seller
    offered_kw: Kw = book.offer.total_kw if book.offer else book.award.kw if book.award else 0
    blocks, missing = [], list(duty.status_missing)
    if short_kw := unoffered_kw(resource.for_sale_kw, offered_kw):
        blocks = [Block(resource.locality, 0, short_kw)] if resource.floor_missing else _at_floors(resource, offered_kw)
        missing += [f"an offer or award for PTID {position.ptid} in {position.month}"] * resource.has_no_offer_or_award
        missing += resource.floor_missing
    # 23.4.5.4.1(b): a sale to a Host Load is withholding unless NYISO has approved it.
    blocks.append(Block(resource.locality, 0, resource.unapproved_host_load_kw))
    withheld = Unoffered(resource, duty, [block for block in blocks if block.kw], missing)
    return withheld if withheld.kw else None


def _at_floors(resource: Resource, offered_kw: Kw) -> list[Block]:
    """The unoffered kW at the lowest lawful prices: their floors, or $0 for free kW."""
    position = resource.seller.position
    whole, part = position.included(position.available_kw), position.included(offered_kw)
    offered = {tier.floor_cents: kw for tier, kw in part.tiers}
    mitigated = [(tier.floor_cents, kw - offered.get(tier.floor_cents, 0)) for tier, kw in whole.tiers]
    return [Block(resource.locality, *point) for point in (*mitigated, (0, whole.free_kw - part.free_kw))]


def assess(withheld: Sequence[Unoffered], repriced: Repriced | str, held_kw: int) -> Withholding:
    """The price rise is charged, with no threshold, on all MW under common Control, including those withheld."""
    missing = [what for unit in withheld for what in unit.missing]
    if missing or isinstance(repriced, str):
        return Withholding(missing=tuple(dict.fromkeys([*missing, *[str(repriced)] * isinstance(repriced, str)])))
    return Withholding(repriced, Charge(repriced.rise_cents, held_kw))
