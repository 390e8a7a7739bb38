"""The audit of a month or a range of months."""

from collections import defaultdict
from collections.abc import Iterator

from typing_extensions import TypedDict

from events import subjects
from events.errors import OfferfloorError
from events.values.amounts import mw_text, price_text, to_cents
from events.values.months import months_between
from projections.caching import cached
from projections.doubts.basis import findings_for_verdict
from projections.market.curves import markets
from projections.market.parties import affiliations
from projections.scrs.ptid_replay import by_month
from projections.snapshot import Snapshot
from projections.suppliers.generator_events import has_suppliers
from projections.suppliers.generators import ptid_month
from projections.suppliers.party_findings import findings_in
from projections.suppliers.sellers import sellers
from service.audit.awarded_offers import PRICED_KINDS, Displaced, displaced_offers, offers_to_price, view_with_offers
from service.audit.below_floor import below_floor_findings
from service.audit.coverage import (
    CoverageRow,
    coverage_warnings,
    dropped_award_warnings,
    mitigated_ptids,
    month_coverage,
)
from service.audit.external_sales import external_sale_findings
from service.audit.findings import AuditFinding, add_charge, leave_penalty_open, new_finding
from service.audit.late_changes import LateChange, late_changes
from service.audit.must_offer import must_offer_findings
from service.audit.offers import AuditedOffer, audited_offers
from service.audit.reductions import reduction_findings
from service.audit.scope import Scope, ShowsPtid
from service.audit.withholding import Auditor
from service.reports.balances import BalanceRow, opening_balance_row
from service.reports.doubts import FindingRedactor, FindingRow, doubt_rows, merge_findings
from service.reports.known_at import empty_ledger_warnings
from service.reports.progress import Progress, no_progress
from service.reports.verdicts import RemarkRow
from service.reports.visibility import WITHHELD, ForRip
from tariff.doubts.acceptance import Acceptance, acceptance_of
from tariff.doubts.finding import Finding, finding_sort_key
from tariff.offers.book import Seller
from tariff.penalties.shortfall import shortfall_charge

MAX_MONTHS = 360


class AcceptedDoubt(FindingRow):
    accepted_by: ForRip[str]
    reason: ForRip[str]


class Audit(TypedDict):
    """`total_penalty` leaves out the `open_penalties`, whose figures are missing.

    `coverage` says what could be checked, and `warnings` what could not. `ptids` and `scrs` are the filters asked for.
    `doubts` are those dated in these months, and those that their sales rest on. `balances` are the opening balances
    behind the SCRs' counts of months.
    """

    from_month: ForRip[str]
    to_month: ForRip[str]
    ptids: ForRip[list[str]]
    scrs: ForRip[list[str]]
    as_of_seq: ForRip[int]
    rulebook: ForRip[str]
    total_penalty: ForRip[str]
    open_penalties: ForRip[int]
    warnings: ForRip[list[RemarkRow]]
    coverage: ForRip[list[CoverageRow]]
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
    redact: FindingRedactor | None = None,
    progress: Progress = no_progress,
    ptids: tuple[str, ...] = (),
    scrs: tuple[str, ...] = (),
) -> Audit:
    """With `rip`, other parties' offers are left out, because a price computed from them could reveal them."""
    months = months_between(from_month, to_month)
    if not 0 < len(months) <= MAX_MONTHS:
        raise OfferfloorError(
            f"an audit covers 1 to {MAX_MONTHS} months, the earlier first; {from_month} to {to_month} does not"
        )
    scope = Scope(view, months, ptids, scrs)
    dated = list(filter(scope.covers_finding, findings_in(view, from_month, to_month)))
    breaches = [finding for finding in dated if not finding.is_doubt]
    doubts = {finding for finding in dated if finding.is_doubt and rip in (None, finding.party)}
    findings: list[AuditFinding] = []
    offers: list[AuditedOffer] = []
    coverage: list[CoverageRow] = []
    dropped_awards: list[RemarkRow] = []
    advance, breaches_by_month = progress("Auditing", len(months), "month"), by_month(breaches)
    mitigated = mitigated_ptids(view, months, rip)
    for month in months:
        doubts.update(_doubts_behind_sales(view, month, rip, scope))
        whole_findings = month_findings(view, month, breaches_by_month.get(month, []), rip, scope.shows_ptid)
        findings += filter(None, map(scope.narrowed_finding, whole_findings))
        offers += audited_offers(view, month, rip, scope)
        priced_view = _view_to_price(view, month, rip)
        rows = [
            row for row in month_coverage(priced_view, month, mitigated[month], rip) if scope.covers(row["ptid"], month)
        ]
        coverage += rows
        dropped_awards += dropped_award_warnings(priced_view, month, mitigated[month] & {row["ptid"] for row in rows})
        advance(1)
    doubts = _without_breaches(doubts, breaches)

    def narrowed(doubt: Finding) -> Finding:
        return scope.narrowed_doubt(redact(doubt) if redact else doubt)

    return Audit(
        from_month=from_month,
        to_month=to_month,
        ptids=list(ptids),
        scrs=list(scrs),
        as_of_seq=view.as_of_seq,
        rulebook=view.rulebook.name,
        total_penalty=total_penalty(findings),
        open_penalties=sum(finding["penalty"] is None for finding in findings),
        warnings=[*empty_ledger_warnings(view), *coverage_warnings(coverage), *dropped_awards],
        coverage=coverage,
        findings=findings,
        offers=offers,
        doubts=doubt_rows(view, doubts, narrowed),
        accepted_doubts=list(_accepted(view, sorted(doubts, key=finding_sort_key), narrowed, scope, rip)),
        balances=_balances(view, from_month, to_month, rip, scope),
        changed_after_close=[
            {**change, "message": scope.narrowed_text(change["message"])}
            for change in late_changes(view, months)
            if scope.shows_event(change["event_id"])
        ],
    )


