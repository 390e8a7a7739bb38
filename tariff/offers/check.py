"""The verdict on one offer (23.4.5.7.5)."""

import re
from collections import Counter
from collections.abc import Iterator
from datetime import datetime
from typing import Any, NamedTuple

from events.values.amounts import TENTH_MW_KW, Kw, decimal_text, down_to_tenth_mw, mw_text, price_text
from events.values.times import in_new_york, utc_timestamp
from tariff.offers.floors import Need, needs, raised_to_floors
from tariff.offers.offer import Offer, Point, is_late
from tariff.offers.position import Holding, Position
from tariff.prose import curve, dollars, listed, megawatts

VIOLATION_CODES = ("below_floor", "exceeds_ucap", "not_tenth_mw", "wrong_rip", "unknown_ptid", "auction_closed")


_ADVICE = re.compile(r"(?<=\.) (Offer instead:|Offer at most|Round [0-9]).*")
_FLOOR_ADVICE = re.compile(r"([Oo])ffer at least (\S+ MW) at (\S+) or more\. You offered")


class Remark(NamedTuple):
    """A violation or a warning: a code for programs, a sentence for people, and the figures behind it."""

    code: str
    message: str
    figures: dict[str, Any]


class Judgement(NamedTuple):
    violations: list[Remark]
    highest_floor_cents: int | None = None
    suggested: list[Point] | None = None


def check_offer(position: Position, offer: Offer, closes_at: datetime | None, strict: bool = False) -> Judgement:
    if not position.members:
        message = f"No SCR is enrolled at PTID {position.ptid} in {position.month}. Check the PTID and the month."
        return Judgement([Remark("unknown_ptid", message, {})])
    position = position.without(offer.omit)
    violations = list(_other_violations(position, offer, closes_at))
    required = needs(position, offer, strict) if position.tiers else []
    unmet = [need for need in required if need.is_unmet]
    # With another fault present no change of prices would comply, so none is suggested.
    suggested = raised_to_floors(offer, required) if unmet and not violations else None
    if unmet:
        violations.insert(0, _below_floor(unmet, position, suggested, strict))
    return Judgement(violations, position.highest_floor_cents, suggested)


def warnings_for(position: Position, offer: Offer) -> Iterator[Remark]:
    if not position.members:
        return
    prices = [point.cents for point in offer.points]
    if len(set(prices)) < len(prices):
        repeated = sorted(cents for cents, count in Counter(prices).items() if count > 1)
        message = (
            f"More than one point is priced at {listed([dollars(cents) for cents in repeated])}. "
            "Each point is a block of its own, not a running total, so they were added up."
        )
        yield Remark("repeated_price", message, {"prices": [price_text(cents) for cents in repeated]})
    if position.shortfall_kw:
        yield shortfall(position)
    if absent := sorted(offer.omit - position.omittable(offer.omit)):
        message = f"Omitting {listed(absent)} has no effect: not enrolled at this PTID in {position.month}."
        yield Remark("omitted_elsewhere", message, {"scrs": absent})


def shortfall(position: Position) -> Remark:
    covered = f", and {megawatts(position.covered_kw)} has been covered" if position.covered_kw else ""
    message = (
        f"{megawatts(position.certified_kw)} is certified for sale outside the spot auction, but only "
        f"{megawatts(position.free_kw)} is free of a floor{covered}. "
        f"That leaves {megawatts(position.shortfall_kw)} to cover."
    )
    figures = {"shortfall_kw": position.shortfall_kw, "mw_to_cover": mw_text(position.shortfall_kw)}
    return Remark("shortfall", message, figures)


def _below_floor(unmet: list[Need], position: Position, suggested: list[Point] | None, strict: bool) -> Remark:
    sentences = []
    for need in unmet:
        holdings, floor = need.tier.holdings, dollars(need.tier.floor_cents)
        estimated = "an estimated" if any(holding.floor_is_estimate for holding in holdings) else "a"
        has_higher_floors = need.tier is not position.tiers[0]
        advice = "Counting the kW with higher floors, offer" if has_higher_floors else "Offer"
        short = megawatts(need.needed_kw - need.offered_kw)
        offered = f"{megawatts(need.offered_kw)}, which is {short} short" if need.offered_kw else "none"
        sentences.append(
            f"{_named(holdings)} {'has' if len(holdings) == 1 else 'have'} {estimated} floor of {floor}. "
            f"{'On the strict reading, offer' if strict else advice} at least {megawatts(need.needed_kw)} at "
            f"{floor} or more. You offered {offered}."
        )
    if suggested:
        sentences.append(f"Offer instead: {curve(suggested)}.")
    floors = [
        {
            "floor": price_text(need.tier.floor_cents),
            "scrs": [holding.scr for holding in need.tier.holdings],
            "needed_kw": _kw_figure(need.needed_kw),
            "offered_kw": _kw_figure(need.offered_kw),
            "short_mw": mw_text(need.needed_kw - need.offered_kw),
        }
        for need in unmet
    ]
    return Remark("below_floor", " ".join(sentences), {**floors[0], "floors": floors})


