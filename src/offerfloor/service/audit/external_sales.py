"""Whether an External Sale of Capacity was withholding, and each month's part of the penalty (23.4.5.4.1 to .3)."""

from collections.abc import Iterator
from fractions import Fraction

from offerfloor.events.amounts import nearest, to_cents, to_kw
from offerfloor.events.months import add_months, months_between
from offerfloor.projections.generator_files import Fields, generator_files
from offerfloor.projections.generators import external_sales_in
from offerfloor.projections.suppliers import suppliers
from offerfloor.service.audit.findings import AuditFinding, finding, leave_open, shown_mw
from offerfloor.service.audit.withholding import Auditor, charge, note_rise
from offerfloor.tariff.clearing import Block
from offerfloor.tariff.external_sales import EXTERNAL_SALE, in_safe_harbor, paid_more_at_home, penalized_cents
from offerfloor.tariff.prose import dollars
from offerfloor.tariff.supplier_rules import supplier_rules


def external_sale_findings(auditor: Auditor, month: str) -> Iterator[AuditFinding]:
    """A sale that is shown to be lawful gives no finding."""
    present = suppliers(auditor.view, month)
    for ptid, generator in present.generators.items():
        locality = present.resources[ptid].locality
        for sale in external_sales_in(generator_files(auditor.view)[ptid], month) if locality in present.zones else ():
            if found := _review(auditor, month, sale, generator.registration["party"], locality):
                yield found


def _review(auditor: Auditor, month: str, sale: Fields, party: str, locality: str) -> AuditFinding | None:
    view, cents = auditor.view, {name: to_cents(sale[name]) for name in sale if name.endswith(("revenue", "price"))}
    expected_cents = cents.get("expected_net_revenue", cents.get("net_revenue"))
    if (
        expected_cents is not None
        and "projected_price" in cents
        and in_safe_harbor(expected_cents, cents["projected_price"])
    ):
        return None
    kw = int(min(to_kw(sale["mw"]), to_kw(sale.get("buyout_mw", sale["mw"]))))
    period = months_between(sale["month"], add_months(sale["month"], sale["months"] - 1))
    pivotal = [suppliers(view, each).pivotal_for(party, locality, int(to_kw(sale["mw"]))) for each in period]
    if not kw or all(status is False for status in pivotal):
        return None

    results = [auditor.with_supply(each, locality, [Block(locality, 0, kw)]) for each in period]
    priced = [each for each in results if not isinstance(each, str)]
    missing = [each for each in results if isinstance(each, str)][:3]
    actual_cents = Fraction(sum(each.actual_cents for each in priced), len(period))
    otherwise_cents = Fraction(sum(each.otherwise_cents for each in priced), len(period))
    home_cents = cents.get("home_net_revenue", None if missing else otherwise_cents)
    if home_cents is not None and "net_revenue" in cents and not paid_more_at_home(home_cents, cents["net_revenue"]):
        return None

    present = suppliers(view, month)
    found = finding(
        month,
        "external_sale",
        party,
        f"{party} sold {shown_mw(kw)} MW of PTID {sale['ptid']} outside {locality}.",
        "23.4.5.4.2",
    )
    found.update(
        {
            "locality": locality,
            "ptids": [sale["ptid"]],
            "events": [sale["id"]],
            "affiliates": sorted(present.group(party) - {party}),
        }
    )
    missing += [f"{name} in {sale['id']}" for name in ("net_revenue", "buyout_mw") if name not in sale]
    if not any(pivotal):
        unknown = suppliers(view, period[pivotal.index(None)])
        missing += [
            unknown.supply(zone).missing
            for zone in unknown.zones_of(locality)
            if unknown.supply(zone).supply_kw is None
        ]
    if missing or home_cents is None:
        return leave_open(found, missing)

    note_rise(found, priced[period.index(month)], None)
    found["message"] += (
        f" At home they would have earned {dollars(nearest(home_cents))} against {dollars(cents['net_revenue'])}, "
        "so they were withheld. Over the Comparison Period the average price rose from "
        f"{dollars(nearest(otherwise_cents))} to {dollars(nearest(actual_cents))}."
    )
    if not EXTERNAL_SALE.met(actual_cents - otherwise_cents, otherwise_cents):
        found["message"] += " That is under $2.00 or under 15%, so there is no penalty."
        return found
    rules = supplier_rules(sale["month"])
    difference_cents = penalized_cents(rules, actual_cents, otherwise_cents, cents.get("reconfiguration_price"))
    if difference_cents is None:
        return leave_open(found, [f"reconfiguration_price in {sale['id']}, which the 2010 text needs"])
    if rules.external_penalty == "lesser_of_two":
        found["notes"].append("The 2010 text applies: the lesser of the rise and the gap to the reconfiguration price.")
    controlled_kw = kw + sum(each.controlled_kw(locality) for each in present.held_by(party, locality))
    return charge(view, found, difference_cents, controlled_kw, "withheld or under common Control")
