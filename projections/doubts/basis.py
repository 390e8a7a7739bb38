"""The records that a verdict rests on, and so the findings that it carries.

A verdict rests on the PTID's sites that month, its sales that season, its party, and each of its SCRs' own events. It
also rests on every month in which one of those SCRs was under a floor, at any PTID, and on the SCRs that shared an
award with it.
"""

from collections.abc import Mapping
from itertools import pairwise

from events import subjects
from events.values.months import AFTER_ALL, BEFORE_ALL, add_months, period_end, period_start
from projections.caching import cached
from projections.claims.judging import claim_findings
from projections.scrs.checks import ptid_month_findings
from projections.snapshot import Snapshot
from projections.suppliers.control import Assumptions, duty_at, suppliers
from projections.suppliers.generator_events import has_suppliers
from projections.suppliers.generators import generator_in, ptid_month
from tariff.doubts.acceptance import acceptance_of
from tariff.doubts.declaring import Reach
from tariff.doubts.finding import Finding, finding_sort_key
from tariff.doubts.kinds import OVERSOLD_CODES, kind_named, run_checks
from tariff.doubts.reach import suggests_missing_transfer
from tariff.doubts.stages import REBUTTAL, VERDICT, Rebuttal
from tariff.offers.book import Book, Seller
from tariff.offers.offer import Offer
from tariff.offers.position import Position, position_of
from tariff.offers.reconciling import is_reconciled
from tariff.rulebooks.suppliers import supplier_rules
from tariff.scrs.standing import Standing


def findings_for_verdict(
    view: Snapshot, position: Position, book: Book, offer: Offer | None = None, strict: bool = False
) -> list[Finding]:
    """The findings that a verdict carries, accepted or not. `offer` is the one judged, if not the standing offer."""
    offer = offer or book.offer
    findings = [*_findings_at(view, position.ptid, position.month), *claim_findings(view, position, offer, strict)]
    return [*findings, *_rebuttal_findings(view, position, offer)] if has_suppliers(view) else findings


def is_settled(view: Snapshot, finding: Finding) -> bool:
    """Whether it has been accepted, or is about the sizes in a month for which NYISO's own figures agree."""
    if acceptance_of(finding, view.acceptances):
        return True
    is_about_sizes = kind_named(finding.kind).is_about_sizes
    return is_about_sizes and bool(is_reconciled(Seller(*ptid_month(view, finding.ptid, finding.month))))


@cached
def _findings_at(view: Snapshot, ptid: str, month: str) -> list[Finding]:
    seller = Seller(*ptid_month(view, ptid, month))
    findings = [finding for finding in _gather(view, seller) if not finding.is_claim] + _supplier_findings(view, seller)
    if not is_reconciled(seller):
        return findings
    # NYISO's figures say nothing of an earlier season's sizes, on which the months cleared then depend.
    has_months = any(site.levels for site in seller.position.members.values())
    since = period_start(month) if has_months else BEFORE_ALL
    return [finding for finding in findings if finding.month < since or not kind_named(finding.kind).is_about_sizes]


def _supplier_findings(view: Snapshot, seller: Seller) -> list[Finding]:
    """The findings about the parties, curves and market figures that decide a supplier's floor and duties."""
    ptid, month = seller.ptid, seller.position.month
    if not (has_suppliers(view) and _has_findings(view)) or not (resource := suppliers(view, month).resource(ptid)):
        return []
    market, store, generator = suppliers(view, month), view.store.findings, generator_in(view, ptid, month)
    zones = market.zones_of(resource.locality)
    named = [subjects.PARTY + party for party in market.groups_of({resource.party, *resource.controllers})]
    named += (prefix + zone for prefix in (subjects.PROJECTION, subjects.CURVE) for zone in zones)
    findings = store.about(named, view.known, month, month)
    findings += (
        finding
        for finding in store.about([subjects.RESULT + zone for zone in zones], view.known, month, month)
        if finding.month == month
    )
    if curve_ids := {
        curve_id
        for tranche in (generator.tranches.values() if generator else ())
        for curve_id in tranche.floor.curve_ids
    }:
        about_curves = store.about([subjects.CURVE + resource.locality], view.known, BEFORE_ALL, AFTER_ALL)
        findings += (finding for finding in about_curves if curve_ids.intersection(finding.events))
    return [finding for finding in findings if not finding.is_claim]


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
    return _gather(view, Seller(position_of(standing.ptid, month, [(scr, standing)]), Book([])))


def _gather(view: Snapshot, seller: Seller) -> list[Finding]:
    members, month = seller.position.members, seller.position.month
    if not members:
        return []
    findings = ptid_month_findings(seller) + run_checks(VERDICT, seller)
    about_members, at_ptids = _findings_this_season(view, seller.position)
    findings += (
        finding
        for finding in about_members
        if finding.since <= month <= finding.until and not _is_superseded(finding, members)
    )
    findings += (
        finding
        for finding in at_ptids
        if not finding.is_claim and finding.since <= month and _affects_a_member(view, finding, seller)
    )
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
    is_about_estimate = kind_named(finding.kind).reach is Reach.ESTIMATE and not finding.is_claim
    member = members[finding.scrs[0]] if is_about_estimate else None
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
