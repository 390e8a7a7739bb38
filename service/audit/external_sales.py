"""Findings of External Sales of Capacity that were, or may have been, withholding."""

from collections.abc import Iterator, Sequence
from functools import cache

from events.values.amounts import price_text, round_half_up, to_cents, to_kw
from events.values.months import AFTER_ALL, add_months, months_between
from projections.suppliers.control import Assumptions, suppliers
from projections.suppliers.generator_capacity import external_sales_in
from projections.suppliers.generator_events import Fields, generator_events
from service.audit.findings import AuditFinding, leave_penalty_open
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
from tariff.auction.repricing import Repriced
from tariff.penalties import external_sales as rule
from tariff.penalties.external_sales import ExternalSale, SuspectSale
from tariff.penalties.withholding import index_of_charged_outcome
from tariff.prose import dollars, listed, rounded_mw_text


def external_sale_findings(auditor: Auditor, month: str) -> Iterator[AuditFinding]:
    month_suppliers, histories = suppliers(auditor.view, month), generator_events(auditor.view)
    sales_by_ptid = {
        ptid: sales
        for ptid in month_suppliers.generators
        if (sales := histories[ptid].all("external_sale_made", AFTER_ALL))
    }

    def review(ptids: list[str]) -> Iterator[AuditFinding | None]:
        if any(external_sales_in(histories[ptid], month) for ptid in ptids):
            yield _GroupSales(
                auditor, month, {_sale_of(fields): ptid for ptid in ptids for fields in sales_by_ptid[ptid]}
            ).finding()

    return findings_by_group(month_suppliers, sales_by_ptid, review)


def _sale_of(fields: Fields) -> ExternalSale:
    def cents(name: str) -> int | None:
        return to_cents(fields[name]) if name in fields else None

    return ExternalSale(
        event_id=fields["id"],
        months=tuple(months_between(fields["month"], add_months(fields["month"], fields["months"] - 1))),
        kw=int(to_kw(fields["mw"])),
        buyout_kw=int(to_kw(fields["buyout_mw"])) if "buyout_mw" in fields else None,
        net_revenue=cents("net_revenue"),
        expected_net_revenue=cents("expected_net_revenue"),
        home_net_revenue=cents("home_net_revenue"),
        projected_price=cents("projected_price"),
        reconfiguration_price=cents("reconfiguration_price"),
    )


class _GroupSales:
    """The sales that one group has made out of one locality, with the PTID of each."""

    def __init__(self, auditor: Auditor, month: str, sales: dict[ExternalSale, str]) -> None:
        self._auditor, self._month, self._sales = auditor, month, sales
        self._suppliers = suppliers(auditor.view, month)
        self._locality = enclosing_locality(self._suppliers, sales.values())
        self._tested = cache(self._test)

    def finding(self) -> AuditFinding | None:
        auditor, month_suppliers, month = self._auditor, self._suppliers, self._month
        if not (current := self._withheld_in([month])):
            return None
        sales = [tested.sale for tested in current]
        ptids = dict.fromkeys(self._sales[sale] for sale in sales)
        blocks = {ptid: self._blocks([sale for sale in sales if self._sales[sale] == ptid], month) for ptid in ptids}
        conduct = conduct_of(month_suppliers, self._locality, blocks)
        kw = sum(sale.recallable_kw for sale in sales)
        message = (
            f"{conduct.party} sold {rounded_mw_text(kw)} MW of PTID {listed(conduct.ptids)} outside {self._locality}."
        )
        finding = conduct.finding(month_suppliers, "external_sale", message, "23.4.5.4.2")
        finding["events"] = [sale.event_id for sale in sales]
        months = sorted({sale_month for sale in sales for sale_month in sale.months})
        overlapping = self._withheld_in(months)
        if missing := [figure for tested in overlapping for figure in tested.missing]:
            return leave_penalty_open(finding, list(dict.fromkeys(missing)))

        # Each sale's Comparison Period is tried, so that a small long sale cannot dilute a large short one.
        zones, withheld = zones_to_price(auditor, conduct, months), [tested.sale for tested in overlapping]
        penalty_kw = {zone: kw + sum(unit.ucap_kw for unit in conduct.held(month_suppliers, zone)) for zone in zones}
        trials = [
            (
                zone,
                tested,
                *rule.assess(tested.sale, month, self._period(tested.sale, withheld, zone), penalty_kw[zone]),
            )
            for zone in zones
            for tested in current
        ]
        _, (sale, home_cents, _), outcome, averages = trials[index_of_charged_outcome([trial[2] for trial in trials])]
        add_price_rise(finding, outcome.repriced, None)
        add_zone_notes(auditor, finding, conduct, {trial[0]: trial[2] for trial in trials if trial[1].sale == sale})
        if averages and outcome.repriced:
            home, actual, otherwise = (dollars(round_half_up(cents or 0)) for cents in (home_cents, *averages))
            finding["message"] += (
                f" At home they would have earned {home} against {dollars(sale.net_revenue or 0)}, so they were "
                f"withheld. Over the Comparison Period the average price rose from {otherwise} to {actual}."
            )
            unthresholded = (
                rule.first_sentence_charge(trial[2].repriced, penalty_kw[trial[0]])
                for trial in trials
                if trial[2].repriced
            )
            cents = max(charge.cents for charge in unthresholded)
            finding["first_sentence_penalty"] = price_text(cents)
            finding["notes"].append(
                f"The first sentence of 23.4.5.4.2, which has no threshold, would charge {dollars(cents)}."
            )
        if outcome.charge and rule.takes_the_lesser_of_two(sale):
            finding["notes"].append(
                "The 2010 text applies: the lesser of the rise and the gap to the reconfiguration price."
            )
        return add_outcome(auditor, finding, conduct, outcome, "under $2.00 or under 15%")

    def _withheld_in(self, months: Sequence[str]) -> list[SuspectSale]:
        return [tested for sale in self._sales if set(sale.months) & set(months) and (tested := self._tested(sale))]

    def _test(self, sale: ExternalSale) -> SuspectSale | None:
        resource, pivotal, missing = self._suppliers.resources[self._sales[sale]], [], []
        for month in sale.months:
            sale_month_suppliers = suppliers(self._auditor.view, month)
            returned = Assumptions(returned_kw=sum(sale.kw for sale in self._sales if month in sale.months))
            pivotal.append(
                sale_month_suppliers.pivotal_for({resource.party, *resource.controllers}, self._locality, returned)
            )
            supplies = (
                map(sale_month_suppliers.supply, sale_month_suppliers.zones_of(self._locality))
                if pivotal[-1] is None
                else ()
            )
            missing += [supply.missing for supply in supplies if supply.kw.exact is None]
        together = [candidate for candidate in self._sales if rule.is_tested_with(sale, candidate)]
        return rule.tested(sale, pivotal, missing[:2], self._period(sale, together, self._locality))

    def _period(self, sale: ExternalSale, returned: list[ExternalSale], zone: str) -> list[Repriced | str]:
        return [self._auditor.auction(month).with_supply(zone, self._blocks(returned, month)) for month in sale.months]

    def _blocks(self, sales: list[ExternalSale], month: str) -> list[Block]:
        running = ((self._suppliers.resources[self._sales[sale]], sale) for sale in sales if month in sale.months)
        return [Block(unit.locality, 0, sale.recallable_kw) for unit, sale in running]
