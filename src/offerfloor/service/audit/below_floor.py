"""The penalty for offers below an SCR's floor (23.4.5.7.5)."""

from collections.abc import Iterator, Sequence

from offerfloor.events.amounts import Kw, price_text, to_cents
from offerfloor.projections.auction import Auction, Repriced
from offerfloor.projections.parties import affiliations
from offerfloor.projections.sellers import Seller
from offerfloor.projections.snapshot import Snapshot
from offerfloor.service.audit.findings import (
    ESTIMATE_NOTE,
    AuditFinding,
    OfferInQuestion,
    finding,
    impact_of,
    leave_open,
    payments,
    shown_mw,
)
from offerfloor.service.reports.points import point_rows
from offerfloor.tariff.floors import needs
from offerfloor.tariff.localities import nest
from offerfloor.tariff.offer import kw_at_or_above
from offerfloor.tariff.penalties import PRICE_IMPACT, penalty_cents
from offerfloor.tariff.prose import dollars, listed

SECTION = "23.4.5.7.5"


def offences(view: Snapshot, month: str, sellers: Sequence[Seller]) -> Iterator[tuple[str, list[str], frozenset[str]]]:
    """The first offender, the localities and the whole group, once for each set of affiliated offenders."""
    below = [each for each in sellers if view.scrs_at(each.ptid, month)[0].members and each.points_at_floors()]
    group_of, unvisited = affiliations(view, month).group, sorted({str(each.party) for each in below})
    while unvisited:
        # Affiliation need not be mutual among all of them, as with two owners and their joint venture.
        offenders = [unvisited.pop(0)]
        for offender in offenders:
            offenders += [party for party in unvisited if party in group_of(offender)]
            unvisited = [party for party in unvisited if party not in offenders]
        localities = sorted({str(each.locality) for each in below if each.party in offenders})
        yield offenders[0], localities, frozenset().union(*map(group_of, offenders))


def costliest(findings: list[AuditFinding]) -> AuditFinding:
    """Reading: the penalty is on all that the group sold, so it is charged once, at the largest fall."""
    worst = max(findings, key=lambda each: (each["penalty"] is None, to_cents(each["penalty"] or "0")))
    for other in findings:
        if other is not worst and (impact := other["impact"]):
            worst["notes"].append(f"{other['locality']}'s price fell by ${impact['change']}; only one fall is charged.")
    return worst


def below_floor_finding(
    month: str, party: str, locality: str, group: frozenset[str], sellers: Sequence[Seller], auction: Auction
) -> AuditFinding:
    own = [each for each in sellers if each.party in group]
    raised = {each.ptid: points for each in own if (points := each.points_at_floors())}
    offers = [_in_question(each) for each in own if each.ptid in raised]
    named = [f"{offer['offer_id']} at PTID {offer['ptid']} ({listed(offer['scrs'])})" for offer in offers]
    found = finding(month, "below_floor", party, f"Offered below the floor: {listed(named)}.", SECTION)
    found.update({"locality": locality, "offers": offers, "ptids": list(raised), "affiliates": sorted(group - {party})})
    found["events"] = [*(offer["offer_id"] for offer in offers), *auction.markets[locality].event_ids]
    if missing := auction.missing(locality):
        if all(_sells_the_same(each, auction) for each in own if each.ptid in raised):
            found["message"] += " At the floors the same MW would have cleared, so there is no penalty."
            return found
        return leave_open(found, [missing])

    repriced = auction.repriced(locality, raised)
    fall_cents = max(0, repriced.otherwise_cents - repriced.actual_cents)
    if not _note_impact(found, repriced, fall_cents):
        return found
    if unawarded := [
        each.ptid for each in own if each.book.offer and not each.book.award and _may_have_sold(each, auction)
    ]:
        return leave_open(found, [f"auction_cleared for PTID {listed(unawarded)} in {month}"])

    sold: list[tuple[str | None, Kw]] = [(each.locality, each.book.award.kw) for each in own if each.book.award]
    sold += [
        (bid.block.locality, kw)
        for bid, kw in zip(auction.bids, auction.cleared.awards_kw, strict=True)
        if bid.ptid is None and bid.party in group
    ]
    sold_kw: Kw = sum(kw for _, kw in sold)
    in_zone_kw: Kw = sum(kw for where, kw in sold if where and locality in nest(where))
    cents = penalty_cents(fall_cents, sold_kw)
    others = {name: kw for name, kw in auction.supplied_kw(locality).items() if name not in group}
    found["events"] += [each.book.award_id for each in own if each.book.award_id]
    found["message"] += f" The penalty is 1.5 x {dollars(fall_cents)} x {shown_mw(sold_kw)} MW sold = {dollars(cents)}."
    found.update(
        {"penalty": price_text(cents), "penalty_mw": shown_mw(sold_kw), "distribution": payments(cents, others)}
    )
    found.update(
        {"in_zone_mw": shown_mw(in_zone_kw), "in_zone_penalty": price_text(penalty_cents(fall_cents, in_zone_kw))}
    )
    if in_zone_kw != sold_kw:
        found["notes"].append(
            f"Sales in every locality count. On the {shown_mw(in_zone_kw)} MW sold in {locality} alone, the penalty "
            f"would be {dollars(penalty_cents(fall_cents, in_zone_kw))}."
        )
    return found


