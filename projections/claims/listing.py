"""After a commit, searches again the scopes that it touched, and lists the claims that would mitigate more."""

from collections import defaultdict
from collections.abc import Iterator

from events import subjects
from events.ledger import Recorded
from events.storage.chain import Commit
from events.values.months import AFTER_ALL, BEFORE_ALL, add_months, months_between, period_start
from projections.claims.judging import has_lost_confirmed_floor, has_worse_standing_offer, without_repeats
from projections.claims.search import claims_in, scope_of
from projections.claims.view import ClaimView
from projections.snapshot import Snapshot
from projections.stored.claim_scopes import ANY_PTID, ClaimScope
from projections.stored.store import Revision
from projections.suppliers.generator_events import generator_events
from projections.suppliers.generators import ptid_month
from tariff.doubts.claims import Claim, counts_fewer_months, leaves_fewer_kw, mitigates_more
from tariff.doubts.finding import Finding


def update_claims(view: Snapshot, commit: Commit, revision: Revision, other_events: list[Recorded]) -> None:
    """`other_events` are those that the commit added or voided and that are about neither an SCR nor a PTID."""
    store, has_claims = view.store, view.store.claim_scopes.has_any()
    view = Snapshot(view.ledger, store, view.known)  # The writes below change nothing that it reads.
    checked: dict[str, list[Finding]] = defaultdict(list)
    for scope_name, finding in revision.findings.added:
        checked[scope_name].append(finding)
    dropped = set(revision.findings.dropped)
    store.names.add_balances(
        (event.month, event.fields()["scr"]) for event in view.ledger.of_type(commit, "balance_opened")
    )
    for scope in sorted(set(_touched_scopes(view, commit, revision, other_events))):
        claims, ptids = claims_in(view, scope)
        if not (claims or has_claims):
            continue
        store.claim_scopes.replace(view.seq, scope, ptids)
        kept = [
            finding
            for finding in store.findings.of(scope.subject, view.known)
            if (scope.subject, finding) not in dropped
        ]
        claims = without_repeats(claims, kept + checked[scope.subject])
        name = f"claims:{scope.month}:{scope.subject}"
        listed = [claim.finding for claim in claims if _is_listed(view, claim, ptids)]
        revision.replace_findings(name, store.findings.of(name, view.known), listed)


def _touched_scopes(
    view: Snapshot, commit: Commit, revision: Revision, other_events: list[Recorded]
) -> Iterator[ClaimScope]:
    ledger, store = view.ledger, view.store
    voided = list(filter(None, map(ledger.target_of, ledger.of_type(commit, "event_voided"))))
    generator_changes = [event for event in other_events if event.subject.startswith(subjects.GENERATOR)]
    yield from filter(None, map(scope_of, [*voided, *ledger.replacing(commit, subjects.SCR), *generator_changes]))
    yield from (ClaimScope(subjects.SCR + scr) for scr in revision.scrs_to_search_for_claims)
    for sale in [*voided, *ledger.of_type(commit, "capacity_certified")]:
        if sale.type == "capacity_certified" and sale.fields()["sale"] == "strip":
            yield ClaimScope(sale.subject, period_start(sale.month))
    if any(event.subject.startswith(subjects.CURVE) for event in other_events):
        yield from (ClaimScope(subjects.GENERATOR + ptid) for ptid in generator_events(view))
    # What is recorded for a month bears on each opening balance after it.
    months = {month for month, _ in revision.results} | {
        event.month for event in other_events if event.type == "auction_published"
    }
    if months:
        yield from (ClaimScope(subjects.SCR + scr) for scr in store.names.with_a_balance_after(min(months)))
    if store.claim_scopes.has_any():
        spans = [*revision.spans.dropped, *revision.spans.added]
        yield from store.claim_scopes.of_subjects({subjects.SCR + span.scr for span in spans}, view.known)
        since = period_start(min([*months, *(span.from_month for span in spans)], default=commit.recorded_at[:7]))
        ptids = {ANY_PTID, *(ptid for _, ptid in revision.results), *(span.standing.ptid for span in spans)}
        yield from (scope for scope in store.claim_scopes.at_ptids(ptids, view.known) if scope.month >= since)


def _is_listed(view: Snapshot, claim: Claim, ptids: set[str]) -> bool:
    """A claim that is not listed is still tried for every verdict."""
    if not claim.finding.is_doubt:  # A breach is listed by its own check.
        return False
    if ANY_PTID in ptids:
        ptids = _ptids_reached_by(view, claim)
    claimed_view = ClaimView(view, (claim,), frozenset(ptids))
    if has_lost_confirmed_floor(view, claimed_view, claim):
        return True
    for month in months_between(claim.since, _last_month_to_try(view, claim)):
        for ptid in ptids:
            actual, book = ptid_month(view, ptid, month)
            claimed, _ = ptid_month(claimed_view, ptid, month)
            if mitigates_more(claimed, actual) or counts_fewer_months(claimed, actual):
                return True
            # A month that the desk has not reached yet is not skipped by anything.
            is_reached = claim.scr is not None or bool(book.offer or book.award)
            if (
                claim.is_conflict
                and is_reached
                and (leaves_fewer_kw(claimed, actual) or has_worse_standing_offer(view, claimed_view, ptid, month))
            ):
                return True
        if claim.scr and claimed_view.has_converged:
            break
    return False


def _ptids_reached_by(view: Snapshot, claim: Claim) -> set[str]:
    prefix, name = subjects.split(claim.finding.about)
    if prefix == subjects.RESULT:
        return {subjects.split(event.subject)[1] for event in view.sales(claim.since)}
    return (
        {name} if prefix == subjects.GENERATOR else set(generator_events(view)) if prefix == subjects.CURVE else set()
    )


def _last_month_to_try(view: Snapshot, claim: Claim) -> str:
    """A year past the last change covers both seasons. A claim about one month shows by the month after."""
    if claim.scr is None and claim.until != AFTER_ALL:
        return add_months(claim.until, 1)
    spans = view.store.spans.of_scr(claim.scr, view.known, BEFORE_ALL) if claim.scr else []
    return add_months(max([claim.since, *(span.from_month for span in spans)]), 11)
