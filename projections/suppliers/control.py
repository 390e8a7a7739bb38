"""Who Controls what in a month, who is pivotal, and what that obliges each PTID to do."""

from collections.abc import Iterable
from typing import NamedTuple

from events import subjects
from projections.caching import Cache, cached
from projections.market.parties import affiliations
from projections.snapshot import Snapshot
from projections.suppliers.generator_events import Fields, generator_events, has_suppliers, history_of
from projections.suppliers.generators import Generator, generator_in, going_forward_costs
from projections.suppliers.supply import Supply, supply_in
from tariff.localities import enclosing_localities
from tariff.offers.book import Seller
from tariff.rulebooks.suppliers import supplier_rules
from tariff.suppliers.control import Resource
from tariff.suppliers.pivotal import Between, Duty, is_pivotal, offer_cap, strictest

STATUS_WORDS = {True: "pivotal", False: "not_pivotal", None: "cannot_be_determined"}


class MarketPower(NamedTuple):
    """One party's position in one Mitigated Capacity Zone."""

    pivotal: bool | None
    controlled_kw: int
    threshold_kw: int
    determined_by: str | None


class Assumptions(NamedTuple):
    """Assumptions that differ from the record or from our readings, under which a party's status can be computed."""

    returned_kw: int = 0  # This many kW of its external sales stayed in New York.
    no_rebuttal_by_sale: bool = False
    nyc_is_also_in_g_j: bool = False


AS_RECORDED = Assumptions()


