"""Generators' floors, and each party's Control and pivotal status."""

from collections.abc import Iterator
from typing import Literal

from typing_extensions import TypedDict

from events.values.amounts import optional_price_text
from projections.snapshot import Snapshot
from projections.suppliers.control import STATUS_WORDS, suppliers
from projections.suppliers.generator_events import generator_events
from projections.suppliers.generators import going_forward_costs
from service.reports.caps import CapStatus, explain_cap
from service.reports.status import LayerRow, layer_rows
from service.reports.visibility import ForRip
from tariff.prose import rounded_mw_text


class GeneratorRow(TypedDict):
    """One tranche of a generator. `cap` is null if it is not Mitigated UCAP, or if the cap is not known.

    `cap_status` says which, or that a higher floor overrides the cap.
    """

    ptid: ForRip[str]
    tranche: ForRip[str | None]
    month: ForRip[str]
    party: ForRip[str]
    zone: ForRip[str]
    status: ForRip[str]
    ucap_kw: ForRip[int]
    mitigated_kw: ForRip[int]
    released_kw: ForRip[int]
    floor: ForRip[str | None]
    basis: ForRip[Literal["notice", "estimate", "existing"]]
    layers: ForRip[list[LayerRow]]
    cap: ForRip[str | None]
    going_forward_price: ForRip[str | None]
    working: ForRip[list[str]]
    missing: ForRip[list[str]]
    cap_status: ForRip[CapStatus]
    cap_working: ForRip[str]
    cap_missing: ForRip[list[str]]


class SupplierRow(TypedDict):
    """A party, with its affiliates, in one Mitigated Capacity Zone."""

    party: ForRip[str]
    locality: ForRip[str]
    month: ForRip[str]
    status: ForRip[str]
    controlled_mw: ForRip[str]
    threshold_mw: ForRip[str]
    supply_mw: str | None  # It would show how much of others' UCAP went unsold.
    requirement_mw: ForRip[str | None]
    reference_level: ForRip[str | None]
    affiliates: ForRip[list[str]]
    determined_by: ForRip[str | None]
    missing: ForRip[list[str]]


def generator_rows(view: Snapshot, month: str) -> Iterator[GeneratorRow]:
    month_suppliers = suppliers(view, month)
    for ptid, generator in month_suppliers.generators.items():
        costs = going_forward_costs(generator_events(view)[ptid], month)
        for name, standing, floor in generator.tranches.values():
            cap = explain_cap(month_suppliers, ptid, standing, costs[0] if costs else None)
            yield GeneratorRow(
                ptid=ptid,
                tranche=name,
                month=month,
                party=standing.rip,
                zone=standing.zone,
                status="cannot_be_determined" if standing.status == "pending" else str(standing.status),
                ucap_kw=standing.ucap_kw,
                mitigated_kw=standing.mitigated_kw,
                released_kw=standing.released_kw,
                floor=optional_price_text(standing.floor_cents(month)),
                basis=floor.basis,
                layers=layer_rows(standing),
                cap=optional_price_text(cap.cents),
                going_forward_price=optional_price_text(costs[0] if costs else None),
                working=list(floor.working),
                missing=list(floor.missing) if standing.status == "pending" else [],
                cap_status=cap.status,
                cap_working=cap.working,
                cap_missing=cap.missing,
            )


def supplier_rows(view: Snapshot, month: str) -> Iterator[SupplierRow]:
    month_suppliers = suppliers(view, month)
    for party in month_suppliers.parties:
        for locality in (
            zone
            for zone in month_suppliers.zones
            if month_suppliers.held_by(party, zone) or month_suppliers.power(party, zone).pivotal
        ):
            power, supply = month_suppliers.power(party, locality), month_suppliers.supply(locality)
            yield SupplierRow(
                party=party,
                locality=locality,
                month=month,
                status=STATUS_WORDS[power.pivotal],
                controlled_mw=rounded_mw_text(power.controlled_kw),
                threshold_mw=rounded_mw_text(power.threshold_kw),
                supply_mw=None if supply.kw.exact is None else rounded_mw_text(supply.kw.exact),
                requirement_mw=None if supply.requirement_kw is None else rounded_mw_text(supply.requirement_kw),
                reference_level=optional_price_text(supply.level.max_cents if len(set(supply.level)) == 1 else None),
                affiliates=sorted(month_suppliers.group(party) - {party}),
                determined_by=power.determined_by,
                missing=[supply.missing] if power.pivotal is None else [],
            )
