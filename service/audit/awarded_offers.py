"""The offers that were standing when their award was recorded. No later offer or import takes one out of an audit."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import product
from typing import NamedTuple

from events import subjects
from events.kinds.bookkeeping import AUTOMATIC_VOID
from events.ledger import Recorded
from projections.caching import cached
from projections.snapshot import Snapshot
from projections.suppliers.generators import ptid_month
from projections.suppliers.judging import judge
from tariff.doubts.checks.violations import offer_breaches
from tariff.doubts.finding import Finding
from tariff.offers.book import Seller, standing_offer
from tariff.offers.offer import Offer, offer_from

PRICED_KINDS = ("below_floor", "must_offer")


class Displaced(NamedTuple):
    """An offer that stood at its award, and has since been replaced or voided with no person's reason."""

    ptid: str
    event: Recorded
    offer: Offer
    was_voided: bool
    breaches: list[Finding]

    @property
    def may_carry_penalty(self) -> bool:
        return any(breach.kind in PRICED_KINDS for breach in self.breaches)

    @property
    def note(self) -> str:
        how = "An import has since dropped it" if self.was_voided else "Another offer was recorded after the award"
        return (
            f"The offer for PTID {self.ptid} (entry {self.event.seq}) was standing when its award was recorded. {how}, "
            "but it stays in the audit until someone voids it with a reason."
        )


class SaleHistory:
    """One PTID's offers and awards for a month in order of arrival, voided or not."""

    def __init__(self, view: Snapshot, events: list[Recorded]) -> None:
        self._view = view
        self.offers = [event for event in events if event.type == "offer_submitted"]
        self.awards = [event for event in events if event.type == "auction_cleared"]

    def void_of(self, event: Recorded) -> Recorded | None:
        return self._view.ledger.void_of(event.id, self._view.seq) if _has_voids(self._view) else None

    def reasoned_void_of(self, event: Recorded) -> Recorded | None:
        void = self.void_of(event)
        return void if void and not AUTOMATIC_VOID.match(void.fields()["reason"]) else None

    def dropped_awards(self) -> list[Recorded]:
        """The awards that an import voided with no person's reason, if no other is in force."""
        if not all(map(self.void_of, self.awards)):
            return []
        return [award for award in self.awards if not self.reasoned_void_of(award)]

    def was_loaded_afterwards(self, offer: Recorded) -> bool:
        """Whether it was recorded with or after an award. One that was voided as a mistake does not count."""
        last_seq = self._view.commit_of(offer).last_seq
        earlier_awards = [award for award in self.awards if award.seq <= last_seq]
        return any((void := self.reasoned_void_of(award)) is None or void.seq > last_seq for award in earlier_awards)

    def standing_at_awards(self) -> Iterator[Recorded]:
        """A commit is one step, so the offer at the award's place in it and the offer at its end both count."""
        if all(map(self.reasoned_void_of, self.awards)):
            return
        for award in self.awards:
            # If an award was voided as a mistake, the desk could again revise the offer that was then standing.
            void = self.reasoned_void_of(award)
            revisable = self._standing_at(self._view.commit_of(void).last_seq, self._view) if void else None
            last_seq = self._view.commit_of(award).last_seq
            # A close that is recorded or moved later can change which offer stands, so both closes count.
            for seq, calendar in product((award.seq, last_seq), (self._view, self._view.earlier(last_seq))):
                offer = self._standing_at(seq, calendar)
                if offer and offer != revisable and not self.reasoned_void_of(offer):
                    yield offer

    def _standing_at(self, seq: int, calendar: Snapshot) -> Recorded | None:
        recorded = (offer for offer in self.offers if offer.seq <= seq)
        live = {offer.id: offer for offer in recorded if (void := self.void_of(offer)) is None or void.seq > seq}
        if not live:
            return None
        offers = [(offer.id, offer_from(offer.fields())) for offer in live.values()]
        return live[standing_offer(offers, calendar.closes_at(self.offers[0].month))[0]]


@cached
def _has_voids(view: Snapshot) -> bool:
    return view.ledger.has_any(subjects.EVENT, view.seq)


@cached
def sale_histories(view: Snapshot, month: str) -> dict[str, SaleHistory]:
    events_by_ptid = defaultdict(list)
    for event in view.ledger.sales_even_if_voided(month, view.seq):
        events_by_ptid[subjects.split(event.subject)[1]].append(event)
    return {ptid: SaleHistory(view, events) for ptid, events in events_by_ptid.items()}


@cached
def displaced_offers(view: Snapshot, month: str) -> list[Displaced]:
    displaced = []
    for ptid, history in sale_histories(view, month).items():
        if not (history.offers[1:] or any(map(history.void_of, history.offers))):
            continue
        position, book = ptid_month(view, ptid, month)
        for event in dict.fromkeys(history.standing_at_awards()):
            if (offer := offer_from(event.fields())) != book.offer:
                seller = Seller(position, book._replace(offer_id=event.id, offer=offer))
                breaches = list(offer_breaches(seller, judge(view, ptid, month, offer).violations))
                displaced.append(Displaced(ptid, event, offer, history.void_of(event) is not None, breaches))
    return displaced


def offers_to_price(view: Snapshot, month: str) -> dict[str, list[Recorded]]:
    """For each PTID that cannot be priced on its standing offer alone, the offers to choose from.

    A displaced offer is among them if it could carry a penalty, or if its PTID is left with no offer.
    """
    offers: dict[str, list[Recorded]] = defaultdict(list)
    for displaced in displaced_offers(view, month):
        if displaced.may_carry_penalty or ptid_month(view, displaced.ptid, month)[1].offer is None:
            offers[displaced.ptid].append(displaced.event)
    for ptid, events in offers.items():
        standing_id = ptid_month(view, ptid, month)[1].offer_id
        events += (offer for offer in sale_histories(view, month)[ptid].offers if offer.id == standing_id)
    return offers


def view_with_offers(view: Snapshot, month: str, offer_by_ptid: Mapping[str, Recorded]) -> Snapshot:
    """The view in which these offers stand, with any award that an import dropped at their PTIDs."""
    if not offer_by_ptid:
        return view
    restored: list[Recorded] = []
    overruled: list[Recorded] = []
    for ptid, chosen in offer_by_ptid.items():
        history = sale_histories(view, month)[ptid]
        restored += (chosen, *history.dropped_awards())
        overruled += (offer for offer in history.offers if offer != chosen)
    ledger = view.ledger.as_if((event.seq for event in restored), (event.seq for event in overruled))
    return Snapshot(ledger, view.store, view.known, view.party, view.based_on_seq)
