"""Reads one PTID's month from its events."""

from collections.abc import Iterable

from events import subjects
from events.ledger import Recorded
from events.values.amounts import to_cents, to_kw
from projections.market.facts import MarketFacts
from tariff.offers.book import Book, Certification, Confirmation, standing_offer
from tariff.offers.crediting import Award
from tariff.offers.offer import is_late, offer_from


def book_of(events: Iterable[Recorded], facts: MarketFacts) -> Book:
    """`events` are a PTID's unvoided events for one month, in order of arrival."""
    certifications, offers, award_id, award, cover_id, covered_kw, month = [], [], "", None, "", 0, ""
    confirmation = None
    for event in events:
        fields, month = event.fields(), event.month
        if event.type == "offer_submitted":
            offers.append((event.id, offer_from(fields)))
        elif event.type == "auction_cleared":
            award_id, award = event.id, Award(to_cents(fields["price"]), int(to_kw(fields["mw"])))
        elif event.type == "capacity_certified":
            certifications.append(Certification(event.id, fields["rip"], int(to_kw(fields["mw"])), fields["sale"]))
        elif event.type == "shortfall_covered":
            cover_id, covered_kw = event.id, int(to_kw(fields["mw"]))
        elif event.type == "position_confirmed":
            certified_kw, mitigated_kw = (
                int(to_kw(fields[name])) if name in fields else None for name in ("certified_mw", "mitigated_mw")
            )
            confirmation = Confirmation(event.id, int(to_kw(fields["ucap_mw"])), certified_kw, mitigated_kw)
        else:
            raise NotImplementedError(f"a PTID's book has no rule for {event.type} events, such as {event.id}")
    offer_id, offer = standing_offer(offers, facts.closes_at(month)) if offers else ("", None)
    return Book(
        sorted(certifications),
        offer_id,
        offer,
        award_id,
        award,
        cover_id,
        covered_kw,
        late_offer_id=offers[-1][0] if offers and offers[-1][0] != offer_id else "",
        published=facts.results(month) if offer or award else {},
        confirmation=confirmation,
    )


def sales_in_force(facts: MarketFacts, ptid: str, month: str, through_seq: int) -> list[Recorded]:
    """A PTID's events for a month, without the offers that were replaced. A desk may revise its offer many times."""
    offers, other_events = facts.ledger.offers_and_other_events(subjects.PTID + ptid, facts.seq, month)
    events = [event for event in other_events if event.seq <= through_seq]
    for event in (offer for offer in offers if offer.seq <= through_seq):
        events.append(event)
        if not is_late(offer_from(event.fields()), facts.closes_at(month)):
            break
    return sorted(events)
