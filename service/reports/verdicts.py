"""The verdict on an offer that has not been recorded."""

from collections.abc import Callable, Iterable
from datetime import datetime
from typing import NotRequired, cast

from typing_extensions import TypedDict

from events.errors import MAX_PROBLEMS_COLLECTED, Problem, Refused
from events.intake.admission import unknown_scr_message
from events.intake.exact_json import Row
from events.intake.parsing import parse_offer
from events.kinds.offers import OfferSubmitted
from events.values.amounts import optional_price_text, to_cents, to_kw
from events.values.times import utc_timestamp
from projections.caching import cached
from projections.snapshot import Snapshot
from projections.suppliers.generators import ptid_month
from projections.suppliers.judging import judge, supplier_notes, warnings
from service.reports.advice import with_advice
from service.reports.credited_months import held_back_notes
from service.reports.doubts import FindingRedactor, doubt_warnings
from service.reports.exposure import Exposure, exposure_of
from service.reports.grounds import GroundRow, grounds_at
from service.reports.other_readings import other_reading_notes
from service.reports.points import PointRow, point_rows
from service.reports.status import qualifications
from service.reports.visibility import ForRip
from tariff.offers.book import Seller
from tariff.offers.check import Remark
from tariff.offers.floors import rounded_curve
from tariff.offers.offer import Offer, Point
from tariff.offers.position import Position
from tariff.offers.reconciling import is_reconciled
from tariff.prose import curve


class UnmetFloor(TypedDict):
    """A floor that an offer does not reach. A figure in kW is text if it is not a whole number."""

    floor: ForRip[str]
    scrs: ForRip[list[str]]
    needed_kw: ForRip[int | str]
    offered_kw: ForRip[int | str]
    short_mw: ForRip[str]


class RemarkRow(TypedDict):
    """A violation or a warning. Which of the figures it has depends on its code."""

    code: ForRip[str]
    message: ForRip[str]
    scrs: NotRequired[ForRip[list[str]]]
    floors: NotRequired[ForRip[list[UnmetFloor]]]
    floor: NotRequired[ForRip[str]]
    needed_kw: NotRequired[ForRip[int | str]]
    offered_kw: NotRequired[ForRip[int | str]]
    available_kw: NotRequired[ForRip[int]]
    short_mw: NotRequired[ForRip[str]]
    mw: NotRequired[ForRip[list[str]]]
    prices: NotRequired[ForRip[list[str]]]
    closes_at: NotRequired[ForRip[str]]
    shortfall_kw: NotRequired[ForRip[int]]
    mw_to_cover: NotRequired[ForRip[str]]
    cap: NotRequired[ForRip[str]]
    over_mw: NotRequired[ForRip[str]]
    missing: NotRequired[ForRip[list[str]]]
    doubt: NotRequired[ForRip[str]]
    months: NotRequired[ForRip[list[str]]]
    events: NotRequired[ForRip[list[str]]]


class Verdict(TypedDict):
    """To reproduce it, check the offer again with `as_of_seq` as known-at and `judged_at` as `submitted_at`.

    `reconciled` says whether the ledger agrees with NYISO's own figures, and is null if those are not on record.
    """

    offer_id: ForRip[str | None]
    ptid: ForRip[str]
    month: ForRip[str]
    rip: ForRip[str]
    compliant: ForRip[bool]
    highest_floor: ForRip[str | None]
    violations: ForRip[list[RemarkRow]]
    warnings: ForRip[list[RemarkRow]]
    notes: ForRip[list[str]]
    suggested_points: ForRip[list[PointRow] | None]
    exposure: ForRip[Exposure | None]
    strict: ForRip[bool]
    what_if: ForRip[bool]
    as_of_seq: ForRip[int]
    rulebook: ForRip[str]
    judged_at: ForRip[str]
    rounded_points: ForRip[list[PointRow] | None]
    grounds: ForRip[list[GroundRow]]
    reconciled: ForRip[bool | None]


