"""Findings of de-rates, retirements and reclassified outages that moved the price."""

from collections.abc import Iterator
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from events.values.months import months_between
from projections.suppliers.control import suppliers
from projections.suppliers.generator_capacity import removed_kw, review_findings, reviews_of
from projections.suppliers.generator_events import Fields, GeneratorEvents, generator_events
from service.audit.findings import AuditFinding
from service.audit.withholding import (
    Auditor,
    add_outcome,
    add_price_rise,
    add_zone_notes,
    conduct_of,
    enclosing_locality,
    findings_by_group,
    zones_to_price,
)
from tariff.auction.clearing import Block
from tariff.penalties.amounts import PRICE_IMPACT
from tariff.penalties.reductions import RatedCapacity, Reduction, assess
from tariff.penalties.withholding import Withholding, index_of_charged_outcome
from tariff.prose import rounded_mw_text


class _Removed(NamedTuple):
    ptid: str
    reduction: Reduction
    rated: RatedCapacity
    event_ids: list[str]


def reduction_findings(auditor: Auditor, month: str) -> Iterator[AuditFinding]:
    month_suppliers, histories = suppliers(auditor.view, month), generator_events(auditor.view)
    reduced = (ptid for ptid in month_suppliers.generators if histories[ptid].all("generator_reduced", month))

    def review(ptids: list[str]) -> Iterator[AuditFinding | None]:
        removals = [
            _removed(histories[ptid], fields)
            for ptid in ptids
            for fields in histories[ptid].all("generator_reduced", month)
        ]
        in_effect = [
            removal for removal in removals if removal.reduction.kw and not removal.reduction.is_cleared_in(month)
        ]
        ruled = [removal for removal in in_effect if removal.reduction.was_withholding]
        # Those that await NYISO's finding are priced with the rest, as they would be if it went against them.
        for charged, priced in (
            (ruled, ruled),
            ([removal for removal in in_effect if removal not in ruled], in_effect),
        ):
            if charged:
                yield _review(auditor, month, charged, priced)

    return findings_by_group(month_suppliers, reduced, review)


def _removed(history: GeneratorEvents, fields: Fields) -> _Removed:
    began_on = date.fromisoformat(fields["outage_began_on"]) if "outage_began_on" in fields else None
    kw, findings = removed_kw(history, fields), review_findings(history, fields)
    return _Removed(
        fields["ptid"],
        Reduction(fields["id"], fields["action"], began_on, findings, fields["month"], kw),
        _rated(kw, history.latest("generator_registered", fields["month"])),
        [event["id"] for event in (fields, *reviews_of(history, fields))],
    )


def _review(auditor: Auditor, month: str, charged: list[_Removed], together: list[_Removed]) -> AuditFinding | None:
    month_suppliers, reductions = suppliers(auditor.view, month), [removal.reduction for removal in charged]
    locality = enclosing_locality(month_suppliers, (removal.ptid for removal in together))

    def blocks(removed: list[_Removed], through: str = month) -> list[Block]:
        made = (removal for removal in removed if removal.reduction.month <= through)
        return [Block(month_suppliers.resources[removal.ptid].locality, 0, removal.reduction.kw) for removal in made]

    def priced_in(zone: str) -> Withholding | None:
        since = months_between(min(reduction.month for reduction in reductions), month)
        months = [auditor.auction(earlier).with_supply(zone, blocks(together, earlier)) for earlier in since]
        generators = (
            (unit, month_suppliers.generators.get(unit.seller.ptid)) for unit in conduct.held(month_suppliers, zone)
        )
        held = [_rated(unit.ucap_kw, generator.registration if generator else None) for unit, generator in generators]
        return assess(reductions, month, months, [*(removal.rated for removal in charged), *held])

    conduct = conduct_of(
        month_suppliers,
        locality,
        {
            removal.ptid: blocks([candidate for candidate in charged if candidate.ptid == removal.ptid])
            for removal in charged
        },
    )
    zones = zones_to_price(auditor, conduct, [month])
    priced = {zone: priced_in(zone) for zone in zones}
    if not (outcomes := list(filter(None, priced.values()))):
        unpriced = [
            zone for zone in month_suppliers.zones_of(locality) if zone not in zones and reductions[0].was_withholding
        ]
        if not unpriced:
            return None
        outcomes = [Withholding(missing=tuple(str(auditor.auction(month).missing(zone)) for zone in unpriced))]
    outcome = outcomes[index_of_charged_outcome(outcomes)]

    finding = conduct.finding(month_suppliers, "physical_withholding", " ".join(map(_sentence, charged)), "23.4.5.6.3")
    finding["events"] = list(dict.fromkeys(event_id for removal in charged for event_id in removal.event_ids))
    add_price_rise(finding, outcome.repriced, PRICE_IMPACT)
    add_zone_notes(
        auditor, finding, conduct, {zone: zone_outcome or Withholding() for zone, zone_outcome in priced.items()}
    )
    deferred = any(
        "exceptional_circumstances" in reduction.findings and not reduction.was_withholding for reduction in reductions
    )
    if outcome.repriced and outcome.missing and deferred:
        finding["notes"].append("NYISO has found Exceptional Circumstances, which may defer its review (23.4.5.6.2.2).")
    return add_outcome(auditor, finding, conduct, outcome, "under $0.50 or under 5%", "Installed Capacity")


def _sentence(removed: _Removed) -> str:
    action, month, kw = (
        removed.reduction.action.replace("derate", "de-rate"),
        removed.reduction.month,
        removed.reduction.kw,
    )
    return f"The {action} of PTID {removed.ptid} in {month} removed {rounded_mw_text(kw)} MW."


def _rated(ucap_kw: int, registration: Fields | None) -> RatedCapacity:
    if registration is None or not ucap_kw:
        return RatedCapacity(ucap_kw)
    if "icap_mw" not in registration:
        return RatedCapacity(ucap_kw, None, registration["ptid"])
    return RatedCapacity(ucap_kw, Fraction(registration["icap_mw"]) / Fraction(registration["ucap_mw"]))