class Suppliers:
    """The suppliers in one month. A question about one party reads only that party's group."""

    def __init__(self, view: Snapshot, month: str) -> None:
        self._view = view
        self.month = month
        self.zones = supplier_rules(month).pivotal_mw
        self._affiliations = affiliations(view, month)
        self.group = self._affiliations.group
        self._rulings: list[Fields] = [
            event.fields() for event in view.ledger.in_force_with_prefix(subjects.PIVOTAL, view.seq, month, month)
        ]

    def cache(self) -> Cache:
        """It is kept inside the snapshot's cache, so that both are emptied together."""
        cache: Cache = self._view.cache().setdefault(self, {})
        return cache

    @property
    @cached
    def generators(self) -> dict[str, Generator]:
        view = self._view
        return {
            ptid: generator for ptid in generator_events(view) if (generator := generator_in(view, ptid, self.month))
        }

    @property
    @cached
    def parties(self) -> list[str]:
        named = {party for generator in self.generators.values() for party in generator.controllers}
        return sorted(self.groups_of(named | {ruling["party"] for ruling in self._rulings}))

    @property
    @cached
    def resources(self) -> dict[str, Resource]:
        ptids = {ptid for party in self.parties for ptid in self._ptids_of(party)} - self.generators.keys()
        return {ptid: resource for ptid in (*sorted(ptids), *self.generators) if (resource := self.resource(ptid))}

    @cached
    def _ptids_of(self, party: str) -> list[str]:
        return self._view.store.names.ptids_of(party)

    @cached
    def is_supplier(self, name: str) -> bool:
        """Whether it is among `parties`: in a group that Controls a generator, or that NYISO has ruled on."""
        for party in (
            candidate for candidate in {name, *self._affiliations.parties()} if name in self.group(candidate)
        ):
            generators = filter(None, (generator_in(self._view, ptid, self.month) for ptid in self._ptids_of(party)))
            if any(ruling["party"] == party for ruling in self._rulings) or any(
                party in unit.controllers for unit in generators
            ):
                return True
        return False

    @cached
    def resource(self, ptid: str) -> Resource | None:
        if generator := generator_in(self._view, ptid, self.month):
            return Resource(
                Seller(generator.position, generator.book),
                generator.registration["party"],
                generator.controllers,
                ucap_kw=max(0, generator.ucap_kw - generator.external_kw),
                approved_host_load_kw=generator.host_load_kw - generator.unapproved_host_load_kw,
                unapproved_host_load_kw=generator.unapproved_host_load_kw,
                floor_missing=generator.floor_missing,
            )
        seller = Seller(*self._view.scrs_at(ptid, self.month))
        rips = frozenset(member.rip for member in seller.position.members.values())
        ucap_kw = seller.position.free_kw + sum(tier.kw for tier in seller.position.tiers)
        return Resource(seller, str(seller.party), rips, ucap_kw) if any(map(self.is_supplier, rips)) else None

    def groups_of(self, parties: Iterable[str]) -> frozenset[str]:
        return frozenset(member for party in parties for member in self.group(party))

    def held_by(self, party: str, locality: str = "NYCA") -> list[Resource]:
        return self.controlled_by(self.group(party), locality)

    def controlled_by(self, parties: Iterable[str], locality: str) -> list[Resource]:
        parties = set(parties)
        ever_held = filter(
            None, map(self.resource, sorted({ptid for party in parties for ptid in self._ptids_of(party)}))
        )
        return [
            resource
            for resource in ever_held
            if resource.controllers & parties and locality in enclosing_localities(resource.locality)
        ]

    def zones_of(self, locality: str) -> list[str]:
        return [name for name in enclosing_localities(locality) if name in self.zones]

    @cached
    def supply(self, locality: str) -> Supply:
        return supply_in(self._view, self.month, locality, lambda: self.resources.values())

    def pivotal_for(self, parties: Iterable[str], locality: str, suppose: Assumptions = AS_RECORDED) -> bool | None:
        """Whether any of the parties is pivotal in a locality, or in a zone that contains it."""
        statuses = [self.power(party, zone, suppose).pivotal for party in parties for zone in self.zones_of(locality)]
        return True if any(statuses) else None if None in statuses else False

    def duty(self, ptid: str, suppose: Assumptions = AS_RECORDED) -> Duty | None:
        if (resource := self.resource(ptid)) is None:
            return None
        controllers = sorted(resource.controllers, key=lambda party: (party != resource.party, party))
        return strictest([duty for party in controllers if (duty := self._duty(party, resource, suppose))])

    @cached
    def power(self, party: str, locality: str, suppose: Assumptions = AS_RECORDED) -> MarketPower:
        held, returned_kw = self.held_by(party, locality), suppose.returned_kw
        kws = (
            resource.ucap_kw if suppose.no_rebuttal_by_sale else resource.controlled_kw_in(locality)
            for resource in held
        )
        controlled_kw, threshold_kw = returned_kw + sum(kws), self.zones[locality] * 1000
        rulings = [
            ruling
            for ruling in self._rulings
            if ruling["locality"] == locality and ruling["party"] in self.group(party)
        ]
        # A group has one status, so of two rulings that disagree the stricter holds.
        ruling = max(rulings, key=lambda ruling: (ruling["pivotal"], ruling["party"] == party), default=None)
        if ruling and (ruling["pivotal"] or not returned_kw):
            return MarketPower(ruling["pivotal"], controlled_kw, threshold_kw, ruling["id"])
        (min_kw, max_kw), requirement_kw, *_ = self.supply(locality)
        supply_kw = Between(min_kw + returned_kw, None if max_kw is None else max_kw + returned_kw)
        return MarketPower(
            is_pivotal(controlled_kw, threshold_kw, supply_kw, requirement_kw), controlled_kw, threshold_kw, None
        )

    def _duty(self, party: str, resource: Resource, suppose: Assumptions) -> Duty | None:
        if (status := self.pivotal_for([party], resource.locality, suppose)) is False:
            return None
        zones = self._zones_held(party, suppose) | {resource.locality}
        pivotal = {zone: self.power(party, zone, suppose).pivotal for zone in sorted(zones)}
        supplies = {zone: self.supply(zone) for zone in pivotal}
        costs = going_forward_costs(history_of(self._view, resource.seller.ptid), self.month)
        undetermined_zones = [
            zone for zone in self.zones_of(resource.locality) if self.power(party, zone, suppose).pivotal is None
        ]
        levels = {zone: supply.level for zone, supply in supplies.items()}
        return Duty(
            party=party,
            certain=bool(status),
            cap=offer_cap(resource.locality, pivotal, levels, costs[0] if costs else 0),
            status_missing=[] if status else [self.supply(zone).missing for zone in undetermined_zones],
            cap_missing=[supply.level_missing for supply in supplies.values() if len(set(supply.level)) > 1]
            + [supplies[zone].missing for zone in pivotal if pivotal[zone] is None],
        )

    @cached
    def _zones_held(self, party: str, suppose: Assumptions) -> set[str]:
        """Reading: a resource is "in" the zone in which it is priced."""
        localities = {resource.locality for resource in self.held_by(party)}
        return {
            zone
            for locality in localities
            for zone in self.zones_of(locality)[: None if suppose.nyc_is_also_in_g_j else 1]
        }


@cached
def suppliers(view: Snapshot, month: str) -> Suppliers:
    return Suppliers(view, month)


def duty_at(view: Snapshot, ptid: str, month: str, suppose: Assumptions = AS_RECORDED) -> Duty | None:
    return suppliers(view, month).duty(ptid, suppose) if has_suppliers(view) else None
