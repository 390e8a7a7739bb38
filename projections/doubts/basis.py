"""The records that a verdict rests on, and so the findings that it carries.

They are the PTID's roll for the month and its sales this season, its party, each of its SCRs' own events, and every
month in which one of those was under a floor, here or at an earlier PTID, with the SCRs that it shared an award with.
"""

from collections.abc import Mapping
from itertools import pairwise

from events import subjects
from events.values.months import BEFORE_ALL, add_months, period_end, period_start
from projections.caching import cached
from projections.scrs.checks import ptid_month_findings
from projections.snapshot import Snapshot
from projections.suppliers.control import Suppose, duty_at, suppliers
from projections.suppliers.generator_events import has_suppliers
from projections.suppliers.generators import ptid_month
from tariff.doubts.declaring import Reach
from tariff.doubts.finding import Finding, in_order
from tariff.doubts.kinds import OVERSOLD_CODES, kind_named, run_checks
from tariff.doubts.reach import suggests_missing_transfer
from tariff.doubts.stages import REBUTTAL, Rebuttal
from tariff.offers.book import Book, Seller
from tariff.offers.offer import Offer
from tariff.offers.position import Position, position_of
from tariff.rulebooks.suppliers import supplier_rules
from tariff.scrs.standing import Standing


def findings_under(view: Snapshot, position: Position, book: Book, offer: Offer | None = None) -> list[Finding]:
    """Accepted ones too. `offer` is the one being judged, if it is not the standing one."""
    found = _findings_at(view, position.ptid, position.month)
    return [*found, *_rebuttal_findings(view, position, offer or book.offer)] if has_suppliers(view) else found


@cached
def _findings_at(view: Snapshot, ptid: str, month: str) -> list[Finding]:
    return _gather(view, Seller(*ptid_month(view, ptid, month)))


def _rebuttal_findings(view: Snapshot, position: Position, offer: Offer | None) -> list[Finding]:
    ptid, month = position.ptid, position.month
    if not supplier_rules(month).rebuttal_in_doubt:
        return []
    duty, unrebutted = duty_at(view, ptid, month), duty_at(view, ptid, month, Suppose(no_rebuttal_by_sale=True))
    if unrebutted is None or unrebutted == duty:
        return []
    market = suppliers(view, month)
    sales = [sale for held in market.held_by(unrebutted.party, "NYC") for sale in held.seller.book.certifications]
    resource = market.resource(ptid)
    return run_checks(REBUTTAL, Rebuttal(position, resource and resource.party, offer, duty, unrebutted, sales))


def findings_of_scr(view: Snapshot, scr: str, standing: Standing, month: str) -> list[Finding]:
    """Those that one SCR's status rests on."""
    return _gather(view, Seller(position_of(standing.ptid, month, [(scr, standing)], 0), Book([])))


def _gather(view: Snapshot, seller: Seller) -> list[Finding]:
    members, month = seller.position.members, seller.position.month
    if not members:
        return []
    found = ptid_month_findings(seller)
    named, nearby = _this_season(view, seller.position)
    found += (each for each in named if each.since <= month <= each.until and not _is_overtaken(each, members))
    found += (each for each in nearby if each.since <= month and _shaped_a_member(view, each, seller))
    found += (each for each, there in _oversold(view, month) if _was_left_out_here(view, seller.ptid, there))
    return sorted(set(found), key=in_order)


def _this_season(view: Snapshot, position: Position) -> tuple[list[Finding], list[Finding]]:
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
    """At any PTID, so far this season."""
    found = view.store.findings.of_kinds(OVERSOLD_CODES, view.known, period_start(month), month)
    return [(each, Seller(*view.scrs_at(each.ptid, each.month))) for each in found]


def _was_left_out_here(view: Snapshot, ptid: str, there: Seller) -> bool:
    return ptid != there.ptid and suggests_missing_transfer(Seller(*view.scrs_at(ptid, there.position.month)), there)


def _is_overtaken(finding: Finding, members: Mapping[str, Standing]) -> bool:
    """A notice has replaced the estimate that is in doubt, and no month was counted under it."""
    member = members[finding.scrs[0]] if kind_named(finding.kind).reach is Reach.ESTIMATE else None
    return bool(member and member.notice_id and not member.levels)


def _shaped_a_member(view: Snapshot, finding: Finding, seller: Seller) -> bool:
    members = seller.position.members
    kind, name = subjects.split(finding.about)
    if kind != subjects.SCR:
        at_this_ptid = finding.ptid == seller.ptid and seller.position.month <= finding.until
        return at_this_ptid or not members.keys().isdisjoint(finding.affected_scrs)
    if name in members:
        return False  # It is carried already.
    # An award is divided by the size and floor of every SCR at the PTID, those that have left included.
    credited = [scr for scr, each in members.items() if each.levels and finding.ptid in each.mitigated_at]
    stays = (
        [span for span in view.store.spans.of_scr(name, view.known, finding.since) if span.standing.is_enrolled]
        if credited
        else []
    )
    return any(
        stay.standing.ptid == ptid and stay.from_month <= month < min(stay.to_month, seller.position.month)
        for scr in credited
        for ptid, month in _credited_months(view, scr)
        for stay in stays
    )


@cached
def _credited_months(view: Snapshot, scr: str) -> list[tuple[str, str]]:
    spans = view.store.spans.of_scr(scr, view.known, BEFORE_ALL)
    return [
        (before.standing.ptid, add_months(after.from_month, -1))
        for before, after in pairwise(spans)
        if after.standing.levels != before.standing.levels
    ]
