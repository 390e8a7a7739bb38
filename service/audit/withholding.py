"""What the three kinds of physical withholding share in an audit: the auction, and how an outcome is worded."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from events import subjects
from events.values.amounts import Kw, price_text, rounded_text, to_cents, to_kw
from projections.caching import cached
from projections.market.auction import auction_in
from projections.market.parties import standing_events
from projections.snapshot import Snapshot
from projections.suppliers.control import Suppliers, suppliers
from projections.suppliers.sellers import sellers
from service.audit.findings import AuditFinding, finding, leave_open, note_charge, note_impact
from tariff.auction.clearing import Block
from tariff.auction.repricing import Auction, Repriced
from tariff.localities import LOCALITIES, nest
from tariff.penalties.amounts import Thresholds
from tariff.penalties.withholding import Owed, Withholding, is_charged_together, payees_kw
from tariff.prose import dollars, shown_mw
from tariff.suppliers.control import Resource


class Auditor(NamedTuple):
    view: Snapshot
    # For a party's own audit: its group, whose offers alone may shape a price that it is shown.
    only: frozenset[str] | None

    def auction(self, month: str) -> Auction:
        return _auction(self.view, month, self.only)


@cached
def _auction(view: Snapshot, month: str, only: frozenset[str] | None) -> Auction:
    known = [seller for seller in sellers(view, month) if only is None or seller.party in only]
    return auction_in(view, month, known, with_stacks=only is None)


class Conduct(NamedTuple):
    """What one group of Responsible Market Parties kept out of a month's auction, at its units in a locality."""

    month: str
    party: str
    locality: str
    ptids: list[str]
    controllers: frozenset[str]  # Those that Control these units, with their affiliates.
    blocks: list[Block]

    def finding(self, present: Suppliers, kind: str, message: str, section: str) -> AuditFinding:
        found = finding(self.month, kind, self.party, message, section)
        affiliates = sorted(present.group(self.party) - {self.party})
        found.update({"locality": self.locality, "ptids": self.ptids, "affiliates": affiliates})
        return found

    def held(self, present: Suppliers, zone: str) -> list[Resource]:
        """These units, and all in the zone under common Control with them."""
        others = present.controlled_by(self.controllers, zone)
        return [
            *map(present.resources.__getitem__, self.ptids),
            *(e for e in others if e.seller.ptid not in self.ptids),
        ]


