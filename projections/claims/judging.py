"""Judges an offer under each claim that lost, and gives the findings of those that would fail it."""

from events import subjects
from events.values.months import add_months
from projections.caching import cached
from projections.claims.search import claims_in
from projections.claims.view import claim_view
from projections.snapshot import Snapshot
from projections.stored.claim_scopes import ANY_PTID
from projections.suppliers.control import suppliers
from projections.suppliers.generator_events import has_suppliers
from projections.suppliers.generators import ptid_month
from projections.suppliers.judging import judge
from tariff.doubts.acceptance import acceptance_of
from tariff.doubts.checks.balances import BALANCE_DISAGREES
from tariff.doubts.checks.floors import NOTICE_DISAGREES
from tariff.doubts.checks.sites import ENROLLED_ON_DISAGREES
from tariff.doubts.claims import Claim, leaves_fewer_kw, mitigates_more
from tariff.doubts.finding import Finding
from tariff.offers.book import Seller
from tariff.offers.offer import Offer
from tariff.offers.position import Position
from tariff.offers.reconciling import is_reconciled, mitigation_differences
from tariff.scrs.standing import classified

# Other claims about the market bear only on generators and Pivotal Suppliers.
_BEARS_ON_SCRS = (subjects.SCR, subjects.PTID, subjects.RESULT, subjects.MARKET)
_REPEATING_KINDS = (NOTICE_DISAGREES.code, ENROLLED_ON_DISAGREES.code, BALANCE_DISAGREES.code)


def claim_findings(view: Snapshot, position: Position, offer: Offer | None, strict: bool) -> list[Finding]:
    """With no offer to judge, those of the claims that would restrict what may be offered."""
    if not (claims := claims_bearing_on(view, position)):
        return []
    # An accepted claim is tried too, since an audit lists the accepted doubts that its verdicts rest on.
    causes = {claim.finding.cause for claim in claims if _would_fail(view, (claim,), position, offer, strict)}
    open_claims = tuple(claim for claim in claims if acceptance_of(claim.finding, view.acceptances) is None)
    if offer and len(open_claims) > 1 and not causes & {claim.finding.cause for claim in open_claims}:
        # Each may leave too few kW under a floor to fail the offer alone.
        restricting = tuple(claim for claim in open_claims if _would_fail(view, (claim,), position, None, strict))
        if len(restricting) > 1 and _would_fail(view, restricting, position, offer, strict):
            causes |= {claim.finding.cause for claim in restricting}
    return [claim.finding for claim in claims if claim.finding.cause in causes]


def claims_bearing_on(view: Snapshot, position: Position) -> list[Claim]:
    if not _has_claims(view):
        return []
    is_supplier = has_suppliers(view) and suppliers(view, position.month).resource(position.ptid) is not None
    return [
        claim
        for claim in _claims_at(view, _ptids_behind(position))
        if (is_supplier or claim.finding.about.startswith(_BEARS_ON_SCRS))
        # A curve also sets the floor of a generator that entered in the year before it.
        and claim.since
        <= (add_months(position.month, 11) if claim.finding.about.startswith(subjects.CURVE) else position.month)
    ]


def without_repeats(claims: list[Claim], checked: list[Finding]) -> list[Claim]:
    """Leaves out a claim if a check has already put the same events in doubt, for every verdict that it could reach."""
    named = [set(finding.events) for finding in checked if finding.kind in _REPEATING_KINDS]
    return [claim for claim in claims if not any(events <= set(claim.finding.events) for events in named)]


@cached
def _has_claims(view: Snapshot) -> bool:
    return view.store.claim_scopes.has_any()


@cached
def _claims_at(view: Snapshot, ptids: frozenset[str]) -> list[Claim]:
    return [
        claim
        for scope in view.store.claim_scopes.at_ptids([ANY_PTID, *ptids], view.known)
        for claim in without_repeats(claims_in(view, scope).claims, view.store.findings.of(scope.subject, view.known))
    ]


def _ptids_behind(position: Position) -> frozenset[str]:
    return frozenset([position.ptid, *(ptid for site in position.members.values() for ptid in site.mitigated_at)])


def _would_fail(
    view: Snapshot, claims: tuple[Claim, ...], position: Position, offer: Offer | None, strict: bool
) -> bool:
    ptid, month = position.ptid, position.month
    claimed_view = claim_view(
        view, claims, frozenset() if all(claim.scr for claim in claims) else _ptids_behind(position)
    )
    actual, claimed = (Seller(*ptid_month(side, ptid, month)) for side in (view, claimed_view))
    if any(has_lost_confirmed_floor(view, claimed_view, claim) for claim in claims):
        return True
    if _is_refuted_by_nyiso(actual, claimed):
        return False
    if has_worse_standing_offer(view, claimed_view, ptid, month):
        return True
    restricts = mitigates_more(claimed.position, position) or leaves_fewer_kw(claimed.position, position)
    if offer is None:
        return restricts
    actual_codes, claimed_codes = (_codes(side, ptid, month, offer, strict) for side in (view, claimed_view))
    return bool(claimed_codes - actual_codes) or (restricts and bool(claimed_codes & {"below_floor", "exceeds_ucap"}))


def has_worse_standing_offer(view: Snapshot, claimed_view: Snapshot, ptid: str, month: str) -> bool:
    actual, claimed = (side.scrs_at(ptid, month)[1].offer for side in (view, claimed_view))
    if claimed is None or claimed == actual:
        return False
    return bool(_codes(view, ptid, month, claimed) - (_codes(view, ptid, month, actual) if actual else set()))


def has_lost_confirmed_floor(view: Snapshot, claimed_view: Snapshot, claim: Claim) -> bool:
    """Whether a confirmed position that lost shows more MW under a floor. It does not say whose, or how high."""
    if not (claim.restored and claim.finding.about.startswith(subjects.PTID)):
        return False
    actual, claimed = (
        set(mitigation_differences(Seller(*ptid_month(side, claim.finding.ptid, claim.since))))
        for side in (view, claimed_view)
    )
    return any(difference.confirmed_kw > difference.recorded_kw for difference in claimed - actual)


def _codes(view: Snapshot, ptid: str, month: str, offer: Offer, strict: bool = False) -> set[str]:
    return {violation.code for violation in judge(view, ptid, month, offer, strict).violations}


def _is_refuted_by_nyiso(actual: Seller, claimed: Seller) -> bool:
    """Whether the claim is only about this month's sizes, and NYISO's figures agree with the record that governs."""
    confirmation = actual.book.confirmation
    if confirmation is None or confirmation != claimed.book.confirmation or not is_reconciled(actual):
        return False
    resized = {
        scr: classified(site._replace(ucap_kw=actual.position.members[scr].ucap_kw))
        for scr, site in claimed.position.members.items()
        if scr in actual.position.members
    }
    if mitigates_more(actual.position.with_members(resized), actual.position):
        return False
    actual_kw, claimed_kw = (
        {scr: site.ucap_kw for scr, site in side.position.members.items()} for side in (actual, claimed)
    )
    has_other_sales = actual.position.certified_kw != claimed.position.certified_kw
    return actual_kw != claimed_kw or (has_other_sales and confirmation.certified_kw is not None)
