"""Findings of External Sales of Capacity that were, or may have been, withholding."""

from collections.abc import Iterator, Sequence
from functools import cache

from events.values.amounts import nearest, price_text, to_cents, to_kw
from events.values.months import AFTER_ALL, add_months, months_between
from projections.suppliers.control import Suppose, suppliers
from projections.suppliers.generator_capacity import external_sales_in
from projections.suppliers.generator_events import Fields, generator_events
from service.audit.findings import AuditFinding, leave_open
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
from tariff.auction.repricing import Repriced
from tariff.penalties import external_sales as rule
from tariff.penalties.external_sales import ExternalSale, Tested
from tariff.penalties.withholding import charged_once
from tariff.prose import dollars, listed, shown_mw


def external_sale_findings(auditor: Auditor, month: str) -> Iterator[AuditFinding]:
    present, histories = suppliers(auditor.view, month), generator_events(auditor.view)
    made = {
        ptid: sales for ptid in present.generators if (sales := histories[ptid].all("external_sale_made", AFTER_ALL))
    }

    def review(ptids: list[str]) -> Iterator[AuditFinding | None]:
        if any(external_sales_in(histories[ptid], month) for ptid in ptids):
            yield _Sales(auditor, month, {_sale_of(each): ptid for ptid in ptids for each in made[ptid]}).finding()

    return by_group(present, made, review)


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


class _Sales:
    """All that one group has sold out of one locality, with the PTID of each."""

    def __init__(self, auditor: Auditor, month: str, sales: dict[ExternalSale, str]) -> None:
        self._auditor, self._month, self._sales = auditor, month, sales
        self._present = suppliers(auditor.view, month)
        self._locality = locality_holding(self._present, sales.values())
        self._tested = cache(self._test)

    def finding(self) -> AuditFinding | None:
        auditor, present, month = self._auditor, self._present, self._month
        if not (now := self._withheld_in([month])):
            return None
        sales = [each.sale for each in now]
        ptids = dict.fromkeys(self._sales[sale] for sale in sales)
        blocks = {at: self._blocks([sale for sale in sales if self._sales[sale] == at], month) for at in ptids}
        conduct = conduct_of(present, self._locality, blocks)
        kw = sum(sale.recallable_kw for sale in sales)
        message = f"{conduct.party} sold {shown_mw(kw)} MW of PTID {listed(conduct.ptids)} outside {self._locality}."
        found = conduct.finding(present, "external_sale", message, "23.4.5.4.2")
        found["events"] = [sale.event_id for sale in sales]
        months = sorted({each for sale in sales for each in sale.months})
        overlapping = self._withheld_in(months)
        if missing := [what for each in overlapping for what in each.missing]:
            return leave_open(found, list(dict.fromkeys(missing)))

        # Each sale's Comparison Period is tried, so that a small long sale cannot water down a large short one.
        zones, withheld = zones_to_price(auditor, conduct, months), [each.sale for each in overlapping]
        penalty_kw = {zone: kw + sum(each.ucap_kw for each in conduct.held(present, zone)) for zone in zones}
        trials = [
            (zone, each, *rule.assess(each.sale, month, self._period(each.sale, withheld, zone), penalty_kw[zone]))
            for zone in zones
            for each in now
        ]
        _, (sale, home_cents, _), outcome, averages = trials[charged_once([trial[2] for trial in trials])]
        note_rise(found, outcome.repriced, None)
        note_zones(auditor, found, conduct, {each[0]: each[2] for each in trials if each[1].sale == sale})
        if averages and outcome.repriced:
            home, actual, otherwise = (dollars(nearest(cents or 0)) for cents in (home_cents, *averages))
            found["message"] += (
                f" At home they would have earned {home} against {dollars(sale.net_revenue or 0)}, so they were "
                f"withheld. Over the Comparison Period the average price rose from {otherwise} to {actual}."
            )
            unthresholded = (
                rule.first_sentence_charge(t[2].repriced, penalty_kw[t[0]]) for t in trials if t[2].repriced
            )
            cents = max(each.cents for each in unthresholded)
            found["first_sentence_penalty"] = price_text(cents)
            found["notes"].append(
                f"The first sentence of 23.4.5.4.2, which has no threshold, would charge {dollars(cents)}."
            )
        if outcome.charge and rule.takes_the_lesser_of_two(sale):
            found["notes"].append(
                "The 2010 text applies: the lesser of the rise and the gap to the reconfiguration price."
            )
        return conclude(auditor, found, conduct, outcome, "under $2.00 or under 15%")

    def _withheld_in(self, months: Sequence[str]) -> list[Tested]:
        return [found for sale in self._sales if set(sale.months) & set(months) and (found := self._tested(sale))]

    def _test(self, sale: ExternalSale) -> Tested | None:
        resource, pivotal, missing = self._present.resources[self._sales[sale]], [], []
        for month in sale.months:
            then = suppliers(self._auditor.view, month)
            returned = Suppose(returned_kw=sum(each.kw for each in self._sales if month in each.months))
            pivotal.append(then.pivotal_for({resource.party, *resource.controllers}, self._locality, returned))
            supplies = map(then.supply, then.zones_of(self._locality)) if pivotal[-1] is None else ()
            missing += [supply.missing for supply in supplies if supply.kw.exact is None]
        together = [each for each in self._sales if rule.comes_home_with(sale, each)]
        return rule.tested(sale, pivotal, missing[:2], self._period(sale, together, self._locality))

    def _period(self, sale: ExternalSale, returned: list[ExternalSale], zone: str) -> list[Repriced | str]:
        return [self._auditor.auction(each).with_supply(zone, self._blocks(returned, each)) for each in sale.months]

    def _blocks(self, sales: list[ExternalSale], month: str) -> list[Block]:
        running = ((self._present.resources[self._sales[each]], each) for each in sales if month in each.months)
        return [Block(unit.locality, 0, sale.recallable_kw) for unit, sale in running]
