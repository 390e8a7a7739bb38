"""Findings of de-rates, retirements and reclassified outages that moved the price."""

from collections.abc import Iterator
from datetime import date
from fractions import Fraction

from events.values.months import AFTER_ALL, months_between
from projections.suppliers.control import suppliers
from projections.suppliers.generator_events import Fields, GeneratorEvents, generator_events
from projections.suppliers.generators import removed_kw
from service.audit.findings import AuditFinding, finding
from service.audit.withholding import Auditor, conclude, note_rise
from tariff.auction.clearing import Block
from tariff.penalties.amounts import PRICE_IMPACT
from tariff.penalties.reductions import Rated, Reduction, assess
from tariff.prose import shown_mw


def reduction_findings(auditor: Auditor, month: str) -> Iterator[AuditFinding]:
    present = suppliers(auditor.view, month)
    for ptid in present.generators:
        history = generator_events(auditor.view)[ptid]
        for fields in history.all("generator_reduced", month):
            if present.resources[ptid].locality in present.zones and (
                found := _review(auditor, month, history, fields)
            ):
                yield found


def _review(auditor: Auditor, month: str, history: GeneratorEvents, fields: Fields) -> AuditFinding | None:
    reviews = [each for each in history.all("reduction_reviewed", AFTER_ALL) if each["reduction"] == fields["month"]]
    began_on = date.fromisoformat(fields["outage_began_on"]) if "outage_began_on" in fields else None
    findings = {each["finding"]: each["month"] for each in reversed(reviews)}
    reduction = Reduction(fields["id"], fields["action"], began_on, findings)
    if reduction.is_cleared_in(month):
        return None

    present, ptid, kw = suppliers(auditor.view, month), fields["ptid"], removed_kw(history, fields)
    party, locality = present.generators[ptid].registration["party"], present.resources[ptid].locality
    months = [
        auditor.auction(each).with_supply(locality, [Block(locality, 0, kw)])
        for each in months_between(fields["month"], month)
    ]
    capacity = [_rated(kw, history.latest("generator_registered", fields["month"]))]
    for held in present.held_by(party, locality):
        generator = present.generators.get(held.seller.ptid)
        capacity.append(_rated(held.controlled_kw(locality), generator.registration if generator else None))
    if (outcome := assess(reduction, months, capacity)) is None:
        return None

    action = reduction.action.replace("derate", "de-rate")
    message = f"The {action} of PTID {ptid} in {fields['month']} removed {shown_mw(kw)} MW."
    found = finding(month, "physical_withholding", party, message, "23.4.5.6.3")
    found.update({"locality": locality, "ptids": [ptid], "events": [each["id"] for each in (fields, *reviews)]})
    found["affiliates"] = sorted(present.group(party) - {party})
    note_rise(found, outcome.repriced, PRICE_IMPACT)
    if (
        outcome.repriced
        and outcome.missing
        and not reduction.was_withholding
        and "exceptional_circumstances" in findings
    ):
        found["notes"].append("NYISO has found Exceptional Circumstances, which may defer its review (23.4.5.6.2.2).")
    return conclude(auditor.view, found, outcome, "under $0.50 or under 5%", "of Installed Capacity, ")


def _rated(ucap_kw: int, registration: Fields | None) -> Rated:
    if registration is None or not ucap_kw:
        return Rated(ucap_kw)
    if "icap_mw" not in registration:
        return Rated(ucap_kw, None, registration["id"])
    return Rated(ucap_kw, Fraction(registration["icap_mw"]) / Fraction(registration["ucap_mw"]))
