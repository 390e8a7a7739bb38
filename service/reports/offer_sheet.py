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


class OfferSheetBuilder:
    def __init__(
        self, view: Snapshot, month: str, terms: SheetTerms, judge: Callable[[OfferSubmitted], Verdict]
    ) -> None:
        self._view, self._month, self._judge = view, month, judge
        self._min_price_cents, self._strict = to_cents(terms.price), terms.strict
        self._left_out: list[SheetNote] = []
        self._warnings: list[SheetNote] = []
        self._reported_doubts: set[object] = set()

    def sheet(self, ptids: Iterable[str], sites: Iterable[Span], doubts: list[FindingRow], now: datetime) -> OfferSheet:
        self._reported_doubts.update(doubt["doubt"] for doubt in doubts)
        items = [offer for ptid in ptids if (offer := self._offer(ptid))]
        closes_at = self._view.closes_at(self._month)
        return OfferSheet(
            month=self._month,
            price=price_text(self._min_price_cents),
            strict=self._strict,
            closed=bool(closes_at and now > closes_at),
            items=items,
            left_out=sorted([*self._left_out, *self._lapsed_enrollments(sites)], key=lambda note: note["ptid"]),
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
        self._left_out += self._unofferable_notes(position)
        if not (points := point_rows(lawful_curve(position, self._price_cents(ptid), self._strict))):
            return None
        if len(points) > MAX_POINTS:
            raise OfferfloorError(f"PTID {ptid} needs more than {MAX_POINTS:,} points; give a higher least price")
        offer = SheetOffer(ptid=ptid, rip=rips[0], month=self._month, points=points)
        verdict = self._judge(OfferSubmitted.model_validate({"type": "offer_submitted", **offer}))
        if violations := [violation for violation in verdict["violations"] if violation["code"] != "auction_closed"]:
            why = " ".join(violation["message"] for violation in violations)
            self._left_out.append(_note(ptid, violations[0]["code"], position.available_kw, why))
            return None
        # A doubt is reported once for the whole sheet, not for each PTID.
        self._warnings += (
            _note(ptid, warning["code"], None, warning["message"])
            for warning in verdict["warnings"]
            if warning.get("doubt") not in self._reported_doubts
        )
        return offer

    def _price_cents(self, ptid: str) -> int:
        duty = duty_at(self._view, ptid, self._month)
        if duty is None or self._min_price_cents <= duty.cap.min_cents:
            return self._min_price_cents
        why = (
            f"Its least price is {dollars(duty.cap.min_cents)}, not {dollars(self._min_price_cents)}: "
            f"{duty.party} {'is' if duty.certain else 'may be'} a Pivotal Supplier, whose offers are capped."
        )
        self._left_out.append(_note(ptid, "capped", 0, why))
        return duty.cap.min_cents

    def _unofferable_notes(self, position: Position) -> Iterator[SheetNote]:
        ptid = position.ptid
        if barred := dict(position.not_offerable()):
            named = listed([f"{scr} ({site.ucap_kw:,} kW, {site.status})" for scr, site in barred.items()])
            advice = undetermined_advice(self._view, {scr: site for scr, site in barred.items() if site.enrollment_id})
            kw = sum(site.ucap_kw for site in barred.values())
            yield _note(ptid, "not_offerable", kw, " ".join([f"{named} may not be offered.", *advice]))
        if sold_kw := position.certified_kw + position.sold_away_kw:
            yield _note(ptid, "sold", sold_kw, f"{megawatts(sold_kw)} is sold outside the spot auction.")
        if remainder_kw := position.available_kw % TENTH_MW_KW:
            yield _note(ptid, "rounding", remainder_kw, f"{remainder_kw} kW are short of a step of 0.1 MW.")

    def _lapsed_enrollments(self, sites: Iterable[Span]) -> Iterator[SheetNote]:
        """Notes on sites whose season has just ended. Their next enrollment may simply not be recorded yet."""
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
    """A PTID and a sentence for everything that the offers alone do not show, the most serious first."""
    if sheet["closed"]:
        yield "", f"The {sheet['month']} auction has closed, so these offers come too late."
    yield from ((", ".join(doubt["ptids"]), f"Doubt {doubt['doubt']}: {doubt['message']}") for doubt in sheet["doubts"])
    yield from ((note["ptid"], f"Warning: {note['message']}") for note in sheet["warnings"])
    yield from ((note["ptid"], f"Left out: {note['message']}") for note in sheet["left_out"])
