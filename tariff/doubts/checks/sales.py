"""Checks on one PTID's certifications and on the timing of its offers."""

from collections.abc import Iterator

from events import subjects
from tariff.doubts.declaring import Kind, Reach, breach
from tariff.doubts.finding import Finding, at_seller
from tariff.doubts.stages import PTID_MONTH, SALES, Sales
from tariff.offers.book import Seller
from tariff.offers.check import shortfall
from tariff.prose import megawatts

SHORTFALL = breach("shortfall", "More was certified than was free of a floor.", reach=Reach.CREDITED_SCRS)


@SHORTFALL.check(SALES)
def _shortfall(sales: Sales) -> Iterator[Finding]:
    position, book = sales.seller
    if position.shortfall_kw:
        last = book.certifications[-1]
        finding = SHORTFALL.finding(at_seller(sales.seller, last.rip), shortfall(position).message, last.event_id)
        # A certification at a PTID with no sites was meant for another of the RIP's PTIDs, so all of them are warned.
        yield finding if position.members else finding._replace(about=subjects.PARTY + last.rip, since=position.month)


WRONG_CERTIFIER = breach("wrong_certifier", "A RIP certified a PTID that is not its own.", reach=Reach.CREDITED_SCRS)


@WRONG_CERTIFIER.check(PTID_MONTH)
def _wrong_certifier(seller: Seller) -> Iterator[Finding]:
    members = seller.position.members.values()
    for event_id, rip, kw, _ in seller.book.certifications:
        if members and all(member.rip != rip for member in members):
            message = f"{rip} certified {megawatts(kw)} at a PTID that is not its own."
            yield WRONG_CERTIFIER.finding(at_seller(seller, rip), message, event_id)


LATE_OFFER = Kind(
    "late_offer",
    summary="An offer timed after the close did not replace the one that was in time.",
    fix="Void the late offer, or correct its time or the close.",
    when="An offer timed after the close was recorded over one that was in time",
    reach=Reach.CREDITED_SCRS,
)


@LATE_OFFER.check(SALES)
def _late_offer(sales: Sales) -> Iterator[Finding]:
    book = sales.seller.book
    if book.late_offer_id:
        message = f"Offer {book.late_offer_id} is timed after the close, so {book.offer_id} stands."
        yield LATE_OFFER.finding(at_seller(sales.seller), message, book.late_offer_id, book.offer_id)
