"""What an audit reports."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NotRequired

from typing_extensions import TypedDict

from events.values.amounts import Kw, price_text, rounded_text
from service.reports.points import PointRow
from service.reports.price_impact import Impact, impact_of
from service.reports.visibility import ForRip
from tariff.auction.repricing import Repriced
from tariff.penalties.amounts import Charge, Thresholds, distributed
from tariff.prose import dollars, rounded_mw_text

ESTIMATE_NOTE = "This is an estimate: the demand curve was fitted, or other suppliers were taken as price takers."
# How a note ends when a locality that holds the conduct could not be priced.
MAY_BE_LARGER = "Its penalty may be larger."


class Payment(TypedDict):
    """`party` is null for suppliers that the ledger does not name, and `mw` is what its share is in proportion to."""

    party: ForRip[str | None]
    mw: ForRip[str]
    amount: ForRip[str]


class OfferInQuestion(TypedDict):
    offer_id: ForRip[str]
    ptid: ForRip[str]
    party: ForRip[str]
    scrs: ForRip[list[str]]
    floors: ForRip[list[str]]
    points: ForRip[list[PointRow]]
    points_at_floors: ForRip[list[PointRow]]


class AuditFinding(TypedDict):
    """`penalty` is "0.00" if there is none, and null until the figures in `missing` are on record.

    `calculation` is the penalty's arithmetic, with units.
    """

    month: ForRip[str]
    kind: ForRip[str]
    party: ForRip[str | None]
    penalty: ForRip[str | None]
    message: ForRip[str]
    section: ForRip[str | None]
    locality: ForRip[str | None]
    ptids: ForRip[list[str]]
    affiliates: ForRip[list[str]]
    missing: ForRip[list[str]]
    notes: ForRip[list[str]]
    impact: ForRip[Impact | None]
    penalty_mw: ForRip[str | None]
    in_zone_mw: ForRip[str | None]
    in_zone_penalty: ForRip[str | None]
    distribution: list[Payment]  # Other suppliers' sales are secret.
    offers: ForRip[list[OfferInQuestion]]
    events: ForRip[list[str]]
    calculation: ForRip[str | None]
    first_sentence_penalty: NotRequired[ForRip[str]]  # Of an external sale.


def new_finding(month: str, kind: str, party: str | None, message: str, section: str | None = None) -> AuditFinding:
    """A finding with no penalty, for the caller to fill in."""
    return AuditFinding(
        month=month,
        kind=kind,
        party=party,
        penalty="0.00",
        message=message,
        section=section,
        locality=None,
        ptids=[],
        affiliates=[],
        missing=[],
        notes=[],
        impact=None,
        penalty_mw=None,
        in_zone_mw=None,
        in_zone_penalty=None,
        distribution=[],
        offers=[],
        events=[],
        calculation=None,
    )


def leave_penalty_open(finding: AuditFinding, missing: Sequence[str]) -> AuditFinding:
    finding["penalty"], finding["missing"] = None, list(missing)
    finding["message"] += f" The penalty cannot be determined without {'; and '.join(missing)}."
    return finding


def add_impact(finding: AuditFinding, repriced: Repriced, moved_cents: int, thresholds: Thresholds | None) -> Impact:
    finding["impact"] = impact = impact_of(repriced, moved_cents, thresholds)
    finding["notes"] += [*repriced.market.notes, *[ESTIMATE_NOTE] * repriced.is_estimate]
    return impact


def charge_text(charge: Charge) -> str:
    """An average price and Installed Capacity can be fractions, which are shown to more places."""
    price = rounded_text(Fraction(charge.cents_per_kw, 100), 2 if charge.cents_per_kw.denominator == 1 else 6)
    kw = rounded_text(charge.kw, 0 if charge.kw.denominator == 1 else 3)
    return f"1.5 x ${Decimal(price):,f}/kW-month x {Decimal(kw):,f} kW = {dollars(charge.cents)}"


def add_charge(finding: AuditFinding, charge: Charge, payees_kw: Mapping[str | None, Kw]) -> None:
    finding["calculation"] = charge_text(charge)
    shares = distributed(charge.cents, payees_kw) if charge.cents else {}
    finding["penalty"], finding["penalty_mw"] = price_text(charge.cents), rounded_mw_text(charge.kw)
    finding["distribution"] = [
        Payment(party=party, mw=rounded_mw_text(payees_kw[party]), amount=price_text(cents))
        for party, cents in shares.items()
    ]
