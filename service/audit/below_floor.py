"""Findings of offers below an SCR's floor."""

from collections.abc import Iterator, Mapping

from events.values.amounts import Kw, price_text
from projections.market.parties import affiliations
from projections.snapshot import Snapshot
from projections.suppliers.sellers import sellers
from service.audit.findings import (
    MAY_BE_LARGER,
    AuditFinding,
    OfferInQuestion,
    add_charge,
    add_impact,
    leave_penalty_open,
    new_finding,
)
from service.audit.scope import ShowsPtid
from service.audit.withholding import Auditor
from service.reports.points import point_rows
from tariff.auction.repricing import Auction, Repriced
from tariff.offers.book import Seller
from tariff.offers.floors import needs
from tariff.penalties import below_floor as rule
from tariff.penalties.amounts import PRICE_IMPACT, Charge
from tariff.prose import dollars, listed, megawatts, rounded_mw_text


def below_floor_findings(view: Snapshot, month: str, rip: str | None, shows_ptid: ShowsPtid) -> Iterator[AuditFinding]:
    """The wording names only the PTIDs that may be shown. The figures count them all."""
    all_sellers = sellers(view, month)
    below = [
        seller for seller in all_sellers if seller.points_at_floors() and view.scrs_at(seller.ptid, month)[0].members
    ]
    for offence in rule.offences(below, affiliations(view, month).group):
        if rip is not None and rip not in offence.group:
            continue
        auction = Auditor(view, offence.group if rip else None).auction(month)
        localities, unknown = rule.localities_to_price(offence.localities, auction)
        assessments = [rule.assess(offence.group, locality, all_sellers, auction) for locality in localities]
        worst = rule.costliest(assessments)
        finding = _finding(offence, worst, auction, shows_ptid)
        if worst.charge:
            awards = [
                seller.book.award_id for seller in all_sellers if seller.party in offence.group and seller.book.award
            ]
            finding["events"] = list(dict.fromkeys([*finding["events"], *awards]))
        finding["notes"] += [
            f"{assessment.locality}'s price fell by {dollars(assessment.repriced.fall_cents)}; "
            "only one fall is charged."
            for assessment in assessments
            if assessment is not worst and assessment.repriced
        ]
        finding["notes"] += (
            f"The offer is in {locality} too, whose figures are not on record. {MAY_BE_LARGER}" for locality in unknown
        )
        yield finding


def _finding(offence: rule.Offence, assessed: rule.Assessment, auction: Auction, shows_ptid: ShowsPtid) -> AuditFinding:
    locality, offers = assessed.locality, list(map(_offer_row, assessed.below))
    inferred = [
        seller for seller in assessed.below if seller.book.offer_id == seller.book.award_id and shows_ptid(seller.ptid)
    ]
    sources = {seller.ptid: ", as its award shows" for seller in inferred}
    named = [
        f"PTID {row['ptid']} ({listed(row['scrs'])}){sources.get(row['ptid'], '')}"
        for row in offers
        if shows_ptid(row["ptid"])
    ]
    named += ["other PTIDs"] * (len(named) < len(offers))
    message = f"Offered below the floor at {listed(named)}."
    finding = new_finding(auction.month, "below_floor", offence.party, message, "23.4.5.7.5")
    finding.update({"locality": locality, "offers": offers, "ptids": [row["ptid"] for row in offers]})
    finding["affiliates"] = sorted(offence.group - {offence.party})
    finding["events"] = [*(row["offer_id"] for row in offers), *auction.markets[locality].event_ids]
    finding["notes"] += map(_inferred_offer_note, inferred)
    if assessed.repriced:
        _add_price_fall(finding, assessed.repriced)
    if assessed.missing:
        return leave_penalty_open(finding, [assessed.missing])
    if assessed.charge and assessed.in_zone:
        _add_penalty(finding, assessed.charge, assessed.in_zone, rule.payees_kw(offence.group, locality, auction))
    elif assessed.repriced is None:
        finding["message"] += " At the floors the same MW would have cleared, so there is no penalty."
    return finding


def _inferred_offer_note(seller: Seller) -> str:
    award = seller.counted_award
    assert award is not None
    price = dollars(award.price_cents) + (", the published price" if award != seller.book.award else "")
    return (
        f"No offer on record accounts for PTID {seller.ptid}'s award of {megawatts(award.kw)} at {price}. At least "
        f"{megawatts(seller.sold_below_floor_kw())} of it has a higher floor, and is taken to have been offered at $0."
    )


def _add_price_fall(finding: AuditFinding, repriced: Repriced) -> None:
    impact = add_impact(finding, repriced, repriced.fall_cents, PRICE_IMPACT)
    finding["message"] += (
        f" {repriced.market.locality} cleared at {dollars(repriced.actual_cents)}, and at the floors would have "
        f"cleared at {dollars(repriced.counterfactual_cents)}: a fall of {dollars(repriced.fall_cents)}, "
        f"or {impact['change_pct'] or 0}%."
    )
    thresholds = {"$0.50": impact["meets_dollar_threshold"], "5%": impact["meets_percent_threshold"]}
    if under := [text for text, met in thresholds.items() if not met]:
        finding["message"] += f" That is under {' and under '.join(under)}, so there is no penalty."
    if rule.depends_on_base_price(repriced):
        finding["notes"].append(
            "The 5% is read as a share of the price without the conduct. As a share of the price with it, "
            "the fall would reach 5% and a penalty would be due."
        )


def _add_penalty(finding: AuditFinding, charge: Charge, in_zone: Charge, payees_kw: Mapping[str | None, Kw]) -> None:
    add_charge(finding, charge, payees_kw)
    finding["message"] += f" The penalty, on all that the party and its affiliates sold, is {finding['calculation']}."
    finding.update({"in_zone_mw": rounded_mw_text(in_zone.kw), "in_zone_penalty": price_text(in_zone.cents)})
    if in_zone.kw != charge.kw:
        finding["notes"].append(
            f"Sales in every locality count. On the {rounded_mw_text(in_zone.kw)} MW sold in {finding['locality']} "
            f"alone, the penalty would be {dollars(in_zone.cents)}."
        )


def _offer_row(seller: Seller) -> OfferInQuestion:
    offer = seller.book.offer
    assert offer is not None
    unmet = [need.tier for need in needs(seller.position.without(offer.omit), offer) if need.is_unmet]
    return OfferInQuestion(
        offer_id=seller.book.offer_id,
        ptid=seller.ptid,
        party=str(seller.party),
        scrs=[holding.scr for tier in unmet for holding in tier.holdings],
        floors=[price_text(tier.floor_cents) for tier in unmet for _ in tier.holdings],
        points=point_rows(offer.points),
        points_at_floors=point_rows(seller.points_at_floors() or []),
    )
