"""Who Controls what in a month, who is pivotal, and what that obliges each PTID to do."""

from functools import cached_property
from typing import NamedTuple

from events import subjects
from events.values.amounts import Kw, nearest, to_cents, to_kw
from projections.market.auction import stack_of
from projections.market.curves import markets, projected_curve
from projections.market.parties import affiliations
from projections.snapshot import Snapshot
from projections.suppliers.generator_events import generator_events
from projections.suppliers.generators import generator_in, going_forward_costs
from tariff.localities import LOCALITIES, nest
from tariff.offers.book import Seller
from tariff.rulebooks.suppliers import supplier_rules
from tariff.suppliers.control import Resource
from tariff.suppliers.pivotal import Duty, is_pivotal, offer_cap

STATUS_WORDS = {True: "pivotal", False: "not_pivotal", None: "cannot_be_determined"}


class Supply(NamedTuple):
    """A locality's total UCAP and its requirement, and the price at which they would meet."""

    supply_kw: Kw | None
    requirement_kw: Kw | None
    reference_level_cents: int | None
    missing: str
    level_missing: str


class Power(NamedTuple):
    """One party's position in one Mitigated Capacity Zone."""

    pivotal: bool | None
    controlled_kw: int
    threshold_kw: int
    determined_by: str | None


