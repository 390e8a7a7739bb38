"""Findings of de-rates, retirements and reclassified outages that moved the price."""

from collections.abc import Iterator
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from events.values.months import months_between
from projections.suppliers.control import suppliers
from projections.suppliers.generator_capacity import findings_on, removed_kw, reviews_of
from projections.suppliers.generator_events import Fields, GeneratorEvents, generator_events
from service.audit.findings import AuditFinding
from service.audit.withholding import (
    Auditor,
    by_group,
    conclude,
    conduct_of,
    locality_holding,
    note_rise,
    note_zones,
    zones_to_price,
)
from tariff.auction.clearing import Block
from tariff.penalties.amounts import PRICE_IMPACT
from tariff.penalties.reductions import Rated, Reduction, assess
from tariff.penalties.withholding import Withholding, charged_once
from tariff.prose import shown_mw


class _Removed(NamedTuple):
    ptid: str
    reduction: Reduction
    rated: Rated
    event_ids: list[str]


def reduction_findings(auditor: Auditor, month: str) -> Iterator[AuditFinding]:
    present, histories = suppliers(auditor.view, month), generator_events(auditor.view)
    reduced = (ptid for ptid in present.generators if histories[ptid].all("generator_reduced", month))

    def review(ptids: list[str]) -> Iterator[AuditFinding | None]:
        every = [
            _removed(histories[ptid], each)
            for ptid in ptids
            for each in histories[ptid].all("generator_reduced", month)
        ]
        standing = [each for each in every if each.reduction.kw and not each.reduction.is_cleared_in(month)]
        ruled = [each for each in standing if each.reduction.was_withholding]
        # Those that await NYISO's finding are priced with the rest, as they would be if it went against them.
        for charged, priced in ((ruled, ruled), ([each for each in standing if each not in ruled], standing)):
            if charged:
                yield _review(auditor, month, charged, priced)

    return by_group(present, reduced, review)


def _removed(history: GeneratorEvents, fields: Fields) -> _Removed:
    began_on = date.fromisoformat(fields["outage_began_on"]) if "outage_began_on" in fields else None
    kw, findings = removed_kw(history, fields), findings_on(history, fields)
    return _Removed(
        fields["ptid"],
        Reduction(fields["id"], fields["action"], began_on, findings, fields["month"], kw),
        _rated(kw, history.latest("generator_registered", fields["month"])),
        [each["id"] for each in (fields, *reviews_of(history, fields))],
    )


def _review(auditor: Auditor, month: str, charged: list[_Removed], together: list[_Removed]) -> AuditFinding | None:
    present, reductions = suppliers(auditor.view, month), [each.reduction for each in charged]
    locality = locality_holding(present, (each.ptid for each in together))

    def blocks(removed: list[_Removed], by: str = month) -> list[Block]:
        made = (each for each in removed if each.reduction.month <= by)
        return [Block(present.resources[each.ptid].locality, 0, each.reduction.kw) for each in made]

    def priced_in(zone: str) -> Withholding | None:
        since = months_between(min(each.month for each in reductions), month)
        months = [auditor.auction(each).with_supply(zone, blocks(together, each)) for each in since]
        generators = ((each, present.generators.get(each.seller.ptid)) for each in conduct.held(present, zone))
        held = [_rated(each.ucap_kw, generator.registration if generator else None) for each, generator in generators]
        return assess(reductions, month, months, [*(each.rated for each in charged), *held])

    conduct = conduct_of(
        present, locality, {each.ptid: blocks([r for r in charged if r.ptid == each.ptid]) for each in charged}
    )
    zones = zones_to_price(auditor, conduct, [month])
    priced = {zone: priced_in(zone) for zone in zones}
    if not (outcomes := list(filter(None, priced.values()))):
        unpriced = [zone for zone in present.zones_of(locality) if zone not in zones and reductions[0].was_withholding]
        if not unpriced:
            return None
        outcomes = [Withholding(missing=tuple(str(auditor.auction(month).missing(zone)) for zone in unpriced))]
    outcome = outcomes[charged_once(outcomes)]

    found = conduct.finding(present, "physical_withholding", " ".join(map(_sentence, charged)), "23.4.5.6.3")
    found["events"] = list(dict.fromkeys(event_id for each in charged for event_id in each.event_ids))
    note_rise(found, outcome.repriced, PRICE_IMPACT)
    note_zones(auditor, found, conduct, {zone: each or Withholding() for zone, each in priced.items()})
    deferred = any("exceptional_circumstances" in each.findings and not each.was_withholding for each in reductions)
    if outcome.repriced and outcome.missing and deferred:
        found["notes"].append("NYISO has found Exceptional Circumstances, which may defer its review (23.4.5.6.2.2).")
    return conclude(auditor, found, conduct, outcome, "under $0.50 or under 5%", "of Installed Capacity, ")


def _sentence(removed: _Removed) -> str:
    action, month, kw = (
        removed.reduction.action.replace("derate", "de-rate"),
        removed.reduction.month,
        removed.reduction.kw,
    )
    return f"The {action} of PTID {removed.ptid} in {month} removed {shown_mw(kw)} MW."


def _rated(ucap_kw: int, registration: Fields | None) -> Rated:
    if registration is None or not ucap_kw:
        return Rated(ucap_kw)
    if "icap_mw" not in registration:
        return Rated(ucap_kw, None, registration["id"])
    return Rated(ucap_kw, Fraction(registration["icap_mw"]) / Fraction(registration["ucap_mw"]))
