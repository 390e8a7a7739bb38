"""What the three kinds of physical withholding share in an audit: the auction, and how an outcome is worded."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from events import subjects
from events.values.amounts import Kw, price_text, to_cents, to_kw
from projections.caching import cached
from projections.market.auction import auction_in
from projections.market.parties import latest_events
from projections.snapshot import Snapshot
from projections.suppliers.control import Suppliers, suppliers
from projections.suppliers.sellers import sellers
from service.audit.findings import (
    MAY_BE_LARGER,
    AuditFinding,
    add_charge,
    add_impact,
    charge_text,
    leave_penalty_open,
    new_finding,
)
from tariff.auction.clearing import Block
from tariff.auction.repricing import Auction, Repriced
from tariff.localities import LOCALITIES, enclosing_localities
from tariff.penalties.amounts import Thresholds
from tariff.penalties.withholding import Owed, Withholding, is_charged_together, payees_kw
from tariff.prose import dollars
from tariff.suppliers.control import Resource


class Auditor(NamedTuple):
    view: Snapshot
    # In a party's own audit, its group. Only their offers may affect the prices that it is shown.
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

    def finding(self, month_suppliers: Suppliers, kind: str, message: str, section: str) -> AuditFinding:
        finding = new_finding(self.month, kind, self.party, message, section)
        affiliates = sorted(month_suppliers.group(self.party) - {self.party})
        finding.update({"locality": self.locality, "ptids": self.ptids, "affiliates": affiliates})
        return finding

    def held(self, month_suppliers: Suppliers, zone: str) -> list[Resource]:
        """These units, and all in the zone under common Control with them."""
        others = month_suppliers.controlled_by(self.controllers, zone)
        return [
            *map(month_suppliers.resources.__getitem__, self.ptids),
            *(unit for unit in others if unit.seller.ptid not in self.ptids),
        ]


def findings_by_group(
    month_suppliers: Suppliers, ptids: Iterable[str], review: Callable[[list[str]], Iterable[AuditFinding | None]]
) -> Iterator[AuditFinding]:
    """Reviews each group's units together, so that a split between affiliates or zones cannot avoid a threshold."""
    groups: dict[frozenset[str], dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for ptid in ptids:
        resource = month_suppliers.resources[ptid]
        if resource.locality in month_suppliers.zones:
            groups[month_suppliers.group(resource.party)][resource.locality].append(ptid)
    for by_locality in groups.values():
        apart = [finding for locality_ptids in by_locality.values() for finding in review(locality_ptids) if finding]
        all_ptids = [ptid for locality_ptids in by_locality.values() for ptid in locality_ptids]
        together = list(filter(None, review(all_ptids))) if len(by_locality) > 1 else []
        yield from together if is_charged_together(list(map(_owed, apart)), list(map(_owed, together))) else apart


def _owed(finding: AuditFinding) -> Owed:
    return Owed(str(finding["locality"]), None if finding["penalty"] is None else to_cents(finding["penalty"]))


def enclosing_locality(month_suppliers: Suppliers, ptids: Iterable[str]) -> str:
    """The outermost of the PTIDs' localities. The Mitigated Capacity Zones are nested, so it holds them all."""
    return min(
        (month_suppliers.resources[ptid].locality for ptid in ptids),
        key=lambda locality: len(enclosing_localities(locality)),
    )


def conduct_of(month_suppliers: Suppliers, locality: str, blocks: Mapping[str, list[Block]]) -> Conduct:
    """`blocks` are by PTID. Of several affiliates, the one that withheld most is named."""
    ptids = list(blocks)
    largest = month_suppliers.resources[max(ptids, key=lambda ptid: sum(block.kw for block in blocks[ptid]))]
    controllers = month_suppliers.groups_of(
        party for ptid in ptids for party in month_suppliers.resources[ptid].controllers
    )
    all_blocks = [block for ptid_blocks in blocks.values() for block in ptid_blocks]
    return Conduct(month_suppliers.month, largest.party, locality, ptids, controllers, all_blocks)


def zones_to_price(auditor: Auditor, conduct: Conduct, months: Sequence[str]) -> list[str]:
    """The conduct's own zone, and each Mitigated Capacity Zone around it whose auctions can be cleared again."""
    own, *outer = suppliers(auditor.view, conduct.month).zones_of(conduct.locality)
    return [own, *(zone for zone in outer if not any(auditor.auction(month).missing(zone) for month in months))]


def add_zone_notes(
    auditor: Auditor, finding: AuditFinding, conduct: Conduct, priced: Mapping[str, Withholding]
) -> None:
    for zone in suppliers(auditor.view, conduct.month).zones_of(conduct.locality):
        if zone not in priced:
            finding["notes"].append(f"The unit is in {zone} too, whose figures are not on record. {MAY_BE_LARGER}")
        elif zone != finding["locality"] and (repriced := priced[zone].repriced):
            charge = priced[zone].charge
            amount = f"{dollars(charge.cents)}; only the largest is charged" if charge else "no penalty"
            finding["notes"].append(f"In {zone} the price rose {dollars(repriced.rise_cents)}, which gives {amount}.")


def add_price_rise(finding: AuditFinding, repriced: Repriced | None, thresholds: Thresholds | None) -> None:
    if repriced is None:
        return
    add_impact(finding, repriced, repriced.rise_cents, thresholds)
    finding["locality"] = repriced.market.locality
    finding["events"] += repriced.market.event_ids
    finding["message"] += (
        f" {repriced.market.locality} cleared at {dollars(repriced.actual_cents)}, and with them would have cleared at "
        f"{dollars(repriced.counterfactual_cents)}: a rise of ${price_text(repriced.rise_cents)}."
    )


def add_outcome(
    auditor: Auditor,
    finding: AuditFinding,
    conduct: Conduct,
    outcome: Withholding,
    thresholds: str = "",
    capacity: str = "UCAP",
) -> AuditFinding:
    if outcome.missing:
        return leave_penalty_open(finding, outcome.missing)
    if (charge := outcome.charge) is None:
        finding["message"] += f" That is {thresholds}, so there is no penalty."
        return finding
    finding["message"] += f" The penalty, on the {capacity} withheld or under common Control, is {charge_text(charge)}."
    month_suppliers = suppliers(auditor.view, conduct.month)
    # 23.4.5.6.3 pays the Mitigated Capacity Zones that were affected, and 23.4.5.4.2 any region that was.
    regions = [
        name for name in LOCALITIES if name in month_suppliers.zones or finding["kind"] != "physical_withholding"
    ]
    rose = {
        name: name == finding["locality"] or _price_rose(auditor.auction(conduct.month), name, conduct)
        for name in regions
    }
    loads = {name: _loads_kw(auditor.view, conduct.month, name) for name in regions}
    offenders = conduct.controllers | month_suppliers.group(conduct.party)
    add_charge(finding, charge, payees_kw((loads[name] for name in regions if rose[name]), offenders))
    for name in regions if charge.cents else ():
        if rose[name] and not loads[name]:
            finding["notes"].append(
                f"Who is paid cannot be determined without the load served (load_served) in {name}."
            )
        elif rose[name] is None and loads[name]:
            finding["notes"].append(f"Load in {name} shares this if its price rose, which its figures do not show.")
    return finding


def _price_rose(auction: Auction, locality: str, conduct: Conduct) -> bool | None:
    if not isinstance(repriced := auction.with_supply(locality, conduct.blocks), str):
        return repriced.rise_cents > 0
    # A locality that took its parent's price moved with the parent, even if its own curve is not known.
    return (
        _price_rose(auction, enclosing_localities(locality)[1], conduct)
        if auction.markets[locality].took_parents_price
        else None
    )


def _loads_kw(view: Snapshot, month: str, locality: str) -> dict[str, Kw]:
    served = (event.fields() for event in latest_events(view, f"{subjects.LOAD}{locality}\n", month))
    return {load["party"]: kw for load in served if (kw := to_kw(load["mw"]))}
