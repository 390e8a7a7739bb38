"""De-rates, retirements and reclassified outages that move the price (23.4.5.6)."""

from collections.abc import Iterator
from fractions import Fraction

from offerfloor.events.amounts import Kw, to_kw
from offerfloor.events.months import AFTER_ALL, months_between
from offerfloor.projections.generator_files import Fields, GeneratorFile, generator_files
from offerfloor.projections.generators import removed_kw
from offerfloor.projections.suppliers import suppliers
from offerfloor.service.audit.findings import AuditFinding, finding, leave_open, shown_mw
from offerfloor.service.audit.withholding import Auditor, charge, note_rise, rise_cents
from offerfloor.tariff.clearing import Block
from offerfloor.tariff.deadlines import OUTAGE_RULES_FROM
from offerfloor.tariff.penalties import PRICE_IMPACT


def reduction_findings(auditor: Auditor, month: str) -> Iterator[AuditFinding]:
    present = suppliers(auditor.view, month)
    for ptid, generator in present.generators.items():
        file, locality = generator_files(auditor.view)[ptid], present.resources[ptid].locality
        for reduction in file.all("generator_reduced", month) if locality in present.zones else ():
            reviews = [
                each for each in file.all("reduction_reviewed", AFTER_ALL) if each["reduction"] == reduction["month"]
            ]
            party = generator.registration["party"]
            if not _is_cleared(reduction, reviews, month) and (
                found := _review(auditor, month, file, reduction, reviews, party, locality)
            ):
                yield found


def _is_cleared(reduction: Fields, reviews: list[Fields], month: str) -> bool:
    findings = {each["finding"] for each in reviews}
    began_on = reduction.get("outage_began_on")
    new_outage = began_on is not None and began_on >= OUTAGE_RULES_FROM.isoformat()
    if any(each["finding"] in ("justified", "restored") and each["month"] <= month for each in reviews):
        return True
    # Until NYISO has found withholding, a finding in the party's favor clears every month.
    return "withholding" not in findings and (
        "justified" in findings
        or ("catastrophic_failure" in findings and new_outage and reduction["action"] != "derate")
        or (reduction["action"] == "reclassification" and began_on is not None and not new_outage)
        or (reduction["action"] == "reclassification" and {"exceptional_circumstances", "commenced_repair"} <= findings)
    )


def _review(
    auditor: Auditor,
    month: str,
    file: GeneratorFile,
    reduction: Fields,
    reviews: list[Fields],
    party: str,
    locality: str,
) -> AuditFinding | None:
    findings, kw = {each["finding"] for each in reviews}, removed_kw(file, reduction)
    action = reduction["action"].replace("derate", "de-rate")
    message = f"The {action} of PTID {reduction['ptid']} in {reduction['month']} removed {shown_mw(kw)} MW."
    found = finding(month, "physical_withholding", party, message, "23.4.5.6.3")
    found.update(
        {"locality": locality, "ptids": [reduction["ptid"]], "events": [each["id"] for each in (reduction, *reviews)]}
    )
    found["affiliates"] = sorted(suppliers(auditor.view, month).group(party) - {party})
    *earlier, repriced = (
        auditor.with_supply(each, locality, [Block(locality, 0, kw)])
        for each in months_between(reduction["month"], month)
    )
    if isinstance(repriced, str):
        return leave_open(found, [repriced]) if "withholding" in findings or not earlier else None
    if not rise_cents(repriced):
        return None

    note_rise(found, repriced, PRICE_IMPACT)
    # Reading: once one auction has met both thresholds, every month from then on is charged.
    if not any(
        PRICE_IMPACT.met(rise_cents(each), each.otherwise_cents)
        for each in (*earlier, repriced)
        if not isinstance(each, str)
    ):
        if "withholding" in findings and (gaps := [each for each in earlier if isinstance(each, str)]):
            return leave_open(found, gaps[:3])
        found["message"] += " That is under $0.50 or under 5%, so there is no penalty."
        return found
    if "withholding" not in findings:
        if "exceptional_circumstances" in findings:
            found["notes"].append(
                "NYISO has found Exceptional Circumstances, which may defer its review (23.4.5.6.2.2)."
            )
        dated = "catastrophic_failure" in findings and "outage_began_on" not in reduction
        return leave_open(
            found, [f"outage_began_on in {reduction['id']}" if dated else "NYISO's finding, as a reduction_reviewed"]
        )
    icap_kw = _installed_kw(
        auditor, month, party, locality, kw, file.latest("generator_registered", reduction["month"])
    )
    if isinstance(icap_kw, str):
        return leave_open(found, [icap_kw])
    return charge(
        auditor.view, found, rise_cents(repriced), icap_kw, "of Installed Capacity, withheld or under common Control"
    )


def _installed_kw(
    auditor: Auditor, month: str, party: str, locality: str, withheld_kw: int, own: Fields | None
) -> Kw | str:
    """UCAP is scaled to ICAP by each generator's registration. An SCR's UCAP stands for its ICAP."""
    held = suppliers(auditor.view, month).held_by(party, locality)
    parts = [
        (withheld_kw, own),
        *((each.controlled_kw(locality), each.generator and each.generator.registration) for each in held),
    ]
    if lacking := sorted({fields["id"] for kw, fields in parts if kw and fields and "icap_mw" not in fields}):
        return f"icap_mw in {', '.join(lacking)}"
    return sum(
        kw * Fraction(to_kw(fields["icap_mw"]), to_kw(fields["ucap_mw"])) if fields else kw
        for kw, fields in parts
        if kw
    )
