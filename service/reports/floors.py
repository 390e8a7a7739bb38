"""What each PTID has to offer in a month, and whether its standing offer complies."""

from collections.abc import Iterator

from typing_extensions import TypedDict

from events import subjects
from events.values.amounts import optional_price_text, price_text
from projections.snapshot import Snapshot
from projections.suppliers.control import duty_at, suppliers
from projections.suppliers.generator_events import generator_events
from projections.suppliers.judging import judge, warnings
from service.reports.advice import undetermined_advice, with_advice
from service.reports.grounds import GroundRow, ground_rows
from service.reports.points import PointRow, point_rows
from service.reports.verdicts import RemarkRow, position_notes, remark_rows
from service.reports.visibility import ForRip
from tariff.offers.book import Book, Seller
from tariff.offers.check import Remark
from tariff.offers.position import Position
from tariff.offers.reconciling import is_reconciled


class HoldingRow(TypedDict):
    scr: ForRip[str]
    kw: ForRip[int]


class FloorRow(TypedDict):
    """The mitigated kW that share one floor."""

    floor: ForRip[str]
    kw: ForRip[int]
    scrs: ForRip[list[HoldingRow]]


class BarredRow(TypedDict):
    """A pending or ineligible SCR, which may not be offered."""

    scr: ForRip[str]
    ptid: ForRip[str]
    rip: ForRip[str]
    status: ForRip[str]
    ucap_kw: ForRip[int]
    advice: ForRip[str]


class StandingOffer(TypedDict):
    """The month's standing offer, judged on what is known now."""

    offer_id: ForRip[str]
    ptid: ForRip[str]
    rip: ForRip[str]
    points: ForRip[list[PointRow]]
    omit: ForRip[list[str]]
    compliant: ForRip[bool]
    violations: ForRip[list[RemarkRow]]
    warnings: ForRip[list[RemarkRow]]
    suggested_points: ForRip[list[PointRow] | None]


class PtidRow(TypedDict):
    """One PTID in one month. Floors are listed dearest first."""

    ptid: ForRip[str]
    month: ForRip[str]
    rips: ForRip[list[str]]
    free_kw: ForRip[int]
    mitigated_kw: ForRip[int]
    certified_kw: ForRip[int]
    available_kw: ForRip[int]
    shortfall_kw: ForRip[int]
    must_offer: ForRip[bool]
    highest_floor: ForRip[str | None]
    floors: ForRip[list[FloorRow]]
    not_offerable: ForRip[list[BarredRow]]
    offer: ForRip[StandingOffer | None]
    doubts: ForRip[list[RemarkRow]]
    notes: ForRip[list[str]]
    as_of_seq: ForRip[int]
    grounds: ForRip[list[GroundRow]]
    reconciled: ForRip[bool | None]


def ptids_in(view: Snapshot, month: str, rips: tuple[str, ...] = ()) -> list[str]:
    """The PTIDs with an SCR or a generator, and those with an offer or a certification that no SCR backs."""
    ptids = view.store.spans.ptids_in(month, view.known, rips)
    if generator_events(view):
        generators = suppliers(view, month).generators.items()
        ptids |= {ptid for ptid, generator in generators if not rips or generator.registration["party"] in rips}
    for finding in view.store.findings.between(view.known, month, month):
        at_ptid = finding.ptid and not finding.about.startswith(subjects.SCR) and not finding.is_doubt
        if at_ptid and (not rips or finding.party in rips):
            ptids.add(finding.ptid)
    return sorted(ptids)


def ptid_row(view: Snapshot, position: Position, book: Book, doubts: list[Remark]) -> PtidRow:
    duty = duty_at(view, position.ptid, position.month)
    return PtidRow(
        ptid=position.ptid,
        month=position.month,
        rips=sorted({member.rip for member in position.members.values()}),
        free_kw=position.free_kw,
        mitigated_kw=sum(tier.kw for tier in position.tiers),
        certified_kw=position.certified_kw,
        available_kw=position.available_kw,
        shortfall_kw=position.shortfall_kw,
        must_offer=bool(duty and duty.certain),
        highest_floor=optional_price_text(position.highest_floor_cents),
        floors=list(_floors(position)),
        not_offerable=[
            BarredRow(
                scr=scr,
                ptid=position.ptid,
                rip=site.rip,
                status=str(site.status),
                ucap_kw=site.ucap_kw,
                advice=" ".join(undetermined_advice(view, {scr: site})) if site.enrollment_id else "",
            )
            for scr, site in position.not_offerable()
        ],
        offer=_standing_offer(view, position, book, doubts),
        doubts=remark_rows(doubts),
        notes=position_notes(view, position),
        as_of_seq=view.as_of_seq,
        grounds=ground_rows(view, position),
        reconciled=is_reconciled(Seller(position, book)),
    )


def _floors(position: Position) -> Iterator[FloorRow]:
    for tier in position.tiers:
        holdings = [HoldingRow(scr=holding.scr, kw=holding.kw) for holding in tier.holdings]
        yield FloorRow(floor=price_text(tier.floor_cents), kw=tier.kw, scrs=holdings)


def _standing_offer(view: Snapshot, position: Position, book: Book, doubts: list[Remark]) -> StandingOffer | None:
    if book.offer is None:
        return None
    judgement = judge(view, position.ptid, position.month, book.offer)
    return StandingOffer(
        offer_id=book.offer_id,
        ptid=position.ptid,
        rip=book.offer.rip,
        points=point_rows(book.offer.points),
        omit=sorted(book.offer.omit),
        compliant=not judgement.violations,
        violations=remark_rows(with_advice(view, position, judgement.violations)),
        warnings=remark_rows([*warnings(view, position, book.offer), *doubts]),
        suggested_points=point_rows(judgement.suggested) if judgement.suggested else None,
    )
