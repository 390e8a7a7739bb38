"""The penalty for Mitigated UCAP that was not offered (23.4.5.4, 23.4.5.4.2)."""

from collections.abc import Iterable

from events.values.amounts import Kw
from tariff.auction.clearing import Block
from tariff.auction.repricing import Repriced
from tariff.penalties.amounts import Charge
from tariff.penalties.withholding import Withholding, controlled_kw
from tariff.suppliers.control import Resource
from tariff.suppliers.pivotal import Duty, unoffered_kw


def withheld_blocks(resource: Resource, result_is_published: bool) -> list[Block]:
    """At the least prices at which they could have been offered: their floors, or nothing."""
    position, book = resource.seller
    if not (book.offer or book.award or result_is_published):
        return []  # A month in which nothing has happened yet is no failure to offer.
    offered_kw: Kw = book.offer.total_kw if book.offer else book.award.kw if book.award else 0
    blocks = []
    if unoffered_kw(position, offered_kw):
        whole, part = position.included(position.available_kw), position.included(offered_kw)
        offered = {tier.floor_cents: kw for tier, kw in part.tiers}
        blocks = [
            Block(resource.locality, tier.floor_cents, kw - offered.get(tier.floor_cents, 0))
            for tier, kw in whole.tiers
        ]
        blocks.append(Block(resource.locality, 0, whole.free_kw - part.free_kw))
    # 23.4.5.4.1(b): a sale to a Host Load is withholding unless NYISO has approved it.
    blocks.append(Block(resource.locality, 0, resource.unapproved_host_load_kw))
    return [block for block in blocks if block.kw]


def assess(duty: Duty, locality: str, repriced: Repriced | str, held: Iterable[Resource]) -> Withholding:
    """The rise, with no threshold, on the withheld MW and all others under common Control."""
    if isinstance(repriced, str) or not duty.certain:
        return Withholding(missing=tuple(duty.status_missing or [str(repriced)]))
    return Withholding(repriced, Charge(repriced.rise_cents, controlled_kw(held, locality)))
