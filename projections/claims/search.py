"""Finds the claims in one scope of the ledger, and the PTIDs on which they bear."""

from typing import NamedTuple

from events import subjects
from events.ledger import Recorded
from events.values.months import AFTER_ALL
from projections.caching import cached
from projections.claims.generators import generator_claims
from projections.claims.lost_events import contests, restoring_claims
from projections.claims.sales import sale_claims
from projections.claims.site_record import SiteRecord
from projections.claims.sites import site_claims
from projections.snapshot import Snapshot
from projections.stored.claim_scopes import ANY_PTID, ClaimScope
from tariff.doubts.claims import Claim
from tariff.doubts.finding import Location

# A lost forecast or rulebook is tried in each site's estimate instead. The others bear on no offer.
_NOT_SEARCHED = (
    *(subjects.LOCALITY, subjects.RULEBOOK),
    *(subjects.ACCEPTANCE, subjects.EVENT, subjects.LOAD, subjects.MEASURE),
)
_FOR_ONE_MONTH = (subjects.MARKET, subjects.RESULT, subjects.PROJECTION, subjects.PIVOTAL, subjects.STACK)


class ScopeClaims(NamedTuple):
    claims: list[Claim]
    ptids: set[str]


def scope_of(event: Recorded) -> ClaimScope | None:
    if event.subject.startswith(_NOT_SEARCHED):
        return None
    if event.subject.startswith((subjects.SCR, subjects.GENERATOR)):
        return ClaimScope(event.subject.partition("\n")[0])
    return ClaimScope(event.subject, event.month)


@cached
def claims_in(view: Snapshot, scope: ClaimScope) -> ScopeClaims:
    prefix, name = subjects.split(scope.subject)
    if prefix == subjects.SCR:
        claims = list(site_claims(site := SiteRecord(view, name)))
        return ScopeClaims(claims, site.ptids() if claims else set())
    if prefix == subjects.PTID:
        claims = list(sale_claims(view, name, scope.month))
        return ScopeClaims(claims, {name} if claims else set())
    if prefix == subjects.GENERATOR:
        claims = list(generator_claims(view, name))
    else:
        events = list(view.ledger.in_month(scope.subject, scope.month, view.seq))
        lost = [contest for contest in contests(view, events) if contest.is_lost]
        at = Location(scope.subject, scope.month, events[0].fields().get("party"))
        claims = list(restoring_claims(lost, at, scope.month if prefix in _FOR_ONE_MONTH else AFTER_ALL))
    return ScopeClaims(claims, {ANY_PTID} if claims else set())
