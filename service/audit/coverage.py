"""Which PTIDs and months an audit could check, so that "no findings" never stands for "nothing on record"."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Literal

from typing_extensions import TypedDict

from projections.snapshot import Snapshot
from projections.suppliers.generator_events import generator_events, has_suppliers
from projections.suppliers.generators import ptid_month
from projections.suppliers.sellers import sellers
from service.audit.awarded_offers import sale_histories
from service.reports.verdicts import RemarkRow
from service.reports.visibility import ForRip
from tariff.offers.book import Seller
from tariff.offers.crediting import mitigated_kw_awarded
from tariff.prose import counted, megawatts, month_ranges

Coverage = Literal["checked", "no_offer", "nothing_sold"]


class CoverageRow(TypedDict):
    """A PTID and month with mitigated kW, an offer or an award.

    `checked`: an offer is on record, and was judged. `no_offer`: mitigated kW were awarded, and no offer is on record.
    `nothing_sold`: there is no offer, and no mitigated kW were awarded.
    """

    ptid: ForRip[str]
    month: ForRip[str]
    coverage: ForRip[Coverage]
    message: ForRip[str]


def mitigated_ptids(view: Snapshot, months: Sequence[str], rip: str | None) -> dict[str, set[str]]:
    """By month, the PTIDs with mitigated kW, whether of SCRs or of a generator."""
    by_month: dict[str, set[str]] = defaultdict(set)
    for ptid, from_month, to_month in view.store.spans.mitigated_runs(view.known, months[0], months[-1], rip):
        for month in (month for month in months if from_month <= month < to_month):
            by_month[month].add(ptid)
    for ptid in generator_events(view) if has_suppliers(view) else ():
        for month in months:
            seller = Seller(*ptid_month(view, ptid, month))
            if seller.position.tiers and rip in (None, seller.party):
                by_month[month].add(ptid)
    return by_month


def month_coverage(view: Snapshot, month: str, mitigated: set[str], rip: str | None) -> Iterator[CoverageRow]:
    traded = {}
    for ptid in (seller.ptid for seller in sellers(view, month)):
        seller = Seller(*ptid_month(view, ptid, month))  # With the offer on record, and not one that its award implies.
        named = seller.book.offer.rip if seller.book.offer else None
        if (seller.book.offer or seller.book.award) and (ptid in mitigated or rip in (None, seller.party, named)):
            traded[ptid] = seller
    for ptid in sorted(mitigated | traded.keys()):
        coverage, message = _coverage_of(traded.get(ptid))
        yield CoverageRow(ptid=ptid, month=month, coverage=coverage, message=message)


def _coverage_of(seller: Seller | None) -> tuple[Coverage, str]:
    if seller and seller.book.offer:
        return "checked", "An offer is on record, and was judged."
    if seller is None or seller.book.award is None:
        return "nothing_sold", "Neither an offer nor an award is on record."
    if awarded_kw := mitigated_kw_awarded(seller.position, seller.book.award):
        return "no_offer", f"{megawatts(awarded_kw)} subject to a floor were awarded, and no offer is on record."
    return "nothing_sold", "No offer is on record, and no kW subject to a floor were awarded."


def months_by_ptid(rows: Iterable[CoverageRow], coverage: Coverage) -> dict[str, list[str]]:
    months: dict[str, list[str]] = defaultdict(list)
    for row in rows:
        if row["coverage"] == coverage:
            months[row["ptid"]].append(row["month"])
    return dict(sorted(months.items()))


def coverage_warnings(rows: Iterable[CoverageRow]) -> Iterator[RemarkRow]:
    for ptid, months in months_by_ptid(rows, "no_offer").items():
        message = (
            f"PTID {ptid} cannot be checked for {month_ranges(months)}: kW subject to a floor were awarded, and no "
            f"offer is on record. Import the {'offers' if months[1:] else 'offer'} as sent to NYISO."
        )
        yield RemarkRow(code="no_offer", message=message)


def dropped_award_warnings(view: Snapshot, month: str, ptids: set[str]) -> Iterator[RemarkRow]:
    """An award can prove a breach or a gap, so a row that goes missing from a file must not leave a clean month."""
    for ptid, history in sorted(sale_histories(view, month).items()):
        if ptid in ptids and history.dropped_awards() and ptid_month(view, ptid, month)[1].award is None:
            message = (
                f"PTID {ptid} had an award for {month}, which an import dropped, so what it sold cannot be checked. "
                "Import the award again, or void it with a reason."
            )
            yield RemarkRow(code="award_dropped", message=message)


def coverage_summary(rows: Sequence[CoverageRow]) -> str:
    if not rows:
        return "Nothing was checked: no offer, award or kW subject to a floor is on record."
    counts = Counter(row["coverage"] for row in rows)
    gaps = {"no_offer": "awarded with no offer on record", "nothing_sold": "with no offer and no mitigated kW sold"}
    rest = "".join(f"; {count:,} {gaps[name]}" for name, count in sorted(counts.items()) if name in gaps)
    return f"Checked {counts['checked']:,} of {counted(len(rows), 'PTID-month')}{rest}."