def by_group(
    present: Suppliers, ptids: Iterable[str], review: Callable[[list[str]], Iterable[AuditFinding | None]]
) -> Iterator[AuditFinding]:
    """Splitting a unit or a sale, even between affiliates or zones, must not take it under a threshold."""
    groups: dict[frozenset[str], dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for ptid in ptids:
        resource = present.resources[ptid]
        if resource.locality in present.zones:
            groups[present.group(resource.party)][resource.locality].append(ptid)
    for by_locality in groups.values():
        apart = [found for each in by_locality.values() for found in review(each) if found]
        every = [ptid for each in by_locality.values() for ptid in each]
        together = list(filter(None, review(every))) if len(by_locality) > 1 else []
        yield from together if is_charged_together(list(map(_owed, apart)), list(map(_owed, together))) else apart


def _owed(found: AuditFinding) -> Owed:
    return Owed(str(found["locality"]), None if found["penalty"] is None else to_cents(found["penalty"]))


def locality_holding(present: Suppliers, ptids: Iterable[str]) -> str:
    """The Mitigated Capacity Zones lie one inside the other."""
    return min((present.resources[ptid].locality for ptid in ptids), key=lambda each: len(nest(each)))


def conduct_of(present: Suppliers, locality: str, blocks: Mapping[str, list[Block]]) -> Conduct:
    """`blocks` are by PTID. Of several affiliates, the one that withheld most is named."""
    ptids = list(blocks)
    largest = present.resources[max(ptids, key=lambda ptid: sum(block.kw for block in blocks[ptid]))]
    controllers = present.groups_of(party for ptid in ptids for party in present.resources[ptid].controllers)
    every = [block for each in blocks.values() for block in each]
    return Conduct(present.month, largest.party, locality, ptids, controllers, every)


def zones_to_price(auditor: Auditor, conduct: Conduct, months: Sequence[str]) -> list[str]:
    """Its own, and any Mitigated Capacity Zone around it whose auctions can be cleared again."""
    own, *outer = suppliers(auditor.view, conduct.month).zones_of(conduct.locality)
    return [own, *(zone for zone in outer if not any(auditor.auction(month).missing(zone) for month in months))]


def note_zones(auditor: Auditor, found: AuditFinding, conduct: Conduct, priced: Mapping[str, Withholding]) -> None:
    for zone in suppliers(auditor.view, conduct.month).zones_of(conduct.locality):
        if zone not in priced:
            found["notes"].append(
                f"The unit is in {zone} too, whose figures are not on record. Its penalty may be larger."
            )
        elif zone != found["locality"] and (repriced := priced[zone].repriced):
            charge = priced[zone].charge
            amount = f"{dollars(charge.cents)}; only the largest is charged" if charge else "no penalty"
            found["notes"].append(f"In {zone} the price rose {dollars(repriced.rise_cents)}, which gives {amount}.")


def note_rise(found: AuditFinding, repriced: Repriced | None, thresholds: Thresholds | None) -> None:
    if repriced is None:
        return
    note_impact(found, repriced, repriced.rise_cents, thresholds)
    found["locality"] = repriced.market.locality
    found["events"] += repriced.market.event_ids
    found["message"] += (
        f" {repriced.market.locality} cleared at {dollars(repriced.actual_cents)}, and with them would have cleared at "
        f"{dollars(repriced.otherwise_cents)}: a rise of ${price_text(repriced.rise_cents)}."
    )


def conclude(
    auditor: Auditor,
    found: AuditFinding,
    conduct: Conduct,
    outcome: Withholding,
    thresholds: str = "",
    capacity: str = "",
) -> AuditFinding:
    if outcome.missing:
        return leave_open(found, outcome.missing)
    if (charge := outcome.charge) is None:
        found["message"] += f" That is {thresholds}, so there is no penalty."
        return found
    difference = rounded_text(Fraction(charge.cents_per_kw, 100), 2 if charge.cents_per_kw.denominator == 1 else 6)
    found["message"] += (
        f" The penalty is 1.5 x ${difference} x {shown_mw(charge.kw)} MW {capacity}withheld or under common Control "
        f"= {dollars(charge.cents)}."
    )
    present = suppliers(auditor.view, conduct.month)
    # 23.4.5.6.3 pays the Mitigated Capacity Zones that were affected, and 23.4.5.4.2 any region that was.
    regions = [name for name in LOCALITIES if name in present.zones or found["kind"] != "physical_withholding"]
    rose = {name: name == found["locality"] or _rose(auditor.auction(conduct.month), name, conduct) for name in regions}
    loads = {name: _loads_kw(auditor.view, conduct.month, name) for name in regions}
    offenders = conduct.controllers | present.group(conduct.party)
    note_charge(found, charge, payees_kw((loads[name] for name in regions if rose[name]), offenders))
    for name in regions if charge.cents else ():
        if rose[name] and not loads[name]:
            found["notes"].append(f"Who is paid cannot be determined without load_served for {name}.")
        elif rose[name] is None and loads[name]:
            found["notes"].append(f"Load in {name} shares this if its price rose, which its figures do not show.")
    return found


def _rose(auction: Auction, locality: str, conduct: Conduct) -> bool | None:
    if not isinstance(repriced := auction.with_supply(locality, conduct.blocks), str):
        return repriced.rise_cents > 0
    # One that took its parent's price moved with it, though its own curve is not known.
    return _rose(auction, nest(locality)[1], conduct) if auction.markets[locality].took_parents_price else None


def _loads_kw(view: Snapshot, month: str, locality: str) -> dict[str, Kw]:
    served = (event.fields() for event in standing_events(view, f"{subjects.LOAD}{locality}\n", month))
    return {each["party"]: kw for each in served if (kw := to_kw(each["mw"]))}