class Suppliers:
    def __init__(self, view: Snapshot, month: str) -> None:
        self._view = view
        self.month = month
        self.zones = supplier_rules(month).pivotal_mw
        self.generators = {ptid: found for ptid in generator_events(view) if (found := generator_in(view, ptid, month))}
        self.group = affiliations(view, month).group
        self.parties = sorted(
            {member for each in self.generators.values() for party in each.controllers for member in self.group(party)}
        )

    @cached_property
    def resources(self) -> dict[str, Resource]:
        found = {}
        for ptid in sorted(
            self._view.store.spans.ptids_in(self.month, self._view.known, tuple(self.parties)) if self.parties else ()
        ):
            seller = Seller(*self._view.scrs_at(ptid, self.month))
            position = seller.position
            rips = frozenset(each.rip for each in position.members.values())
            found[ptid] = Resource(seller, rips, position.free_kw + sum(tier.kw for tier in position.tiers))
        for ptid, generator in self.generators.items():
            found[ptid] = Resource(
                Seller(generator.position, generator.book),
                generator.controllers,
                ucap_kw=max(0, generator.ucap_kw - generator.external_kw),
                approved_host_load_kw=generator.host_load_kw - generator.unapproved_host_load_kw,
                unapproved_host_load_kw=generator.unapproved_host_load_kw,
            )
        return found

    def held_by(self, party: str, locality: str = "NYCA") -> list[Resource]:
        group = self.group(party)
        return [
            each for each in self.resources.values() if each.controllers & group and locality in nest(each.locality)
        ]

    def zones_of(self, locality: str) -> list[str]:
        return [name for name in nest(locality) if name in self.zones]

    def supply(self, locality: str) -> Supply:
        return self._view.remembered(("supply", self.month, locality), lambda: self._supply(locality))

    def power(self, party: str, locality: str, returned_kw: int = 0) -> Power:
        """`returned_kw` supposes that so much of the party's external sales had stayed at home."""

        def work_out() -> Power:
            controlled_kw = returned_kw + sum(each.controlled_kw(locality) for each in self.held_by(party, locality))
            threshold_kw = self.zones[locality] * 1000
            supply = self.supply(locality)
            supply_kw = None if supply.supply_kw is None else supply.supply_kw + returned_kw
            names = [party, *sorted(self.group(party))]
            rulings = (self._view.month_event(f"{subjects.PIVOTAL}{locality}\n{name}", self.month) for name in names)
            ruling = next(filter(None, rulings), None)
            if ruling and (ruling.fields()["pivotal"] or not returned_kw):
                return Power(ruling.fields()["pivotal"], controlled_kw, threshold_kw, ruling.id)
            return Power(
                is_pivotal(controlled_kw, threshold_kw, supply_kw, supply.requirement_kw),
                controlled_kw,
                threshold_kw,
                None,
            )

        return self._view.remembered(("power", self.month, party, locality, returned_kw), work_out)

    def pivotal_for(self, party: str, locality: str, returned_kw: int = 0) -> bool | None:
        """For a resource in `locality`: whether the party is pivotal there, or in a zone around it."""
        statuses = [self.power(party, zone, returned_kw).pivotal for zone in self.zones_of(locality)]
        return True if any(statuses) else None if None in statuses else False

    def duty(self, ptid: str) -> Duty | None:
        if (resource := self.resources.get(ptid)) is None:
            return None
        statuses = {party: self.pivotal_for(party, resource.locality) for party in sorted(resource.controllers)}
        party = next((name for wanted in (True, None) for name, status in statuses.items() if status is wanted), None)
        if party is None:
            return None
        # Reading: a resource is "in" the zone in which it is priced.
        zones = sorted(
            {each.locality for each in self.held_by(party) if each.locality in self.zones} | {resource.locality}
        )
        pivotal = {zone: self.power(party, zone).pivotal for zone in zones}
        costs = going_forward_costs(generator_events(self._view)[ptid], self.month) if ptid in self.generators else None
        levels = {zone: self.supply(zone).reference_level_cents for zone in zones}
        doubtful = [zone for zone in self.zones_of(resource.locality) if self.power(party, zone).pivotal is None]
        return Duty(
            party=party,
            certain=bool(statuses[party]),
            cap=offer_cap(resource.locality, pivotal, levels, costs[0] if costs else 0),
            status_missing=[] if statuses[party] else [self.supply(zone).missing for zone in doubtful],
            cap_missing=[self.supply(zone).level_missing for zone in zones if levels[zone] is None]
            + [self.supply(zone).missing for zone in zones if pivotal[zone] is None],
        )

    def _supply(self, locality: str) -> Supply:
        view, market = self._view, markets(self._view, self.month)[locality]
        missing = f"auction_projected or auction_published for {locality} in {self.month}"
        level_missing = f"the reference_level of {locality} in {self.month}, or its supply and demand curve"
        supply_kw: Kw
        if event := view.month_event(subjects.PROJECTION + locality, self.month):
            projected = event.fields()
            supply_kw, requirement_kw = to_kw(projected["supply_mw"]), to_kw(projected["requirement_mw"])
            if "reference_level" in projected:
                return Supply(supply_kw, requirement_kw, to_cents(projected["reference_level"]), missing, level_missing)
            curve = projected_curve(view, self.month, locality, requirement_kw) or market.curve
        elif market.published_kw is not None and market.requirement_kw is not None:
            supply_kw, requirement_kw, curve = (
                market.published_kw + self._unsold_kw(locality),
                market.requirement_kw,
                market.curve,
            )
        else:
            return Supply(None, None, None, missing, level_missing)
        return Supply(
            supply_kw, requirement_kw, nearest(curve.price_at(supply_kw)) if curve else None, missing, level_missing
        )

    def _unsold_kw(self, locality: str) -> Kw:
        """The UCAP that the ledger knows of and that a published quantity leaves out: withheld, or priced too high."""
        published = markets(self._view, self.month)

        def price_cents(inner: str) -> int:
            return next(cents for name in nest(inner) if (cents := published[name].published_cents) is not None)

        unsold_kw: Kw = 0
        for each in self.resources.values():
            if locality in nest(each.locality):
                sold_kw = each.seller.book.certified_kw + each.seller.cleared_kw(price_cents(each.locality))
                unsold_kw += max(0, each.ucap_kw - each.approved_host_load_kw - sold_kw)
        for inner in (name for name in LOCALITIES if locality in nest(name)):
            stack = stack_of(self._view, self.month, inner)
            unsold_kw += sum(each.point.kw for each in stack if each.point.cents > price_cents(inner))
        return unsold_kw


def suppliers(view: Snapshot, month: str) -> Suppliers:
    return view.remembered(("suppliers", month), lambda: Suppliers(view, month))
