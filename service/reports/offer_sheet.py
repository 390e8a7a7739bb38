"""A month's offers, ready to key in: all that each PTID can lawfully offer, and what was left out."""

from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from decimal import Decimal

from pydantic import Field
from typing_extensions import TypedDict

from events.errors import OfferfloorError
from events.kinds.offers import MAX_POINTS, OfferSubmitted
from events.values.amounts import TENTH_MW_KW, price_text, to_cents
from events.values.months import add_months, period_start
from events.values.units import Price, Strict
from projections.snapshot import Snapshot
from projections.stored.spans import Span
from projections.suppliers.control import duty_at
from projections.suppliers.generators import ptid_month
from service.reports.advice import undetermined_advice
from service.reports.doubts import FindingRow
from service.reports.points import PointRow, point_rows
from service.reports.verdicts import Verdict
from service.reports.visibility import ForRip
from tariff.offers.floors import lawful_curve
from tariff.offers.position import Position
from tariff.prose import dollars, listed, megawatts


class SheetTerms(Strict):
    price: Price = Field(Decimal(0), description="Offer nothing for less than this, $/kW-month")
    strict: bool = Field(False, description="Put every point at the PTID's highest floor or above")


class SheetOffer(TypedDict):
    ptid: ForRip[str]
    rip: ForRip[str]
    month: ForRip[str]
    points: ForRip[list[PointRow]]


class SheetNote(TypedDict):
    """`kw` is how much this keeps off the sheet, where that is known."""

    ptid: ForRip[str]
    code: ForRip[str]
    kw: ForRip[int | None]
    message: ForRip[str]


class OfferSheet(TypedDict):
    """Every offer in `items` complies as of `as_of_seq`, unless the auction has `closed`."""

    month: ForRip[str]
    price: ForRip[str]
    strict: ForRip[bool]
    closed: ForRip[bool]
    items: ForRip[list[SheetOffer]]
    left_out: ForRip[list[SheetNote]]
    warnings: ForRip[list[SheetNote]]
    doubts: ForRip[list[FindingRow]]
    as_of_seq: ForRip[int]


class SheetMaker:
    def __init__(
        self, view: Snapshot, month: str, terms: SheetTerms, judge: Callable[[OfferSubmitted], Verdict]
    ) -> None:
        self._view, self._month, self._judge = view, month, judge
        self._least_cents, self._strict = to_cents(terms.price), terms.strict
        self._left_out: list[SheetNote] = []
        self._warnings: list[SheetNote] = []
        self._told: set[object] = set()

    def sheet(self, ptids: Iterable[str], sites: Iterable[Span], doubts: list[FindingRow], now: datetime) -> OfferSheet:
        self._told.update(each["doubt"] for each in doubts)
        items = [offer for ptid in ptids if (offer := self._offer(ptid))]
        closes_at = self._view.closes_at(self._month)
        return OfferSheet(
            month=self._month,
            price=price_text(self._least_cents),
            strict=self._strict,
            closed=bool(closes_at and now > closes_at),
            items=items,
            left_out=sorted([*self._left_out, *self._lapsed(sites)], key=lambda note: note["ptid"]),
            warnings=self._warnings,
            doubts=doubts,
            as_of_seq=self._view.as_of_seq,
        )

    def _offer(self, ptid: str) -> SheetOffer | None:
        position, _ = ptid_month(self._view, ptid, self._month)
        rips = sorted({member.rip for member in position.members.values()})
        if len(rips) != 1:
            why = "It holds the SCRs of more than one RIP, so no offer can comply." if rips else "Nothing is enrolled."
            self._left_out.append(_note(ptid, "wrong_rip" if rips else "unknown_ptid", None, why))
            return None
        self._left_out += self._unofferable(position)
        if not (points := point_rows(lawful_curve(position, self._price_cents(ptid), self._strict))):
            return None
        if len(points) > MAX_POINTS:
            raise OfferfloorError(f"PTID {ptid} needs more than {MAX_POINTS:,} points; give a higher least price")
        offer = SheetOffer(ptid=ptid, rip=rips[0], month=self._month, points=points)
        verdict = self._judge(OfferSubmitted.model_validate({"type": "offer_submitted", **offer}))
        if faults := [each for each in verdict["violations"] if each["code"] != "auction_closed"]:
            why = " ".join(each["message"] for each in faults)
            self._left_out.append(_note(ptid, faults[0]["code"], position.available_kw, why))
            return None
        # Doubts are told once for the whole sheet.
        self._warnings += (
            _note(ptid, each["code"], None, each["message"])
            for each in verdict["warnings"]
            if each.get("doubt") not in self._told
        )
        return offer

    def _price_cents(self, ptid: str) -> int:
        duty = duty_at(self._view, ptid, self._month)
        if duty is None or self._least_cents <= duty.cap.min_cents:
            return self._least_cents
        why = (
            f"Its least price is {dollars(duty.cap.min_cents)}, not {dollars(self._least_cents)}: "
            f"{duty.party} {'is' if duty.certain else 'may be'} a Pivotal Supplier, whose offers are capped."
        )
        self._left_out.append(_note(ptid, "capped", 0, why))
        return duty.cap.min_cents

    def _unofferable(self, position: Position) -> Iterator[SheetNote]:
        ptid = position.ptid
        if barred := dict(position.not_offerable()):
            named = listed([f"{scr} ({each.ucap_kw:,} kW, {each.status})" for scr, each in barred.items()])
            advice = undetermined_advice(self._view, {scr: each for scr, each in barred.items() if each.enrollment_id})
            kw = sum(each.ucap_kw for each in barred.values())
            yield _note(ptid, "not_offerable", kw, " ".join([f"{named} may not be offered.", *advice]))
        if sold_kw := position.certified_kw + position.sold_away_kw:
            yield _note(ptid, "sold", sold_kw, f"{megawatts(sold_kw)} is sold outside the spot auction.")
        if odd_kw := position.available_kw % TENTH_MW_KW:
            yield _note(ptid, "rounding", odd_kw, f"{odd_kw} kW are short of a step of 0.1 MW.")

    def _lapsed(self, sites: Iterable[Span]) -> Iterator[SheetNote]:
        """Those whose last season has just run out, and which may only be waiting for the next to be entered."""
        since = add_months(period_start(self._month), -1)
        by_ptid: dict[str, list[str]] = {}
        for scr, _, _, standing in sites:
            if standing.withdrawn and since <= standing.through < self._month:
                by_ptid.setdefault(standing.ptid, []).append(scr)
        for ptid, scrs in by_ptid.items():
            yield _note(ptid, "not_enrolled", None, f"The enrollment of {listed(scrs)} has ended, and none follows.")


def _note(ptid: str, code: str, kw: int | None, message: str) -> SheetNote:
    return SheetNote(ptid=ptid, code=code, kw=kw, message=message)


def sheet_remarks(sheet: OfferSheet) -> Iterator[tuple[str, str]]:
    """The PTID and a sentence for all that a reader of the offers alone would miss, the gravest first."""
    if sheet["closed"]:
        yield "", f"The {sheet['month']} auction has closed, so these offers come too late."
    yield from ((", ".join(each["ptids"]), f"Doubt {each['doubt']}: {each['message']}") for each in sheet["doubts"])
    yield from ((each["ptid"], f"Warning: {each['message']}") for each in sheet["warnings"])
    yield from ((each["ptid"], f"Left out: {each['message']}") for each in sheet["left_out"])
