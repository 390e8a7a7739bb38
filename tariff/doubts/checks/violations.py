"""Turns the violations of a month's standing offer into breaches. The offer rules find the violations."""

from collections.abc import Iterable, Iterator

from events.values.amounts import Kw
from tariff.doubts.declaring import Kind, Reach, breach
from tariff.doubts.finding import Finding, at_seller
from tariff.offers.book import Seller
from tariff.offers.check import Remark

BELOW_FLOOR = breach("below_floor", "A standing offer is below a floor.", reach=Reach.FLOORS)
EXCEEDS_UCAP = breach("exceeds_ucap", "A standing offer is for more than was available.", reach=Reach.SEASON_KW)
UNKNOWN_PTID = breach("unknown_ptid", reach=Reach.SEASON_KW)
NOT_TENTH_MW = breach("not_tenth_mw", reach=Reach.CREDITED_SCRS)
WRONG_RIP = breach("wrong_rip", reach=Reach.CREDITED_SCRS)
AUCTION_CLOSED = breach("auction_closed", reach=Reach.CREDITED_SCRS)
MUST_OFFER = breach("must_offer", reach=Reach.NO_VERDICT)
ABOVE_CAP = breach("above_cap", reach=Reach.NO_VERDICT)
CANNOT_BE_DETERMINED = breach("cannot_be_determined", reach=Reach.NO_VERDICT)


def offer_breaches(seller: Seller, violations: Iterable[Remark]) -> Iterator[Finding]:
    if (offer := seller.book.offer) is None:
        return
    for code, message, _ in violations:
        # An offer below a floor is the holder's conduct, whatever name the offer carries.
        at = at_seller(seller, None if code == BELOW_FLOOR.code else offer.rip)
        finding = breach(code).finding(at, message, seller.book.offer_id)
        if code == EXCEEDS_UCAP.code:
            excess_kw = offer.total_kw - seller.position.without(offer.omit).available_kw
            finding = blame_pending_sites(finding, seller, excess_kw)
        yield finding


UNDETERMINED = Kind(
    "undetermined",
    summary="kW were offered or awarded for SCRs that have no determination, so none of their months count.",
    fix="Record each one's notice or exemption (floor_determined), or its terms and the forecast.",
    when="Offers or awards exceed what is available because SCRs are pending. An audit lists each as a breach",
)


def blame_pending_sites(finding: Finding, seller: Seller, excess_kw: Kw) -> Finding:
    """Give a breach the cause UNDETERMINED if the PTID's pending sites account for the excess."""
    pending_kw = {scr: site.ucap_kw for scr, site in seller.position.not_offerable() if site.status == "pending"}
    if 0 < excess_kw <= sum(pending_kw.values()):
        return finding._replace(scrs=tuple(pending_kw), cause=UNDETERMINED.cause(seller.party or ""))
    return finding
