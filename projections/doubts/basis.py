"""The records that a verdict rests on, and so the findings that it carries.

A verdict rests on the PTID's sites that month, its sales that season, its party, and each of its SCRs' own events. It
also rests on every month in which one of those SCRs was under a floor, at any PTID, and on the SCRs that shared an
award with it.
"""

from collections.abc import Mapping
from itertools import pairwise

from events import subjects
from events.values.months import BEFORE_ALL, add_months, period_end, period_start
from projections.caching import cached
from projections.scrs.checks import ptid_month_findings
from projections.snapshot import Snapshot
from projections.suppliers.control import Assumptions, duty_at, suppliers
from projections.suppliers.generator_events import has_suppliers
from projections.suppliers.generators import ptid_month
from tariff.doubts.declaring import Reach
from tariff.doubts.finding import Finding, finding_sort_key
from tariff.doubts.kinds import OVERSOLD_CODES, kind_named, run_checks
from tariff.doubts.reach import suggests_missing_transfer
from tariff.doubts.stages import REBUTTAL, Rebuttal
from tariff.offers.book import Book, Seller
from tariff.offers.offer import Offer
from tariff.offers.position import Position, position_of
from tariff.rulebooks.suppliers import supplier_rules
from tariff.scrs.standing import Standing


def findings_for_verdict(view: Snapshot, position: Position, book: Book, offer: Offer | None = None) -> list[Finding]:
    """The findings that a verdict carries, accepted or not. `offer` is the one judged, if not the standing offer."""
    findings = _findings_at(view, position.ptid, position.month)
    return [*findings, *_rebuttal_findings(view, position, offer or book.offer)] if has_suppliers(view) else findings


@cached
def _findings_at(view: Snapshot, ptid: str, month: str) -> list[Finding]:
    return _gather(view, Seller(*ptid_month(view, ptid, month)))


def _rebuttal_findings(view: Snapshot, position: Position, offer: Offer | None) -> list[Finding]:
    ptid, month = position.ptid, position.month
    if not supplier_rules(month).rebuttal_in_doubt:
        return []
    duty, unrebutted = duty_at(view, ptid, month), duty_at(view, ptid, month, Assumptions(no_rebuttal_by_sale=True))
    if unrebutted is None or unrebutted == duty:
        return []
    market = suppliers(view, month)
    sales = [sale for held in market.held_by(unrebutted.party, "NYC") for sale in held.seller.book.certifications]
    resource = market.resource(ptid)
    return run_checks(REBUTTAL, Rebuttal(position, resource and resource.party, offer, duty, unrebutted, sales))


def findings_of_scr(view: Snapshot, scr: str, standing: Standing, month: str) -> list[Finding]:
    """The findings that one SCR's status rests on."""
    return _gather(view, Seller(position_of(standing.ptid, month, [(scr, standing)], 0), Book([])))


def _gather(view: Snapshot, seller: Seller) -> list[Finding]:
    members, month = seller.position.members, seller.position.month
    if not members:
        return []
    findings = ptid_month_findings(seller)
    about_members, at_ptids = _findings_this_season(view, seller.position)
    findings += (
        finding
        for finding in about_members
        if finding.since <= month <= finding.until and not _is_superseded(finding, members)
    )
    findings += (finding for finding in at_ptids if finding.since <= month and _affects_a_member(view, finding, seller))
    findings += (
        finding for finding, oversold in _oversold(view, month) if _may_hold_the_missing_kw(view, seller.ptid, oversold)
    )
    return sorted(set(findings), key=finding_sort_key)


def _findings_this_season(view: Snapshot, position: Position) -> tuple[list[Finding], list[Finding]]:
    """The findings about its SCRs and parties, and those at the PTIDs that their releases rest on."""
    if not _has_findings(view):
        return [], []
    members = position.members
    parties = frozenset([member.rip for member in members.values()])
    ptids = frozenset([position.ptid, *[ptid for member in members.values() for ptid in member.mitigated_at]])
    return _season_findings(view, period_start(position.month), tuple(members), parties, ptids)


@cached
def _has_findings(view: Snapshot) -> bool:
    return view.store.findings.has_any()


@cached
def _season_findings(
    view: Snapshot, first_month: str, scrs: tuple[str, ...], parties: frozenset[str], ptids: frozenset[str]
) -> tuple[list[Finding], list[Finding]]:
    named = [subjects.SCR + scr for scr in scrs] + [subjects.PARTY + party for party in parties]
    store, last_month = view.store.findings, period_end(first_month)
    return store.about(named, view.known, first_month, last_month), store.at_ptids(ptids, view.known, last_month)


@cached
def _oversold(view: Snapshot, month: str) -> list[tuple[Finding, Seller]]:
    """The findings so far this season that some PTID sold more kW than it had."""
    findings = view.store.findings.of_kinds(OVERSOLD_CODES, view.known, period_start(month), month)
    return [(finding, Seller(*view.scrs_at(finding.ptid, finding.month))) for finding in findings]


def _may_hold_the_missing_kw(view: Snapshot, ptid: str, oversold: Seller) -> bool:
    return ptid != oversold.ptid and suggests_missing_transfer(
        Seller(*view.scrs_at(ptid, oversold.position.month)), oversold
    )


def _is_superseded(finding: Finding, members: Mapping[str, Standing]) -> bool:
    """Whether a notice has replaced the estimate that is in doubt, with no month counted under the estimate."""
    member = members[finding.scrs[0]] if kind_named(finding.kind).reach is Reach.ESTIMATE else None
    return bool(member and member.notice_id and not member.levels)


def _affects_a_member(view: Snapshot, finding: Finding, seller: Seller) -> bool:
    members = seller.position.members
    kind, name = subjects.split(finding.about)
    if kind != subjects.SCR:
        at_this_ptid = finding.ptid == seller.ptid and seller.position.month <= finding.until
        return at_this_ptid or not members.keys().isdisjoint(finding.affected_scrs)
    if name in members:
        return False  # A member's own findings are gathered separately.
    # An award is divided by the size and floor of every SCR at the PTID, those that have left included.
    credited = [scr for scr, member in members.items() if member.levels and finding.ptid in member.mitigated_at]
    spans = (
        [span for span in view.store.spans.of_scr(name, view.known, finding.since) if span.standing.is_enrolled]
        if credited
        else []
    )
    return any(
        span.standing.ptid == ptid and span.from_month <= month < min(span.to_month, seller.position.month)
        for scr in credited
        for ptid, month in _credited_months(view, scr)
        for span in spans
    )


@cached
def _credited_months(view: Snapshot, scr: str) -> list[tuple[str, str]]:
    spans = view.store.spans.of_scr(scr, view.known, BEFORE_ALL)
    return [
        (before.standing.ptid, add_months(after.from_month, -1))
        for before, after in pairwise(spans)
        if after.standing.levels != before.standing.levels
    ]
