"""What an audit reports."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

from typing_extensions import TypedDict

from offerfloor.events.amounts import Kw, mw_text, nearest, optional_price_text, price_text, rounded_text
from offerfloor.projections.auction import Repriced
from offerfloor.projections.curves import Market
from offerfloor.service.reports.points import PointRow
from offerfloor.tariff.penalties import Thresholds, distributed

ESTIMATE_NOTE = "This is an estimate: the demand curve was fitted, or other suppliers were taken as price takers."


class CurveRow(TypedDict):
    """A demand curve in UCAP terms, rounded for display."""

    source: str
    requirement_mw: str
    reference_price: str
    max_price: str | None
    zero_crossing_pct: str


class Impact(TypedDict):
    """The locality's price with the conduct and without it. `change_pct` is of the price without."""

    price_with_conduct: str
    price_without_conduct: str
    change: str
    change_pct: str | None
    meets_dollar_threshold: bool | None
    meets_percent_threshold: bool | None
    mw_with_conduct: str
    mw_without_conduct: str
    curve: CurveRow | None
    estimate: bool


class Payment(TypedDict):
    """`party` is null for suppliers that the ledger does not name, and `mw` is what its share is in proportion to."""

    party: str | None
    mw: str
    amount: str


class OfferInQuestion(TypedDict):
    offer_id: str
    ptid: str
    party: str
    scrs: list[str]
    floors: list[str]
    points: list[PointRow]
    points_at_floors: list[PointRow]


class AuditFinding(TypedDict):
    """`penalty` is "0.00" if there is none, and null until the figures in `missing` are on record."""

    month: str
    kind: str
    party: str | None
    penalty: str | None
    message: str
    section: str | None
    locality: str | None
    ptids: list[str]
    affiliates: list[str]
    missing: list[str]
    notes: list[str]
    impact: Impact | None
    penalty_mw: str | None
    in_zone_mw: str | None
    in_zone_penalty: str | None
    distribution: list[Payment]
    offers: list[OfferInQuestion]
    events: list[str]


def finding(month: str, kind: str, party: str | None, message: str, section: str | None = None) -> AuditFinding:
    """One that carries no penalty, until more is filled in."""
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
    )


def leave_open(found: AuditFinding, missing: Sequence[str]) -> AuditFinding:
    found["penalty"], found["missing"] = None, list(missing)
    found["message"] += f" The penalty cannot be determined without {'; and '.join(missing)}."
    return found


def shown_mw(kw: Kw) -> str:
    return mw_text(nearest(kw))


def curve_row(market: Market) -> CurveRow | None:
    if (curve := market.curve) is None:
        return None
    return CurveRow(
        source=str(market.curve_source),
        requirement_mw=shown_mw(curve.requirement_kw),
        reference_price=price_text(nearest(curve.reference_cents)),
        max_price=optional_price_text(None if curve.max_cents is None else nearest(curve.max_cents)),
        zero_crossing_pct=rounded_text(curve.zero_crossing * 100, 2),
    )


def impact_of(repriced: Repriced, moved_cents: int, thresholds: Thresholds | None) -> Impact:
    base_cents = repriced.otherwise_cents
    return Impact(
        price_with_conduct=price_text(repriced.actual_cents),
        price_without_conduct=price_text(base_cents),
        change=price_text(moved_cents),
        change_pct=rounded_text(Fraction(100 * moved_cents, base_cents), 2) if base_cents else None,
        meets_dollar_threshold=thresholds.met_in_dollars(moved_cents) if thresholds else None,
        meets_percent_threshold=thresholds.met_in_percent(moved_cents, base_cents) if thresholds else None,
        mw_with_conduct=shown_mw(repriced.actual_kw),
        mw_without_conduct=shown_mw(repriced.otherwise_kw),
        curve=curve_row(repriced.market),
        estimate=repriced.is_estimate,
    )


def payments(total_cents: int, weights_kw: Mapping[str | None, Kw]) -> list[Payment]:
    shares = distributed(total_cents, weights_kw) if total_cents else {}
    return [
        Payment(party=party, mw=shown_mw(weights_kw[party]), amount=price_text(cents))
        for party, cents in shares.items()
    ]
