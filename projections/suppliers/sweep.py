"""Computes what one commit does to generators, pivotal status and the offers that depend on them.

It goes month by month from the first that the commit reaches, and stores the state that each month ends with. An offer
or an award affects only its own PTID. Anything else may change pivotal status, so then every supplier is recomputed.
"""

from collections import defaultdict
from collections.abc import Iterable

from events import subjects
from events.storage.chain import Commit
from events.values.months import AFTER_ALL, BEFORE_ALL, add_months
from projections.scrs.checks import duty_findings, result_of, sale_findings
from projections.snapshot import Snapshot
from projections.stored.changes import Change, OfferStatus, offer_changes, offer_state
from projections.stored.store import Revision
from projections.suppliers.commit_scope import PARTY_SUBJECTS, CommitScope
from projections.suppliers.control import suppliers
from projections.suppliers.generator_events import generator_events
from projections.suppliers.generators import carried_from, generator_in, has_had_a_floor
from projections.suppliers.judging import judge, supplier_violations
from projections.suppliers.published_state import (
    MARKET,
    Key,
    State,
    load_states,
    of_kinds,
    pivotal_statuses,
    save_states,
    tranche_statuses,
)
from projections.suppliers.supply import rests_on_sealed_offers
from tariff.doubts.finding import Finding
from tariff.offers.book import Seller
from tariff.offers.check import Remark
from tariff.suppliers.control import Resource

_CARRIED_KINDS = ("generator", "pivotal")