def _sells_the_same(seller: Seller, auction: Auction) -> bool:
    cents, offer = auction.markets[str(seller.locality)].published_cents, seller.book.offer
    if cents is None or offer is None:
        return False
    return kw_at_or_above(seller.points_at_floors() or [], cents + 1) == kw_at_or_above(offer.points, cents + 1)


def _may_have_sold(seller: Seller, auction: Auction) -> bool:
    cents = auction.markets[seller.locality].published_cents if seller.locality else None
    return cents is None or seller.cleared_kw(cents) > 0


def _note_impact(found: AuditFinding, repriced: Repriced, fall_cents: int) -> bool:
    """Gives whether both thresholds are met."""
    found["impact"] = impact = impact_of(repriced, fall_cents, PRICE_IMPACT)
    found["notes"] += [*repriced.market.notes, *[ESTIMATE_NOTE] * repriced.is_estimate]
    found["message"] += (
        f" {repriced.market.locality} cleared at {dollars(repriced.actual_cents)}, and at the floors would have "
        f"cleared at {dollars(repriced.otherwise_cents)}: a fall of {dollars(fall_cents)}, "
        f"or {impact['change_pct'] or 0}%."
    )
    if PRICE_IMPACT.met(fall_cents, repriced.otherwise_cents):
        return True
    under = [
        text
        for text, met in (("$0.50", impact["meets_dollar_threshold"]), ("5%", impact["meets_percent_threshold"]))
        if not met
    ]
    found["message"] += f" That is under {' and under '.join(under)}, so there is no penalty."
    if PRICE_IMPACT.met(fall_cents, repriced.actual_cents):
        found["notes"].append(
            "The 5% is read as a share of the price without the conduct. As a share of the price with it, "
            "the fall would reach 5% and a penalty would be due."
        )
    return False


def _in_question(seller: Seller) -> OfferInQuestion:
    offer = seller.book.offer
    assert offer is not None
    unmet = [need.tier for need in needs(seller.position.without(offer.omit), offer) if need.is_unmet]
    return OfferInQuestion(
        offer_id=seller.book.offer_id,
        ptid=seller.ptid,
        party=offer.rip,
        scrs=[holding.scr for tier in unmet for holding in tier.holdings],
        floors=[price_text(tier.floor_cents) for tier in unmet for _ in tier.holdings],
        points=point_rows(offer.points),
        points_at_floors=point_rows(seller.points_at_floors() or []),
    )