def _other_violations(position: Position, offer: Offer, closes_at: datetime | None) -> Iterator[Remark]:
    if offer.total_kw > position.available_kw:
        yield _exceeds_ucap(position, offer)
    elif offer.total_kw > position.offerable_kw:
        yield _exceeds_confirmed_ucap(position, offer)
    if uneven := [point for point in offer.points if point.kw % TENTH_MW_KW]:
        message = f"Offers go in steps of 0.1 MW. Round {listed([curve([point]) for point in uneven])}."
        yield Remark("not_tenth_mw", message, {"mw": [mw_text(point.kw) for point in uneven]})
    if foreign_sites := sorted((scr, site.rip) for scr, site in position.members.items() if site.rip != offer.rip):
        message = (
            f"The offer is {offer.rip}'s, but in {position.month} PTID {position.ptid} holds "
            f"{listed([f'{scr} of {rip}' for scr, rip in foreign_sites])}."
        )
        yield Remark("wrong_rip", message, {"scrs": [scr for scr, _ in foreign_sites]})
    if closes_at and offer.submitted_at and is_late(offer, closes_at):
        message = (
            f"The {position.month} auction closed at {in_new_york(closes_at)}; "
            f"the offer is timed {in_new_york(offer.submitted_at)}."
        )
        yield Remark("auction_closed", message, {"closes_at": utc_timestamp(closes_at)})


def _exceeds_ucap(position: Position, offer: Offer) -> Remark:
    available_kw = position.available_kw
    message = f"The offer is for {megawatts(offer.total_kw)}, but {megawatts(available_kw)} is available"
    if position.certified_kw:
        message += f" after {megawatts(position.certified_kw)} certified for other sales"
    if position.sold_away_kw:
        message += f" after {megawatts(position.sold_away_kw)} sold externally or to a Host Load"
    if offer.omit:
        message += f" without the mitigated kW of {listed(sorted(offer.omit))}"
    if barred := position.not_offerable():
        names = [f"{scr} ({site.ucap_kw:,} kW, {site.status})" for scr, site in barred]
        message += f". {listed(names)} may not be offered"
    max_kw = down_to_tenth_mw(position.offerable_kw)
    message += f". Offer at most {megawatts(max_kw)}." if max_kw or not barred else "."
    figures = {"offered_kw": _kw_figure(offer.total_kw), "available_kw": available_kw}
    return Remark("exceeds_ucap", message, {**figures, "scrs": [scr for scr, _ in barred]})


def _exceeds_confirmed_ucap(position: Position, offer: Offer) -> Remark:
    message = (
        f"The offer is for {megawatts(offer.total_kw)}, but NYISO's confirmed position leaves "
        f"{megawatts(position.offerable_kw)} to offer. "
        f"Offer at most {megawatts(down_to_tenth_mw(position.offerable_kw))}."
    )
    figures = {"offered_kw": _kw_figure(offer.total_kw), "available_kw": position.offerable_kw}
    return Remark("exceeds_ucap", message, {**figures, "scrs": []})


def without_advice(message: str) -> str:
    """A violation's message for another month: in the past tense, and without a sentence that says what to offer."""
    return _ADVICE.sub("", _FLOOR_ADVICE.sub(_in_the_past, message))


def _in_the_past(advice: re.Match[str]) -> str:
    initial, needed, floor = advice.groups()
    return f"{'At' if initial.isupper() else 'at'} least {needed} had to be offered at {floor} or more. The offer had"


def _named(holdings: list[Holding]) -> str:
    whose = {holding.scr: f"; floor stated by {holding.stated_by}" for holding in holdings if holding.stated_by}
    return listed([f"{holding.scr} ({holding.kw:,} kW{whose.get(holding.scr, '')})" for holding in holdings])


def _kw_figure(kw: Kw) -> int | str:
    return kw.numerator if kw.denominator == 1 else decimal_text(kw, least_places=0)
