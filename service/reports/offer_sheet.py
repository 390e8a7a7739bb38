"""A month's offers, ready to key in: all that each PTID can lawfully offer, and what was left out."""

from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from decimal import Decimal
from typing import NotRequired

from pydantic import Field
from typing_extensions import TypedDict

from events.errors import OfferfloorError
from events.kinds.offers import MAX_POINTS, OfferSubmitted
from events.values.amounts import TENTH_MW_KW, price_text, to_cents
from events.values.months import add_months, period_start
from events.values.units import Price, Strict
from projections.doubts.basis import is_settled
from projections.snapshot import Snapshot
from projections.stored.spans import Span
from projections.suppliers.control import duty_at
from projections.suppliers.generators import ptid_month
from service.reports.advice import undetermined_advice
from service.reports.credited_months import held_back_notes
from service.reports.doubts import FindingRow
from service.reports.grounds import ground_rows
from service.reports.points import PointRow, point_rows
from service.reports.readiness import unconfirmed_text
from service.reports.verdicts import RemarkRow, Verdict
from service.reports.visibility import ForRip
from tariff.doubts.checks.ptid_sites import not_enrolled_again, sites_not_enrolled_again
from tariff.doubts.finding import at_seller
from tariff.offers.book import Seller
from tariff.offers.earning import earning_curve
from tariff.offers.floors import lawful_curve
from tariff.offers.offer import Point, kw_at_or_above
from tariff.offers.position import Position
from tariff.prose import dollars, listed, megawatts
from tariff.scrs.standing import Standing


class SheetTerms(Strict):
    price: Price = Field(Decimal(0), description="The minimum offer price, $/kW-month")
    strict: bool = Field(False, description="Put every point at the PTID's highest floor or above")


class SheetOffer(TypedDict):
    ptid: ForRip[str]
    rip: ForRip[str]
    month: ForRip[str]
    points: ForRip[list[PointRow]]
    omit: NotRequired[ForRip[list[str]]]


class SheetNote(TypedDict):
    """`kw` is how many kW this is about, where that is known."""

    ptid: ForRip[str]
    code: ForRip[str]
    kw: ForRip[int | None]
    message: ForRip[str]


class OfferSheet(TypedDict):
    """Every offer in `items` complies as of `as_of_seq`, unless the auction has `closed`.

    `raised` says where 0.1 MW is priced above its lowest lawful price, and `held_back` which sites past offers
    might release. In `grounds`, `code` is the ground.
    """

    month: ForRip[str]
    price: ForRip[str]
    strict: ForRip[bool]
    closed: ForRip[bool]
    items: ForRip[list[SheetOffer]]
    left_out: ForRip[list[SheetNote]]
    warnings: ForRip[list[SheetNote]]
    doubts: ForRip[list[FindingRow]]
    as_of_seq: ForRip[int]
    raised: ForRip[list[SheetNote]]
    held_back: ForRip[list[SheetNote]]
    grounds: ForRip[list[SheetNote]]
    unconfirmed_ptids: ForRip[list[str]]


