"""Month by month, whether an SCR's kW counted toward release, and why."""

from collections.abc import Iterator

from typing_extensions import TypedDict

from events.values.amounts import mw_text, optional_price_text, price_text
from events.values.months import add_months
from projections.snapshot import Snapshot
from projections.stored.spans import Span
from service.reports.visibility import ForRip
from tariff.offers.book import Seller
from tariff.prose import dollars, megawatts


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
    "withdrawn": "withdrawn: its floor and months wait for it",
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
    credited_kw, award, events, figures, price_note = 0, None, [], {}, ""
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
        why=_WHY[reason].format_map(figures),
        events=events,
        section="23.4.5.7.5, 23.2.1" if 0 < credited_kw < standing.ucap_kw else "23.4.5.7.5",
    )