def _balances(view: Snapshot, from_month: str, to_month: str, rip: str | None, scope: Scope) -> list[BalanceRow]:
    spans = filter(scope.covers_span, view.store.spans.with_a_balance(view.known, from_month, to_month))
    span_by_balance = {span.standing.balance_id: span for span in spans if rip in (None, span.standing.rip)}
    return [row for span in span_by_balance.values() if (row := opening_balance_row(view, span)) and row["months"]]


def month_doubts(view: Snapshot, month: str) -> set[Finding]:
    """The findings that an operator's audit of one whole month lists as doubts."""
    dated = list(findings_in(view, month, month))
    doubts = {finding for finding in dated if finding.is_doubt}
    doubts.update(_doubts_behind_sales(view, month, None, Scope(view, [month], (), ())))
    return _without_breaches(doubts, [finding for finding in dated if not finding.is_doubt])


def _doubts_behind_sales(view: Snapshot, month: str, rip: str | None, scope: Scope) -> Iterator[Finding]:
    for seller in sellers(view, month):
        if rip in (None, seller.party) and scope.covers(seller.ptid, month):
            yield from findings_for_verdict(view, *ptid_month(view, seller.ptid, month))


def _without_breaches(doubts: set[Finding], breaches: list[Finding]) -> set[Finding]:
    """A breach in the audited months is already a finding, so it is not repeated as a doubt.

    The cross-checks of an audited month can give the same finding as the stored projections.
    """
    reported = {(breach.about, breach.month, breach.kind) for breach in breaches}
    return {doubt for doubt in doubts if (doubt.about, doubt.month, doubt.kind) not in reported}


def _accepted(
    view: Snapshot, doubts: list[Finding], redact: FindingRedactor, scope: Scope, rip: str | None
) -> Iterator[AcceptedDoubt]:
    covered: dict[Acceptance, list[Finding]] = defaultdict(list)
    for doubt in doubts:
        if acceptance := acceptance_of(doubt, view.acceptances):
            covered[acceptance].append(redact(doubt))
    for acceptance, findings in covered.items():
        # An operator's reason may mention any party, and any PTID whose events it accepts.
        is_shown = rip is None and all(map(scope.shows_event, acceptance.events))
        reason, event_id = (acceptance.reason, acceptance.event_id) if is_shown else (WITHHELD, WITHHELD)
        yield {**merge_findings(view, findings), "accepted_by": event_id, "reason": reason}


def total_penalty(findings: list[AuditFinding]) -> str:
    return price_text(sum(to_cents(finding["penalty"] or "0") for finding in findings))


