"""Checks on one PTID's certifications and on the timing of its offers."""

from collections import defaultdict
from collections.abc import Iterator

from events import subjects
from tariff.doubts.acceptance import figures_text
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


REPEATED_CERTIFICATION = Kind(
    "repeated_certification",
    summary="A month has two identical certifications, and both are counted.",
    fix="If one sale was recorded twice, void the second. If there were two sales, accept this doubt.",
    when="A PTID has a second certification with the same month, RIP, MW and kind of sale",
    reach=Reach.CREDITED_SCRS,
)


@REPEATED_CERTIFICATION.check(SALES)
def _repeated_certification(sales: Sales) -> Iterator[Finding]:
    seller, ids_by_sale = sales.seller, defaultdict(list)
    for event_id, rip, kw, sale in seller.book.certifications:
        ids_by_sale[rip, kw, sale].append(event_id)
    for (rip, kw, sale), event_ids in ids_by_sale.items():
        if kw and len(event_ids) > 1:
            message = (
                f"PTID {seller.ptid} has {len(event_ids)} identical certifications for {seller.position.month}, each "
                f"of a {sale} sale of {megawatts(kw)}. They were added up."
            )
            finding = REPEATED_CERTIFICATION.finding(at_seller(seller, rip), message, *event_ids, key=(seller.ptid,))
            yield finding._replace(
                since=seller.position.month, figures=figures_text(seller.ptid, sale, kw=[kw] * len(event_ids))
            )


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
        message = (
            f"An offer for PTID {sales.seller.ptid} is timed after the close of {sales.seller.position.month}, "
            "so the one that was in time stands."
        )
        yield LATE_OFFER.finding(at_seller(sales.seller), message, book.late_offer_id, book.offer_id)