class OfferSheetBuilder:
    def __init__(
        self, view: Snapshot, month: str, terms: SheetTerms, judge: Callable[[OfferSubmitted], Verdict]
    ) -> None:
        self._view, self._month, self._judge = view, month, judge
        self._min_price_cents, self._strict = to_cents(terms.price), terms.strict
        self._left_out: list[SheetNote] = []
        self._warnings: list[SheetNote] = []
        self._raised: list[SheetNote] = []
        self._held_back: list[SheetNote] = []
        self._grounds: list[SheetNote] = []
        self._unconfirmed: list[str] = []
        self._reported_events: set[tuple[str, str]] = set()

    def sheet(self, ptids: Iterable[str], sites: Iterable[Span], doubts: list[FindingRow], now: datetime) -> OfferSheet:
        self._reported_events.update((doubt["kind"], event) for doubt in doubts for event in doubt["events"])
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
            raised=self._raised,
            held_back=self._held_back,
            grounds=self._grounds,
            unconfirmed_ptids=self._unconfirmed,
        )

    def _offer(self, ptid: str) -> SheetOffer | None:
        position, book = ptid_month(self._view, ptid, self._month)
        rips = sorted({member.rip for member in position.members.values()})
        if len(rips) != 1:
            why = "It holds the SCRs of more than one RIP, so no offer can comply." if rips else "Nothing is enrolled."
            self._left_out.append(_note(ptid, "wrong_rip" if rips else "unknown_ptid", None, why))
            return None
        departed = departed_sites(self._view, Seller(position, book))
        remaining = position.with_members(dict.fromkeys(departed))
        self._left_out += self._unofferable_notes(remaining, departed)
        if not (lawful := lawful_curve(remaining, self._price_cents(ptid), self._strict)):
            return None
        omit = [scr for scr, site in departed.items() if site.mitigated_kw]
        points = earning_curve(position.without(frozenset(omit)), lawful)
        offer, verdict = self._judged(position, points, omit)
        if points != lawful and _violations(verdict):  # A Pivotal Supplier's cap can forbid the higher price.
            offer, verdict = self._judged(position, points := lawful, omit)
        if violations := _violations(verdict):
            why = " ".join(violation["message"] for violation in violations)
            self._left_out.append(_note(ptid, violations[0]["code"], position.available_kw, why))
            return None
        if points != lawful:
            self._raised.append(_raised_note(ptid, lawful, points))
        self._add_remarks(verdict)
        self._held_back += (
            _note(ptid, "offer_missing", None, note) for _, note in held_back_notes(self._view, position)
        )
        grounds = ground_rows(self._view, remaining) if departed else verdict["grounds"]
        self._grounds += (_note(ptid, row["ground"], row["kw"], row["message"]) for row in grounds)
        return offer

    def _judged(self, position: Position, points: list[Point], omit: list[str]) -> tuple[SheetOffer, Verdict]:
        if len(points) > MAX_POINTS:
            raise OfferfloorError(
                f"PTID {position.ptid} needs more than {MAX_POINTS:,} points; give a higher minimum offer price"
            )
        [rip] = {site.rip for site in position.members.values()}
        offer = SheetOffer(ptid=position.ptid, rip=rip, month=self._month, points=point_rows(points))
        if omit:
            offer["omit"] = omit
        return offer, self._judge(OfferSubmitted.model_validate({"type": "offer_submitted", **offer}))

    def _add_remarks(self, verdict: Verdict) -> None:
        ptid = verdict["ptid"]
        for warning in verdict["warnings"]:
            # A doubt is reported once for the whole sheet, not for each PTID.
            events = {(warning["code"], event) for event in warning.get("events", ())}
            if not events or not events <= self._reported_events:
                doubt = f" (Doubt {warning['doubt']}.)" if "doubt" in warning else ""
                self._warnings.append(_note(ptid, warning["code"], None, warning["message"] + doubt))
        if verdict["reconciled"] is None:
            self._unconfirmed.append(ptid)

    def _price_cents(self, ptid: str) -> int:
        duty = duty_at(self._view, ptid, self._month)
        if duty is None or self._min_price_cents <= duty.cap.min_cents:
            return self._min_price_cents
        why = (
            f"Its minimum offer price is {dollars(duty.cap.min_cents)}, not {dollars(self._min_price_cents)}: "
            f"{duty.party} {'is' if duty.certain else 'may be'} a Pivotal Supplier, whose offers are capped."
        )
        self._left_out.append(_note(ptid, "capped", 0, why))
        return duty.cap.min_cents

    def _unofferable_notes(self, position: Position, departed: dict[str, Standing]) -> Iterator[SheetNote]:
        ptid = position.ptid
        if departed:
            named = listed([f"{scr} ({site.ucap_kw:,} kW)" for scr, site in departed.items()])
            why = f"The PTID's other sites are enrolled for this Capability Period, but not {named}."
            yield _note(ptid, "not_enrolled_again", sum(site.ucap_kw for site in departed.values()), why)
        if barred := dict(position.not_offerable()):
            named = listed([f"{scr} ({site.ucap_kw:,} kW, {site.status})" for scr, site in barred.items()])
            advice = undetermined_advice(self._view, {scr: site for scr, site in barred.items() if site.enrollment_id})
            kw = sum(site.ucap_kw for site in barred.values())
            yield _note(ptid, "not_offerable", kw, " ".join([f"{named} may not be offered.", *advice]))
        if sold_kw := position.certified_kw + position.sold_away_kw:
            yield _note(ptid, "sold", sold_kw, f"{megawatts(sold_kw)} is sold outside the spot auction.")
        if beyond_kw := position.available_kw - position.offerable_kw:
            yield _note(ptid, "beyond_confirmed", beyond_kw, f"{beyond_kw:,} kW are beyond NYISO's confirmed position.")
        if remainder_kw := position.offerable_kw % TENTH_MW_KW:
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


def departed_sites(view: Snapshot, seller: Seller) -> dict[str, Standing]:
    """The sites last enrolled in an earlier Capability Period, once others are enrolled for this one."""
    season = period_start(seller.position.month)
    if not any(site.enrolled_in >= season for site in seller.position.members.values()):
        return {}
    sites, at = sites_not_enrolled_again(seller.position), at_seller(seller)
    return dict(site for site in sites if not is_settled(view, not_enrolled_again(at, [site])))


def _violations(verdict: Verdict) -> list[RemarkRow]:
    return [violation for violation in verdict["violations"] if violation["code"] != "auction_closed"]


def _raised_note(ptid: str, lawful: list[Point], points: list[Point]) -> SheetNote:
    raised_to = [cents for cents, _ in points if kw_at_or_above(points, cents) > kw_at_or_above(lawful, cents)]
    message = (
        f"0.1 MW more is offered at {listed(list(map(dollars, raised_to)))}, so that all the kW with that floor earn "
        "their month toward release whenever the price reaches it."
    )
    return _note(ptid, "earns_month", TENTH_MW_KW * len(raised_to), message)


def _note(ptid: str, code: str, kw: int | None, message: str) -> SheetNote:
    return SheetNote(ptid=ptid, code=code, kw=kw, message=message)


def sheet_remarks(sheet: OfferSheet) -> Iterator[tuple[str, str]]:
    """A PTID and a sentence for everything that the offers alone do not show, the most serious first."""
    if sheet["closed"]:
        yield "", f"The {sheet['month']} auction has closed, so these offers come too late."
    yield from ((", ".join(doubt["ptids"]), f"Doubt {doubt['doubt']}: {doubt['message']}") for doubt in sheet["doubts"])
    yield from ((note["ptid"], f"Warning: {note['message']}") for note in sheet["warnings"])
    yield from ((note["ptid"], f"Left out: {note['message']}") for note in sheet["left_out"])
    yield from ((note["ptid"], f"Raised: {note['message']}") for note in sheet["raised"])
    yield from ((note["ptid"], f"Held back: {note['message']}") for note in sheet["held_back"])
    yield from ((note["ptid"], f"Ground ({note['code']}): {note['message']}") for note in sheet["grounds"])
    if sheet["unconfirmed_ptids"]:
        yield "", unconfirmed_text(sheet["unconfirmed_ptids"])