class SupplierSweep:
    def __init__(self, view: Snapshot, commit: Commit, revision: Revision) -> None:
        """The commit's spans must have been saved."""
        self._view = view
        self._commit = commit
        self._revision = revision
        self._scope = CommitScope(view, commit, revision)
        self._findings: dict[str, list[Finding]] = defaultdict(list)
        self._changes: list[Change] = []
        self._judged: set[tuple[str, str]] = set()

    def run(self) -> None:
        view, start = self._view, self._scope.first_month
        if start == AFTER_ALL:
            return
        swept = view.store.supplier_months.since(MARKET, start).keys()
        sold = view.ledger.sale_months(max(BEFORE_ALL, add_months(start, -1)), view.seq)
        months = {
            month for month in (*swept, *sold, *(add_months(sale_month, 1) for sale_month in sold)) if month >= start
        }
        only = self._scope.only_ptids()
        if only and months <= swept and not any(rests_on_sealed_offers(view, month) for month in months):
            self._sweep(sorted(months), only, set())
        else:
            prefixes = *PARTY_SUBJECTS, subjects.RESULT, subjects.PROJECTION
            assessed = {
                event.month
                for prefix in prefixes
                for event in view.ledger.in_force_with_prefix(prefix, view.seq, start)
            }
            self._sweep(sorted(months | assessed), None, assessed)
        # For the offers judged here, these changes replace those of the SCR sweep.
        changes = self._revision.changes
        changes[:] = [
            change for change in changes if change.kind != "offer" or (change.month, change.ptid) not in self._judged
        ]
        changes += self._changes

    def _sweep(self, months: list[str], only_ptids: list[str] | None, assessed_months: set[str]) -> None:
        """Pivotal status is computed only in `assessed_months`. Other months keep the last published status."""
        view, start, store = self._view, self._scope.first_month, self._view.store
        names = only_ptids or [MARKET, *store.supplier_months.names()]
        previous_month, _ = store.supplier_months.before(MARKET, view.known, start) or (start, None)
        stored_months = store.supplier_months.since(MARKET, start).keys()
        stored = load_states(view, names, previous_month)
        ptids_with_floors = only_ptids or self._ptids_with_floors()
        state = published = of_kinds(stored[previous_month], *_CARRIED_KINDS) if previous_month < start else {}
        states: dict[str, State] = {}
        republished: set[Key] = set()
        for month in months:
            month_suppliers = suppliers(view, month)
            generators = (generator_in(view, ptid, month) for ptid in only_ptids or month_suppliers.generators)
            pivotal = pivotal_statuses(month_suppliers) if month in assessed_months else of_kinds(state, "pivotal")
            state = pivotal | tranche_statuses(filter(None, generators))
            states[month] = state | self._offers(month, only_ptids or month_suppliers.resources, stored[month])

            # Subscribers already know this month's stored values, except those that this commit has republished.
            if month in stored_months:
                carried = of_kinds(stored[month], *_CARRIED_KINDS)
                unchanged = {key: value for key, value in carried.items() if key not in republished}
                published = {key: published[key] for key in republished & published.keys()} | unchanged
            for key in sorted(key for key in published.keys() | state.keys() if published.get(key) != state.get(key)):
                republished.add(key)
                self._changes.append(self._change(month, key, published.get(key), state.get(key)))
            published = state
            self._save_tranches(month, ptids_with_floors)

        save_states(view, names, start, states)
        for ptid in sorted({*names, *self._findings} - {MARKET}):
            scope = subjects.SUPPLIER + ptid
            self._revision.replace_findings(scope, store.findings.of(scope, view.known, start), self._findings[ptid])

    def _ptids_with_floors(self) -> set[str]:
        ptids = (ptid for ptid, history in generator_events(self._view).items() if has_had_a_floor(history))
        return {*self._view.store.tranches.names(), *ptids}

    def _save_tranches(self, month: str, ptids: Iterable[str]) -> None:
        view = self._view
        # All are read before any is saved, because a write empties the snapshot's cache.
        for ptid, carried in [(ptid, carried_from(view, ptid, month)) for ptid in ptids]:
            view.store.tranches.replace(view.seq, ptid, month, {month: carried} if carried else {}, through=month)

    def _offers(self, month: str, ptids: Iterable[str], stored: State) -> State:
        """Judge the month's standing offers, and return their state."""
        view, state = self._view, {}
        before = {key[1]: (key[2], status) for key, status in of_kinds(stored, "offer").items()}
        resources = {ptid: resource for ptid in ptids if (resource := suppliers(view, month).resource(ptid))}
        for ptid in sorted(resources.keys() | before.keys()):
            violations, after = _judge_standing_offer(view, ptid, month)
            self._findings[ptid] += self._findings_at(ptid, month, resources.get(ptid), violations)
            if after and ptid in resources:
                state["offer", ptid, after[0], ""] = after[1]
            self._judged.add((month, ptid))
            old = before.get(ptid) or self._status_before_commit(ptid, month)
            if offer_changes(month, ptid, old, after, []):
                self._changes += offer_changes(month, ptid, old, after, self._scope.cause(month, ptid))
        return state

    def _findings_at(self, ptid: str, month: str, resource: Resource | None, violations: list[Remark]) -> list[Finding]:
        view = self._view
        position, book = view.scrs_at(ptid, month)
        if resource and not position.members:
            seller, events = resource.seller, view.ledger.unvoided(subjects.PTID + ptid, view.seq, month, month)
            self._revision.results[month, ptid] = result_of(seller)
            return sale_findings(seller, violations, seller.credits(), events, view)
        seller = Seller(position, book)
        extra = supplier_violations(view, position, book.offer) if resource and book.offer else ()
        return duty_findings(seller, extra)

    def _status_before_commit(self, ptid: str, month: str) -> OfferStatus:
        seq = self._commit.first_seq - 1
        return _judge_standing_offer(self._view.earlier(seq), ptid, month)[1] if seq else None

    def _change(self, month: str, key: Key, before: object, after: object) -> Change:
        kind, where, party, _ = key
        if kind == "generator":
            return Change(month, None, where, party, "generator", before, after, self._scope.cause(month, where))
        before, after = ({"locality": where, "status": status or "not_pivotal"} for status in (before, after))
        return Change(month, None, "", party, "pivotal", before, after, self._scope.cause(month, None))


def _judge_standing_offer(view: Snapshot, ptid: str, month: str) -> tuple[list[Remark], OfferStatus]:
    _, book = view.scrs_at(ptid, month)
    if book.offer is None:
        return [], None
    violations = judge(view, ptid, month, book.offer).violations
    return violations, (book.offer.rip, offer_state(book.offer_id, [violation[:2] for violation in violations]))
