"""Works out what one commit does to generators, pivotal status and the offers that depend on them.

It goes month by month from the first that the commit reaches, and stores what each leaves for the next. An offer or an
award reaches its own PTID alone. Anything else may move pivotal status, so then every supplier is worked out.
"""

from collections import defaultdict
from collections.abc import Iterable

from events import subjects
from events.storage.chain import Commit
from events.values.months import AFTER_ALL, BEFORE_ALL, add_months
from projections.scrs.checks import duty_findings, result_of, sale_findings
from projections.snapshot import Snapshot
from projections.stored.changes import Change, ToldOffer, offer_changes, offer_state
from projections.stored.store import Revision
from projections.suppliers.control import suppliers
from projections.suppliers.generator_events import generator_events
from projections.suppliers.generators import carried_from, generator_in, has_had_a_floor
from projections.suppliers.judging import judge, supplier_violations
from projections.suppliers.reach import NAMING_PARTIES, Reach
from projections.suppliers.supply import rests_on_sealed_offers
from projections.suppliers.told import (
    MARKET,
    Key,
    Told,
    of_kinds,
    pivotal_statuses,
    save_told,
    told_since,
    tranche_statuses,
)
from tariff.doubts.finding import Finding
from tariff.offers.book import Seller
from tariff.offers.check import Remark
from tariff.suppliers.control import Resource

_LASTING = ("generator", "pivotal")


class SupplierSweep:
    def __init__(self, view: Snapshot, commit: Commit, revision: Revision) -> None:
        """The commit's spans must have been saved."""
        self._view = view
        self._commit = commit
        self._revision = revision
        self._reach = Reach(view, commit, revision)
        self._findings: dict[str, list[Finding]] = defaultdict(list)
        self._changes: list[Change] = []
        self._judged: set[tuple[str, str]] = set()

    def run(self) -> None:
        view, start = self._view, self._reach.first_month
        if start == AFTER_ALL:
            return
        swept = view.store.supplier_months.since(MARKET, start).keys()
        sold = view.ledger.sale_months(max(BEFORE_ALL, add_months(start, -1)), view.seq)
        months = {each for each in (*swept, *sold, *(add_months(each, 1) for each in sold)) if each >= start}
        only = self._reach.only_ptids()
        if only and months <= swept and not any(rests_on_sealed_offers(view, each) for each in months):
            self._sweep(sorted(months), only, set())
        else:
            prefixes = *NAMING_PARTIES, subjects.RESULT, subjects.PROJECTION
            assessed = {event.month for each in prefixes for event in view.ledger.family(each, view.seq, start)}
            self._sweep(sorted(months | assessed), None, assessed)
        # For the offers judged here, these changes stand in for those of the SCR sweep.
        changes = self._revision.changes
        changes[:] = [each for each in changes if each.kind != "offer" or (each.month, each.ptid) not in self._judged]
        changes += self._changes

    def _sweep(self, months: list[str], only: list[str] | None, assessed: set[str]) -> None:
        view, start, store = self._view, self._reach.first_month, self._view.store
        names = only or [MARKET, *store.supplier_months.names()]
        previous, _ = store.supplier_months.before(MARKET, view.known, start) or (start, None)
        swept, stored = store.supplier_months.since(MARKET, start).keys(), told_since(view, names, previous)
        floored = only or {
            *store.tranches.names(),
            *(p for p, e in generator_events(view).items() if has_had_a_floor(e)),
        }
        now = held = of_kinds(stored[previous], *_LASTING) if previous < start else {}
        told: dict[str, Told] = {}
        retold: set[Key] = set()
        for month in months:
            present = suppliers(view, month)
            generators = filter(None, (generator_in(view, ptid, month) for ptid in only or present.generators))
            # Until a month has market figures of its own, subscribers keep the last status that they heard.
            now = (pivotal_statuses(present) if month in assessed else of_kinds(now, "pivotal")) | tranche_statuses(
                generators
            )
            told[month] = now | self._offers(month, only or present.resources, stored[month])
            if month in swept:
                known = {key: value for key, value in of_kinds(stored[month], *_LASTING).items() if key not in retold}
                held = {key: held[key] for key in retold & held.keys()} | known
            for key in sorted(key for key in held.keys() | now.keys() if held.get(key) != now.get(key)):
                retold.add(key)
                self._changes.append(self._change(month, key, held.get(key), now.get(key)))
            held = now
            # All are read before any is saved, because a write empties the snapshot's cache.
            for ptid, carried in [(ptid, carried_from(view, ptid, month)) for ptid in floored]:
                store.tranches.replace(view.seq, ptid, month, {month: carried} if carried else {}, through=month)
        save_told(view, names, start, told)
        for ptid in sorted({*names, *self._findings} - {MARKET}):
            scope = subjects.SUPPLIER + ptid
            self._revision.replace_findings(scope, store.findings.of(scope, view.known, start), self._findings[ptid])

    def _offers(self, month: str, ptids: Iterable[str], stored: Told) -> Told:
        """Judges the month's standing offers."""
        view, told = self._view, {}
        before = {key[1]: (key[2], state) for key, state in of_kinds(stored, "offer").items()}
        resources = {ptid: found for ptid in ptids if (found := suppliers(view, month).resource(ptid))}
        for ptid in sorted(resources.keys() | before.keys()):
            violations, after = _judged(view, ptid, month)
            self._findings[ptid] += self._findings_at(ptid, month, resources.get(ptid), violations)
            if after and ptid in resources:
                told["offer", ptid, after[0], ""] = after[1]
            self._judged.add((month, ptid))
            was = before.get(ptid) or self._as_it_was(ptid, month)
            if offer_changes(month, ptid, was, after, []):
                self._changes += offer_changes(month, ptid, was, after, self._reach.cause(month, ptid))
        return told

    def _findings_at(self, ptid: str, month: str, resource: Resource | None, violations: list[Remark]) -> list[Finding]:
        view = self._view
        position, book = view.scrs_at(ptid, month)
        if resource and not position.members:
            seller, events = resource.seller, view.ledger.live(subjects.PTID + ptid, view.seq, month, month)
            self._revision.results[month, ptid] = result_of(seller)
            return sale_findings(seller, violations, seller.credits(), events, view)
        seller = Seller(position, book)
        extra = supplier_violations(view, position, book.offer) if resource and book.offer else ()
        return duty_findings(seller, extra)

    def _as_it_was(self, ptid: str, month: str) -> ToldOffer:
        seq = self._commit.first_seq - 1
        return _judged(self._view.earlier(seq), ptid, month)[1] if seq else None

    def _change(self, month: str, key: Key, before: object, after: object) -> Change:
        kind, where, party, _ = key
        if kind == "generator":
            return Change(month, None, where, party, "generator", before, after, self._reach.cause(month, where))
        before, after = ({"locality": where, "status": status or "not_pivotal"} for status in (before, after))
        return Change(month, None, "", party, "pivotal", before, after, self._reach.cause(month, None))


def _judged(view: Snapshot, ptid: str, month: str) -> tuple[list[Remark], ToldOffer]:
    _, book = view.scrs_at(ptid, month)
    if book.offer is None:
        return [], None
    violations = judge(view, ptid, month, book.offer).violations
    return violations, (book.offer.rip, offer_state(book.offer_id, [each[:2] for each in violations]))
