"""The audit of a month or a range of months."""

from collections import defaultdict
from collections.abc import Iterator

from typing_extensions import TypedDict

from events import subjects
from events.errors import OfferfloorError
from events.values.amounts import mw_text, nearest, price_text, to_cents
from events.values.months import months_between
from projections.doubts.basis import findings_under
from projections.market.curves import markets
from projections.market.parties import affiliations
from projections.scrs.ptid_replay import by_month
from projections.snapshot import Snapshot
from projections.suppliers.generator_events import has_suppliers
from projections.suppliers.generators import ptid_month
from projections.suppliers.party_findings import findings_in
from projections.suppliers.sellers import sellers
from service.audit.below_floor import below_floor_findings
from service.audit.external_sales import external_sale_findings
from service.audit.findings import AuditFinding, finding, leave_open
from service.audit.late_changes import LateChange, late_changes
from service.audit.must_offer import must_offer_findings
from service.audit.offers import AuditedOffer, audited_offers
from service.audit.reductions import reduction_findings
from service.audit.withholding import Auditor
from service.reports.balances import BalanceRow, balance_under
from service.reports.doubts import FindingRow, Screen, doubt_rows, line_of
from service.reports.progress import Progress, quiet
from service.reports.visibility import WITHHELD, ForRip
from tariff.doubts.acceptance import Acceptance, acceptance_of
from tariff.doubts.finding import Finding, in_order
from tariff.offers.book import Seller
from tariff.penalties.shortfall import shortfall_charge
from tariff.prose import dollars, megawatts

MOST_MONTHS = 360


class AcceptedDoubt(FindingRow):
    accepted_by: ForRip[str]
    reason: ForRip[str]


class Audit(TypedDict):
    """`total_penalty` leaves out the `open_penalties`, whose figures are missing.

    `doubts` are those dated in these months, and those that their sales rest on. `balances` are the opening balances
    behind the SCRs' counts of months.
    """

    from_month: ForRip[str]
    to_month: ForRip[str]
    as_of_seq: ForRip[int]
    rulebook: ForRip[str]
    total_penalty: ForRip[str]
    open_penalties: ForRip[int]
    findings: ForRip[list[AuditFinding]]
    offers: ForRip[list[AuditedOffer]]
    doubts: ForRip[list[FindingRow]]
    accepted_doubts: ForRip[list[AcceptedDoubt]]
    balances: ForRip[list[BalanceRow]]
    changed_after_close: ForRip[list[LateChange]]


def audit(
    view: Snapshot,
    from_month: str,
    to_month: str,
    rip: str | None = None,
    screen: Screen | None = None,
    progress: Progress = quiet,
) -> Audit:
    """With `rip`, other parties' offers play no part: a price worked out from them could give them away."""
    months = months_between(from_month, to_month)
    if not 0 < len(months) <= MOST_MONTHS:
        raise OfferfloorError(
            f"an audit covers 1 to {MOST_MONTHS} months, the earlier first; {from_month} to {to_month} does not"
        )
    dated = findings_in(view, from_month, to_month)
    oddities = [each for each in dated if not each.is_doubt]
    doubts = {each for each in dated if each.is_doubt and rip in (None, each.party)}
    findings: list[AuditFinding] = []
    offers: list[AuditedOffer] = []
    advance, oddities_in = progress("Auditing", len(months), "month"), by_month(oddities)
    for month in months:
        for seller in (each for each in sellers(view, month) if rip in (None, each.party)):
            doubts.update(findings_under(view, *ptid_month(view, seller.ptid, month)))
        findings += findings_of(view, month, oddities_in.get(month, []), rip)
        offers += audited_offers(view, month, rip)
        advance(1)
    # A breach in these months is a finding already. The roll of a month that was audited is stored as well as called.
    told = {(each.about, each.month, each.kind) for each in oddities}
    doubts = {each for each in doubts if (each.about, each.month, each.kind) not in told}
    return Audit(
        from_month=from_month,
        to_month=to_month,
        as_of_seq=view.as_of_seq,
        rulebook=view.rulebook.name,
        total_penalty=total_penalty(findings),
        open_penalties=sum(each["penalty"] is None for each in findings),
        findings=findings,
        offers=offers,
        doubts=doubt_rows(view, doubts, screen),
        accepted_doubts=list(_accepted(view, sorted(doubts, key=in_order), screen)),
        balances=_balances(view, from_month, to_month, rip),
        changed_after_close=list(late_changes(view, months)),
    )