def parse_offers(is_known_scr: Callable[[str], bool], rows: Iterable[Row | Problem]) -> list[OfferSubmitted]:
    """Parses every offer, or refuses with the problems of all of them. `is_known_scr` checks the names in `omit`."""
    offers: list[OfferSubmitted] = []
    problems: list[Problem] = []
    for row in rows:
        try:
            if isinstance(row, Problem):
                raise Refused([row])
            offers.append(parse_offer(row[1], row[0]))
            problems += (
                Problem(row[0], "omit", unknown_scr_message(scr))
                for scr in offers[-1].named_scrs()
                if not is_known_scr(scr)
            )
        except Refused as refusal:
            problems += refusal.problems
        if len(problems) >= MAX_PROBLEMS_COLLECTED:
            break
    if problems:
        raise Refused(problems)
    return offers


def offer_of(submitted: OfferSubmitted) -> Offer:
    points = [Point(to_cents(point.price), to_kw(point.mw)) for point in submitted.points]
    return Offer(submitted.rip, points, frozenset(submitted.omit or ()), submitted.submitted_at)


def verdict_on(
    view: Snapshot,
    submitted: OfferSubmitted,
    now: datetime,
    strict: bool = False,
    redact: FindingRedactor | None = None,
) -> Verdict:
    """`redact` is given for a RIP's verdict, whose exposure then leaves out its affiliates' offers."""
    judged_at = submitted.submitted_at or now
    offer = offer_of(submitted)._replace(submitted_at=judged_at)
    position, book = ptid_month(view, submitted.ptid, submitted.month)
    judgement = judge(view, submitted.ptid, submitted.month, offer, strict)
    # The tariff prices an offer below a floor only for SCRs.
    below_floor = any(violation.code == "below_floor" for violation in judgement.violations) and bool(
        view.scrs_at(position.ptid, position.month)[0].members
    )
    violations = with_advice(view, position, judgement.violations)
    if rounded := _compliant_rounding(view, position, offer, strict, violations):
        violations = [
            violation._replace(message=f"{violation.message} Offer instead: {curve(rounded)}.")
            if violation.code == "not_tenth_mw"
            else violation
            for violation in violations
        ]
    return Verdict(
        offer_id=submitted.id,
        ptid=submitted.ptid,
        month=submitted.month,
        rip=submitted.rip,
        compliant=not judgement.violations,
        highest_floor=optional_price_text(judgement.highest_floor_cents),
        violations=remark_rows(violations),
        warnings=remark_rows(
            [*warnings(view, position, offer), *doubt_warnings(view, position, book, redact, offer, strict)]
        ),
        notes=[
            *position_notes(view, position),
            *supplier_notes(view, position, offer),
            *(() if violations else other_reading_notes(view, position, offer, strict)),
        ],
        suggested_points=point_rows(judgement.suggested) if judgement.suggested else None,
        exposure=exposure_of(view, position, offer, with_affiliates=redact is None) if below_floor else None,
        strict=strict,
        what_if=view.based_on_seq is not None,
        as_of_seq=view.as_of_seq,
        rulebook=view.rulebook.name,
        judged_at=utc_timestamp(judged_at),
        rounded_points=point_rows(rounded) if rounded else None,
        grounds=grounds_at(view, position.ptid, position.month),
        reconciled=is_reconciled(Seller(position, book)),
    )


def _compliant_rounding(
    view: Snapshot, position: Position, offer: Offer, strict: bool, violations: list[Remark]
) -> list[Point]:
    """The offer's points in steps of 0.1 MW. Empty if they are already, or if the result would not comply."""
    if not any(violation.code == "not_tenth_mw" for violation in violations):
        return []
    points = rounded_curve(position, offer, strict)
    judgement = judge(view, position.ptid, position.month, offer._replace(points=points), strict)
    return [] if judgement.violations else points


def position_notes(view: Snapshot, position: Position) -> list[str]:
    """A RIP that shares a PTID has a position with only its own SCRs, and gets only their notes."""
    return [note for scr, note in _notes_at(view, position.ptid, position.month) if scr in position.members]


@cached
def _notes_at(view: Snapshot, ptid: str, month: str) -> list[tuple[str, str]]:
    position = ptid_month(view, ptid, month)[0]
    notes = [(scr, note) for scr, site in sorted(position.members.items()) for note in qualifications(site, scr)]
    return [*notes, *held_back_notes(view, position)]


def remark_rows(remarks: Iterable[Remark]) -> list[RemarkRow]:
    return [cast(RemarkRow, {"code": remark.code, "message": remark.message, **remark.figures}) for remark in remarks]