def month_findings(
    view: Snapshot, month: str, breaches: list[Finding], rip: str | None, shows_ptid: ShowsPtid = lambda ptid: True
) -> Iterator[AuditFinding]:
    """`breaches` are those of the standing offers. The offers that stood at their awards are judged here."""
    displaced = displaced_offers(view, month)
    breaches = [*breaches, *(breach for offer in displaced for breach in offer.breaches)]
    for finding in _priced_findings(_view_to_price(view, month, rip), month, breaches, rip, shows_ptid):
        for offer in displaced:
            if _is_about(finding, offer) and shows_ptid(offer.ptid) and rip in (None, offer.offer.rip):
                finding["events"] = list(dict.fromkeys([*finding["events"], offer.event.id]))
                finding["notes"].append(offer.note)
        yield finding


def _is_about(finding: AuditFinding, offer: Displaced) -> bool:
    """One finding stands for all of a PTID's offers with the same breach, whichever of them was priced."""
    has_same_breach = offer.ptid in finding["ptids"] and any(
        breach.kind == finding["kind"] for breach in offer.breaches
    )
    return offer.event.id in finding["events"] or (has_same_breach and finding["kind"] in PRICED_KINDS)


@cached
def _view_to_price(view: Snapshot, month: str, rip: str | None) -> Snapshot:
    """Where the record holds several offers that NYISO may have had at a PTID, the one that costs most stands."""
    choices = offers_to_price(view, month)
    chosen = {ptid: offers[0] for ptid, offers in choices.items()}
    for ptid, offers in choices.items():
        if offers[1:]:
            trials = {offer: view_with_offers(view, month, chosen | {ptid: offer}) for offer in offers}
            costs = {offer: _cost_at(trial, ptid, month, rip) for offer, trial in trials.items()}
            chosen[ptid] = max(offers, key=costs.__getitem__)
    return view_with_offers(view, month, chosen)


def _cost_at(view: Snapshot, ptid: str, month: str, rip: str | None) -> tuple[int, ...]:
    """A sort key. The price change counts too, since offers that each miss a threshold may meet it together."""
    findings = [found for found in _priced_findings(view, month, [], rip, lambda ptid: True) if ptid in found["ptids"]]
    return (
        sum(finding["penalty"] is None for finding in findings),
        to_cents(total_penalty(findings)),
        sum(to_cents(finding["impact"]["change"]) for finding in findings if finding["impact"]),
        len(findings),
    )


def _priced_findings(
    view: Snapshot, month: str, breaches: list[Finding], rip: str | None, shows_ptid: ShowsPtid
) -> Iterator[AuditFinding]:
    auditor = Auditor(view, affiliations(view, month).group(rip) if rip else None)
    below_floor = list(below_floor_findings(view, month, rip, shows_ptid))
    yield from below_floor
    priced_ptids = {ptid for finding in below_floor for ptid in finding["ptids"]}
    if has_suppliers(view):
        for review in (must_offer_findings, external_sale_findings, reduction_findings):
            yield from (
                finding for finding in review(auditor, month) if rip in (None, finding["party"], *finding["affiliates"])
            )
    for breach in breaches:
        is_priced = breach.kind == "must_offer" or (breach.kind.endswith("below_floor") and breach.ptid in priced_ptids)
        if not is_priced and rip in (None, breach.party):
            ptid = "" if breach.about.startswith(subjects.SCR) else breach.ptid
            finding = new_finding(month, breach.kind, breach.party, breach.message)
            finding.update({"ptids": [ptid] if ptid else [], "events": list(breach.events)})
            finding["penalty"] = None if breach.kind == "cannot_be_determined" else finding["penalty"]
            yield (
                _priced_shortfall(view, finding, Seller(*ptid_month(view, ptid, month)))
                if breach.kind == "shortfall"
                else finding
            )


def _priced_shortfall(view: Snapshot, finding: AuditFinding, seller: Seller) -> AuditFinding:
    book, short_kw = seller.book, seller.position.shortfall_kw
    market = markets(view, finding["month"]).get(seller.locality or "")
    charge = shortfall_charge(seller, market.published_cents if market else None)
    finding.update(
        {"section": "NYISO's 2015 SCR presentation", "locality": seller.locality, "penalty_mw": mw_text(short_kw)}
    )
    finding["events"] = [
        *(certification.event_id for certification in book.certifications),
        *filter(None, (book.cover_id, book.award_id)),
    ]
    if charge is None:
        published = f", or the published result (auction_published) for {seller.locality}" if seller.locality else ""
        award = f"the award (auction_cleared) of PTID {seller.ptid}"
        return leave_penalty_open(finding, [f"the spot price of {finding['month']}: {award}{published}"])
    add_charge(finding, charge, {})
    finding["message"] += f" Left uncovered, it costs {finding['calculation']}."
    return finding