def _balances(view: Snapshot, from_month: str, to_month: str, rip: str | None) -> list[BalanceRow]:
    spans = view.store.spans.with_a_balance(view.known, from_month, to_month)
    one_each = {span.standing.balance_id: span for span in spans if rip in (None, span.standing.rip)}
    return [row for span in one_each.values() if (row := balance_under(view, span)) and row["months"]]


def _accepted(view: Snapshot, doubts: list[Finding], screen: Screen | None) -> Iterator[AcceptedDoubt]:
    covered: dict[Acceptance, list[Finding]] = defaultdict(list)
    for doubt in doubts:
        if acceptance := acceptance_of(doubt, view.acceptances):
            covered[acceptance].append(screen(doubt) if screen else doubt)
    for acceptance, findings in covered.items():
        # An operator's reason may speak of anyone's business.
        reason, event_id = (WITHHELD, WITHHELD) if screen else (acceptance.reason, acceptance.event_id)
        yield {**line_of(findings), "accepted_by": event_id, "reason": reason}


def total_penalty(findings: list[AuditFinding]) -> str:
    return price_text(sum(to_cents(each["penalty"] or "0") for each in findings))


def findings_of(view: Snapshot, month: str, oddities: list[Finding], rip: str | None) -> Iterator[AuditFinding]:
    auditor = Auditor(view, affiliations(view, month).group(rip) if rip else None)
    below_floor = list(below_floor_findings(view, month, rip))
    yield from below_floor
    priced = {ptid for each in below_floor for ptid in each["ptids"]}
    if has_suppliers(view):
        for review in (must_offer_findings, external_sale_findings, reduction_findings):
            yield from (each for each in review(auditor, month) if rip in (None, each["party"], *each["affiliates"]))
    for oddity in oddities:
        is_priced = oddity.kind == "must_offer" or (oddity.kind.endswith("below_floor") and oddity.ptid in priced)
        if not is_priced and rip in (None, oddity.party):
            name = "" if oddity.about.startswith(subjects.SCR) else oddity.ptid
            found = finding(month, oddity.kind, oddity.party, oddity.message)
            found.update({"ptids": [name] if name else [], "events": list(oddity.events)})
            found["penalty"] = None if oddity.kind == "cannot_be_determined" else found["penalty"]
            yield (
                _priced_shortfall(view, found, Seller(*ptid_month(view, name, month)))
                if oddity.kind == "shortfall"
                else found
            )


def _priced_shortfall(view: Snapshot, found: AuditFinding, seller: Seller) -> AuditFinding:
    book, short_kw = seller.book, seller.position.shortfall_kw
    market = markets(view, found["month"]).get(seller.locality or "")
    charge = shortfall_charge(seller, market.published_cents if market else None)
    found.update(
        {"section": "NYISO's 2015 SCR presentation", "locality": seller.locality, "penalty_mw": mw_text(short_kw)}
    )
    found["events"] = [*(each.event_id for each in book.certifications), *filter(None, (book.cover_id, book.award_id))]
    if charge is None:
        published = f", or auction_published for {seller.locality}" if seller.locality else ""
        return leave_open(
            found, [f"the spot price of {found['month']}: auction_cleared for PTID {seller.ptid}{published}"]
        )
    spot = dollars(nearest(charge.cents_per_kw))
    found["message"] += f" Left uncovered, it costs 1.5 x {spot} x {megawatts(short_kw)} = {dollars(charge.cents)}."
    found["penalty"] = price_text(charge.cents)
    return found
