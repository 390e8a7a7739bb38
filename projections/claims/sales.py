"""Finds the claims that lost among one PTID's sales."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from events import subjects
from events.descriptions import event_title
from events.ledger import Recorded
from events.values.months import months_between, period_end, period_start
from projections.claims.lost_events import Contest, claim_finding, contests, restoring_claims
from projections.snapshot import Snapshot
from projections.suppliers.generator_events import kw_in
from projections.suppliers.generators import ptid_month
from tariff.doubts.checks.claims import OFFER_DISPLACED, STRIP_SKIPS_MONTHS
from tariff.doubts.claims import Claim, StripClaim
from tariff.doubts.finding import at_ptid, at_seller
from tariff.offers.book import Book, Certification, Seller
from tariff.offers.offer import is_late, offer_from
from tariff.prose import curve, megawatts, month_ranges


def sale_claims(view: Snapshot, ptid: str, month: str) -> Iterator[Claim]:
    events = list(view.ledger.in_month(subjects.PTID + ptid, month, view.seq))
    seller = Seller(*ptid_month(view, ptid, month))
    at, book = at_seller(seller), seller.book
    in_contest = contests(view, [event for event in events if event.type != "offer_submitted"])
    yield from restoring_claims([contest for contest in in_contest if contest.is_lost], at, month)
    award = next((event for event in events if event.id == book.award_id), None)
    result = view.ledger.by_id(seller.result.event_id) if seller.result else None
    # A desk revises its offer freely until the result, so only an offer that NYISO may have had is a claim.
    if award or result or (book.offer and book.offer.submitted_at):
        offers = contests(view, [event for event in events if event.type == "offer_submitted"])
        for contest in (contest for contest in offers if contest.is_lost and contest.event.id != book.offer_id):
            if why := _why_nyiso_may_have_had(view, contest, book, award, result):
                [claim] = restoring_claims([contest], at, month)
                points = curve(offer_from(contest.event.fields()).points)
                message = f"The {event_title(contest.event)} ({points}) {why}."
                yield replace(
                    claim, finding=claim_finding(OFFER_DISPLACED, at, message, contest.events), is_conflict=True
                )
    if month == period_start(month):
        yield from _strip_claims(view, ptid, month)


def _why_nyiso_may_have_had(
    view: Snapshot, lost: Contest, book: Book, award: Recorded | None, result: Recorded | None
) -> str | None:
    offer, standing = offer_from(lost.event.fields()), book.offer
    if standing and standing.submitted_at and offer.submitted_at and offer.submitted_at > standing.submitted_at:
        return (
            None if is_late(offer, view.closes_at(lost.event.month)) else "was displaced by one that is timed earlier"
        )
    displacing = lost.void or lost.winners[0]
    # Within one file, the order of an award and two offers shows which came first only if it lies between them.
    if (
        award
        and award.seq < displacing.seq
        and (lost.event.seq < award.seq or view.commit_of(award) != view.commit_of(displacing))
    ):
        return "was displaced after its award had been recorded"
    # A file's rows may be in any order, and prices may be loaded ahead of a history.
    if result and lost.event.seq < result.seq and view.commit_of(result).last_seq < displacing.seq:
        return "was displaced after the auction's published result had been recorded"
    return None


def _strip_claims(view: Snapshot, ptid: str, season: str) -> Iterator[Claim]:
    """A strip is sold for a whole Capability Period."""
    strips: dict[str, list[tuple[int, Recorded]]] = defaultdict(list)
    for event in view.ledger.unvoided(subjects.PTID + ptid, view.seq, season, period_end(season)):
        if event.type == "capacity_certified" and event.fields()["sale"] == "strip":
            strips[event.month].append((kw_in(event.fields()), event))
    # A second identical certification is a doubt of its own, and does not make the other months short.
    sold_kw = {month: sum({kw for kw, _ in sales}) for month, sales in strips.items()}
    if not sold_kw:
        return
    fullest = max(sold_kw, key=sold_kw.__getitem__)
    months = months_between(season, period_end(season))
    if skipped := [month for month in months if sum(kw for kw, _ in strips[month]) < sold_kw[fullest]]:
        events = [event for _, event in strips[fullest]]
        sale = Certification(events[0].id, events[0].fields()["rip"], sold_kw[fullest], "strip")
        message = (
            f"PTID {ptid} has a strip sale of {megawatts(sale.kw)} for {fullest}, but not for {month_ranges(skipped)}. "
            "A strip covers its whole Capability Period."
        )
        finding = claim_finding(STRIP_SKIPS_MONTHS, at_ptid(ptid, skipped[0], sale.rip), message, events)
        yield StripClaim(finding=finding, since=skipped[0], until=skipped[-1], sale=sale, is_conflict=True)
