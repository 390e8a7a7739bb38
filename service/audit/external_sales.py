"""Findings of External Sales of Capacity that were, or may have been, withholding."""

from collections.abc import Iterator

from events.values.amounts import nearest, to_cents, to_kw
from events.values.months import add_months, months_between
from projections.suppliers.control import suppliers
from projections.suppliers.generator_events import Fields, generator_events
from projections.suppliers.generators import external_sales_in
from service.audit.findings import AuditFinding, finding
from service.audit.withholding import Auditor, conclude, note_rise
from tariff.auction.clearing import Block
from tariff.penalties.external_sales import ExternalSale, PeriodMonth, assess, takes_the_lesser_of_two
from tariff.penalties.withholding import controlled_kw
from tariff.prose import dollars, shown_mw


def external_sale_findings(auditor: Auditor, month: str) -> Iterator[AuditFinding]:
    present = suppliers(auditor.view, month)
    for ptid, generator in present.generators.items():
        locality = present.resources[ptid].locality
        for sale in external_sales_in(generator_events(auditor.view)[ptid], month) if locality in present.zones else ():
            if found := _review(auditor, month, _sale_of(sale), ptid, generator.registration["party"], locality):
                yield found


def _sale_of(fields: Fields) -> ExternalSale:
    def cents(name: str) -> int | None:
        return to_cents(fields[name]) if name in fields else None

    return ExternalSale(
        event_id=fields["id"],
        months=months_between(fields["month"], add_months(fields["month"], fields["months"] - 1)),
        kw=int(to_kw(fields["mw"])),
        buyout_kw=int(to_kw(fields["buyout_mw"])) if "buyout_mw" in fields else None,
        net_revenue=cents("net_revenue"),
        expected_net_revenue=cents("expected_net_revenue"),
        home_net_revenue=cents("home_net_revenue"),
        projected_price=cents("projected_price"),
        reconfiguration_price=cents("reconfiguration_price"),
    )


def _period_month(auditor: Auditor, month: str, sale: ExternalSale, party: str, locality: str) -> PeriodMonth:
    present = suppliers(auditor.view, month)
    supplies = map(present.supply, present.zones_of(locality))
    return PeriodMonth(
        present.pivotal_for(party, locality, sale.kw),
        [supply.missing for supply in supplies if supply.supply_kw is None],
        auditor.auction(month).with_supply(locality, [Block(locality, 0, sale.recallable_kw)]),
    )


def _review(
    auditor: Auditor, month: str, sale: ExternalSale, ptid: str, party: str, locality: str
) -> AuditFinding | None:
    present = suppliers(auditor.view, month)
    period = [_period_month(auditor, each, sale, party, locality) for each in sale.months]
    if (assessed := assess(sale, month, period, controlled_kw(present.held_by(party, locality), locality))) is None:
        return None
    outcome, averages = assessed
    message = f"{party} sold {shown_mw(sale.recallable_kw)} MW of PTID {ptid} outside {locality}."
    found = finding(month, "external_sale", party, message, "23.4.5.4.2")
    found.update({"locality": locality, "ptids": [ptid], "events": [sale.event_id]})
    found["affiliates"] = sorted(present.group(party) - {party})
    note_rise(found, outcome.repriced, None)
    if averages:
        home, actual, otherwise = (dollars(nearest(cents)) for cents in averages)
        found["message"] += (
            f" At home they would have earned {home} against {dollars(sale.net_revenue or 0)}, so they were withheld. "
            f"Over the Comparison Period the average price rose from {otherwise} to {actual}."
        )
    if outcome.charge and takes_the_lesser_of_two(sale):
        found["notes"].append("The 2010 text applies: the lesser of the rise and the gap to the reconfiguration price.")
    return conclude(auditor.view, found, outcome, "under $2.00 or under 15%")
