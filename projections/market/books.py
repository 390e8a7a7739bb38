"""One PTID's month: its certifications, its standing offer and its award, and what is odd about them."""

from collections.abc import Iterable, Iterator

from events import subjects
from events.ledger import Recorded, in_force
from events.values.amounts import TENTH_MW_KW, to_cents, to_kw
from projections.stored.findings import Finding
from tariff.offers.book import Book, Certification
from tariff.offers.check import Remark, shortfall
from tariff.offers.crediting import Award, unexplained_kw
from tariff.offers.offer import offer_from
from tariff.offers.position import Position
from tariff.prose import listed, megawatts


def book_of(events: Iterable[Recorded]) -> Book:
    """From a PTID's unvoided events for one month, in order of arrival."""
    certifications, offer_id, offer, award_id, award = [], "", None, "", None
    cover_id, covered_kw = "", 0
    for event in in_force(events):
        fields = event.fields()
        if event.type == "offer_submitted":
            offer_id, offer = event.id, offer_from(fields)
        elif event.type == "auction_cleared":
            award_id, award = event.id, Award(to_cents(fields["price"]), int(to_kw(fields["mw"])))
        elif event.type == "capacity_certified":
            certifications.append(Certification(event.id, fields["rip"], int(to_kw(fields["mw"])), fields["sale"]))
        else:
            cover_id, covered_kw = event.id, int(to_kw(fields["mw"]))
    return Book(sorted(certifications), offer_id, offer, award_id, award, cover_id, covered_kw)


def findings_of(book: Book, position: Position, violations: Iterable[Remark]) -> list[Finding]:
    """`violations` are those of the standing offer."""
    subject = subjects.PTID + position.ptid
    return [Finding(subject, position.month, *oddity) for oddity in _oddities(book, position, violations)]


def _oddities(
    book: Book, position: Position, violations: Iterable[Remark]
) -> Iterator[tuple[str, str | None, str, str]]:
    if offer := book.offer:
        for violation in violations:
            yield violation.code, offer.rip, book.offer_id, violation.message
    if position.shortfall_kw:
        last = book.certifications[-1]
        yield "shortfall", last.rip, last.event_id, shortfall(position).message
    for event_id, rip, kw, _ in book.certifications:
        if position.members and all(member.rip != rip for member in position.members.values()):
            yield ("wrong_certifier", rip, event_id, f"{rip} certified {megawatts(kw)} at a PTID that is not its own.")
    if award := book.award:
        party = offer.rip if offer else None
        if beyond_kw := unexplained_kw(position, offer, award):
            basis = "the offer included" if offer else "was available"
            message = f"The award of {megawatts(award.kw)} is {megawatts(beyond_kw)} more than {basis}."
            yield "award_exceeds_included", party, book.award_id, message
        if award.kw % TENTH_MW_KW:
            yield (
                "award_not_tenth_mw",
                party,
                book.award_id,
                f"The award of {megawatts(award.kw)} is not in 0.1 MW steps.",
            )
        if len(zones := {member.zone for member in position.members.values()}) > 1:
            yield (
                "mixed_zones",
                party,
                book.award_id,
                f"A PTID has one zone, but this one holds {listed(sorted(zones))}.",
            )
