"""What the three kinds of physical withholding share: the rise in price, the penalty, and who is paid."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from offerfloor.events import subjects
from offerfloor.events.amounts import Kw, price_text, rounded_text, to_kw
from offerfloor.projections.auction import Auction, Repriced
from offerfloor.projections.parties import standing_events
from offerfloor.projections.sellers import sellers
from offerfloor.projections.snapshot import Snapshot
from offerfloor.service.audit.findings import ESTIMATE_NOTE, AuditFinding, impact_of, payments, shown_mw
from offerfloor.tariff.clearing import Block
from offerfloor.tariff.penalties import Thresholds, penalty_cents
from offerfloor.tariff.prose import dollars


class Auditor(NamedTuple):
    view: Snapshot
    # For a party's own audit: its group, whose offers alone may shape a price that it is shown.
    only: frozenset[str] | None

    def auction(self, month: str) -> Auction:
        def work_out() -> Auction:
            known = [each for each in sellers(self.view, month) if self.only is None or each.party in self.only]
            return Auction(self.view, month, known, with_stacks=self.only is None)

        return self.view.remembered(("auction", month, self.only), work_out)

    def with_supply(self, month: str, locality: str, blocks: list[Block]) -> Repriced | str:
        """The price had the withheld MW been offered, or what is missing."""
        auction = self.auction(month)
        return auction.missing(locality) or auction.repriced(locality, extra=blocks)


def rise_cents(repriced: Repriced) -> int:
    return max(0, repriced.actual_cents - repriced.otherwise_cents)


def note_rise(found: AuditFinding, repriced: Repriced, thresholds: Thresholds | None) -> None:
    found["impact"] = impact = impact_of(repriced, rise_cents(repriced), thresholds)
    found["notes"] += [*repriced.market.notes, *[ESTIMATE_NOTE] * repriced.is_estimate]
    found["events"] += repriced.market.event_ids
    found["message"] += (
        f" {repriced.market.locality} cleared at {dollars(repriced.actual_cents)}, and with them would have cleared at "
        f"{dollars(repriced.otherwise_cents)}: a rise of ${impact['change']}."
    )


def charge(view: Snapshot, found: AuditFinding, cents_per_kw: Kw, kw: Kw, base: str) -> AuditFinding:
    cents = penalty_cents(cents_per_kw, kw)
    difference = rounded_text(Fraction(cents_per_kw, 100), 2 if cents_per_kw.denominator == 1 else 6)
    found["message"] += f" The penalty is 1.5 x ${difference} x {shown_mw(kw)} MW {base} = {dollars(cents)}."
    loads = dict(_loads(view, found["month"], str(found["locality"])))
    found.update({"penalty": price_text(cents), "penalty_mw": shown_mw(kw), "distribution": payments(cents, loads)})
    if cents and not loads:
        found["notes"].append(f"Who is paid cannot be determined without load_served for {found['locality']}.")
    return found


def _loads(view: Snapshot, month: str, locality: str) -> Iterator[tuple[str | None, Kw]]:
    for event in sorted(standing_events(view, f"{subjects.LOAD}{locality}\n", month), key=lambda each: each.subject):
        if kw := to_kw(event.fields()["mw"]):
            yield event.fields()["party"], kw
