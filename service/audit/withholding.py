"""What the three kinds of physical withholding share in an audit: the auction, and how an outcome is worded."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from events import subjects
from events.values.amounts import Kw, price_text, rounded_text, to_kw
from projections.market.auction import auction_in
from projections.market.parties import standing_events
from projections.snapshot import Snapshot
from projections.suppliers.sellers import sellers
from service.audit.findings import AuditFinding, leave_open, note_charge, note_impact
from tariff.auction.repricing import Auction, Repriced
from tariff.penalties.amounts import Thresholds
from tariff.penalties.withholding import Withholding
from tariff.prose import dollars, shown_mw


class Auditor(NamedTuple):
    view: Snapshot
    # For a party's own audit: its group, whose offers alone may shape a price that it is shown.
    only: frozenset[str] | None

    def auction(self, month: str) -> Auction:
        def work_out() -> Auction:
            known = [each for each in sellers(self.view, month) if self.only is None or each.party in self.only]
            return auction_in(self.view, month, known, with_stacks=self.only is None)

        return self.view.remembered(("auction", month, self.only), work_out)


def note_rise(found: AuditFinding, repriced: Repriced | None, thresholds: Thresholds | None) -> None:
    if repriced is None:
        return
    note_impact(found, repriced, repriced.rise_cents, thresholds)
    found["events"] += repriced.market.event_ids
    found["message"] += (
        f" {repriced.market.locality} cleared at {dollars(repriced.actual_cents)}, and with them would have cleared at "
        f"{dollars(repriced.otherwise_cents)}: a rise of ${price_text(repriced.rise_cents)}."
    )


def conclude(
    view: Snapshot, found: AuditFinding, outcome: Withholding, thresholds: str = "", capacity: str = ""
) -> AuditFinding:
    if outcome.missing:
        return leave_open(found, outcome.missing)
    if (charge := outcome.charge) is None:
        found["message"] += f" That is {thresholds}, so there is no penalty."
        return found
    difference = rounded_text(Fraction(charge.cents_per_kw, 100), 2 if charge.cents_per_kw.denominator == 1 else 6)
    found["message"] += (
        f" The penalty is 1.5 x ${difference} x {shown_mw(charge.kw)} MW {capacity}withheld or under common Control "
        f"= {dollars(charge.cents)}."
    )
    loads = dict(_loads(view, found["month"], str(found["locality"])))
    note_charge(found, charge, loads)
    if charge.cents and not loads:
        found["notes"].append(f"Who is paid cannot be determined without load_served for {found['locality']}.")
    return found


def _loads(view: Snapshot, month: str, locality: str) -> Iterator[tuple[str | None, Kw]]:
    for event in sorted(standing_events(view, f"{subjects.LOAD}{locality}\n", month), key=lambda each: each.subject):
        if kw := to_kw(event.fields()["mw"]):
            yield event.fields()["party"], kw
