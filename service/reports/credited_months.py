"""Month by month, whether an SCR's kW counted toward release, and why."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import groupby

from typing_extensions import TypedDict

from events import subjects
from events.values.amounts import TENTH_MW_KW, mw_text, optional_price_text, price_text
from events.values.months import add_months
from projections.snapshot import Snapshot
from projections.stored.spans import Span
from service.reports.visibility import ForRip
from tariff.offers.book import Seller
from tariff.offers.position import Position
from tariff.prose import dollars, megawatts, month_ranges
from tariff.scrs.release import MONTHS_TO_RELEASE


class MonthRow(TypedDict):
    """One month's auction, as it bore on one SCR."""

    month: ForRip[str]
    rip: ForRip[str]
    ptid: ForRip[str]
    status: ForRip[str]
    mitigated_kw: ForRip[int]
    floor: ForRip[str | None]
    price: ForRip[str | None]
    awarded_mw: ForRip[str | None]
    counted: ForRip[bool]
    credited_kw: ForRip[int]
    level_kw: ForRip[int | None]
    reason: ForRip[str]
    why: ForRip[str]
    events: ForRip[list[str]]
    section: ForRip[str]


_NO_OFFER = (
    "no offer is on record, so its last kW, under 0.1 MW, are taken not to have cleared. "
    "Record the offers (offer_submitted) to have them counted"
)
_WHY = {
    "cleared": "{price} met the {floor} floor, and the award reached all of the mitigated kW",
    "cleared_with_remainder": "{price} met the {floor} floor, and all that could be offered was awarded",
    "cleared_within_rounding": "{price} met the {floor} floor, and only rounding to 0.1 MW kept the award short",
    "partly_cleared": "{price} met the {floor} floor, but only part of the kW at that floor were offered and awarded",
    "price_below_floor": "{price} is below the {floor} floor",
    "not_awarded": "{price} met the {floor} floor, but the award of {award} did not reach these kW",
    "not_included": "the offer, after any certified sales, did not reach these kW",
    "omitted": "the offer omitted this SCR",
    "no_auction": "no auction result is on record for the PTID",
    "exempt": "exempt: there is no floor to clear",
    "pending": "pending: it may not be offered",
    "ineligible": "ineligible: it may not be offered",
    "withdrawn": "not enrolled: it keeps its floor and its months",
    "nothing_mitigated": "none of its present UCAP is mitigated",
}


def credited_months(view: Snapshot, spans: list[Span], before: str) -> Iterator[MonthRow]:
    """A row for every month earlier than `before`, until the floor ends."""
    for span in spans:
        month = span.from_month
        while month < min(span.to_month, before) and not span.standing.floor_ended:
            yield _month_row(view, span, month)
            month = add_months(month, 1)


def _month_row(view: Snapshot, span: Span, month: str) -> MonthRow:
    standing, floor_cents = span.standing, span.standing.floor_cents(month)
    reason = "nothing_mitigated" if standing.under_floor else str(standing.status)
    credited_kw, award, events, figures, price_note, advice = 0, None, [], {}, "", ""
    if standing.mitigated_kw and floor_cents is not None:
        position, book = view.scrs_at(standing.ptid, month)
        seller = Seller(position, book)
        reason, award = "no_auction", seller.counted_award
        events = [
            *(certification.event_id for certification in book.certifications),
            *filter(None, (book.offer_id, book.award_id)),
        ]
        if award != book.award and seller.result:
            events.append(seller.result.event_id)
            price_note = " (the published price, which is lower than the award's)"
        if award:
            _, credited_kw, reason = next(credit for credit in seller.credits() if credit.scr == span.scr)
            advice = f"; {_NO_OFFER}" if span.scr in _held_back_by_no_offer(seller) else ""
            figures = {
                "price": dollars(award.price_cents) + price_note,
                "floor": dollars(floor_cents),
                "award": megawatts(award.kw),
            }
    return MonthRow(
        month=month,
        rip=standing.rip,
        ptid=standing.ptid,
        status=str(standing.status),
        mitigated_kw=standing.mitigated_kw,
        floor=optional_price_text(floor_cents),
        price=price_text(award.price_cents) if award else None,
        awarded_mw=mw_text(award.kw) if award else None,
        counted=credited_kw > 0,
        credited_kw=credited_kw,
        level_kw=standing.released_kw + credited_kw if credited_kw else None,
        reason=reason,
        why=_WHY[reason].format_map(figures) + advice,
        events=events,
        section="23.4.5.7.5, 23.2.1" if 0 < credited_kw < standing.ucap_kw else "23.4.5.7.5",
    )


def held_back_notes(view: Snapshot, position: Position) -> Iterator[tuple[str, str]]:
    """Each partly released SCR, with a note, whose last kW missed a month of the last year for lack of an offer."""
    partly_released = {scr for scr, site in position.members.items() if site.status == "partially_released"}
    year = add_months(position.month, -MONTHS_TO_RELEASE), add_months(position.month, -1)
    sales = list(view.ledger.unvoided(subjects.PTID + position.ptid, view.seq, *year)) if partly_released else []
    offered = {event.month for event in sales if event.type == "offer_submitted"}
    months_by_scr = defaultdict(list)
    for month in sorted({event.month for event in sales if event.type == "auction_cleared"} - offered):
        for scr in partly_released.intersection(_held_back_by_no_offer(Seller(*view.scrs_at(position.ptid, month)))):
            months_by_scr[scr].append(month)
    for scr, months in sorted(months_by_scr.items()):
        yield scr, f"{scr} may be due a fuller release. In {month_ranges(months)}, {_NO_OFFER}."


def _held_back_by_no_offer(seller: Seller) -> list[str]:
    """The SCRs that fell short by no more than a dearer block, rounded up to 0.1 MW, would explain."""
    if seller.book.offer or not (award := seller.counted_award):
        return []
    is_nearly_filled = 0 < seller.position.sellable_kw(award.price_cents) - award.kw < TENTH_MW_KW
    return [credit.scr for credit in seller.credits() if is_nearly_filled and credit.reason == "partly_cleared"]


def month_runs(months: Iterable[MonthRow]) -> list[tuple[str, MonthRow]]:
    """Consecutive months in which nothing happened share a line. Each has its range of months, and its first row."""
    runs = groupby(months, lambda row: (row["ptid"], row["mitigated_kw"], row["why"], row["events"]))
    return [
        (f"{first['month']} to {rest[-1]['month']}" if rest else first["month"], first) for _, (first, *rest) in runs
    ]
