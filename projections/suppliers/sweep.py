"""Works out what one commit does to generators, pivotal status and the offers that depend on them.

Pivotal status depends on a whole locality, so each month that the commit reaches is worked out whole and compared
with what subscribers were last told. On a ledger without generators, none of this runs.
"""

import json
from collections.abc import Iterator
from sqlite3 import Connection
from typing import Any

from events import subjects
from events.ledger import Recorded
from events.storage.chain import Commit
from events.values.amounts import optional_price_text
from events.values.months import AFTER_ALL, BEFORE_ALL, add_months
from projections.market.books import award_timing
from projections.scrs.ptid_replay import MOST_CAUSES
from projections.snapshot import Snapshot
from projections.stored.changes import Change, ToldOffer, cause_of, offer_changes, offer_state
from projections.stored.store import Revision
from projections.suppliers.control import STATUS_WORDS, Suppliers, suppliers
from projections.suppliers.generator_events import generator_events
from projections.suppliers.judging import judge, supplier_violations
from tariff.doubts.finding import Finding
from tariff.doubts.results import result_of
from tariff.doubts.sales import offer_breaches, sale_findings
from tariff.offers.book import Seller

_CONTROL = (subjects.GENERATOR, subjects.AFFILIATES, subjects.STAKE)
_MARKET = (subjects.RESULT, subjects.PROJECTION, subjects.PIVOTAL)

# By kind of change, PTID or locality, party, and tranche.
Told = dict[tuple[str, str, str, str], Any]


class SupplierSweep:
    def __init__(self, connection: Connection, view: Snapshot, commit: Commit, revision: Revision) -> None:
        """`view` already shows the commit's spans."""
        self._connection = connection
        self._view = view
        self._commit = commit
        self._revision = revision
        self._families = {prefix: view.ledger.family(prefix, view.seq) for prefix in (*_CONTROL, *_MARKET)}
        self._causes = list(self._relevant())

    def run(self) -> None:
        if not self._causes:
            return
        start = min(month for month, _, _ in self._causes)
        stored = self._take_stored(start)
        earlier = self._connection.execute("SELECT told FROM supplier_months ORDER BY month DESC LIMIT 1").fetchone()
        now = held = _lasting(_decoded(earlier[0])) if earlier else {}
        retold: set[tuple[str, str, str, str]] = set()
        assessed = {event.month for events in self._families.values() for event in events}
        sales = self._view.ledger.sale_months(add_months(start, -1) if start > BEFORE_ALL else start, self._view.seq)
        months = sorted(
            each for each in {*stored, *assessed, *sales, *(add_months(sold, 1) for sold in sales)} if each >= start
        )
        findings: dict[str, list[Finding]] = {}
        for month in months:
            present = suppliers(self._view, month)
            # Until a month has market figures of its own, subscribers keep the last status that they heard.
            pivotal = _pivotal(present) if month in assessed else {key: now[key] for key in now if key[0] == "pivotal"}
            now, offers = pivotal | _generators(present), self._offers(present, stored.get(month, {}), findings)
            if month in stored:
                held = {key: held[key] for key in retold & held.keys()} | {
                    key: value for key, value in _lasting(stored[month]).items() if key not in retold
                }
            for key in sorted(key for key in held.keys() | now.keys() if held.get(key) != now.get(key)):
                retold.add(key)
                self._revision.changes.append(self._change(month, key, held.get(key), now.get(key)))
            held = now
            self._connection.execute(
                "INSERT INTO supplier_months VALUES (?, ?)", (month, json.dumps(sorted((now | offers).items())))
            )
        self._save(findings, start)

    def _relevant(self) -> Iterator[tuple[str, str | None, Recorded]]:
        """The first month that each of the commit's events can reach, its PTID if it has one, and the event."""
        view, generators = self._view, generator_events(self._view)
        fields = [event.fields() for prefix in (*_CONTROL, subjects.PIVOTAL) for event in self._families[prefix]]
        parties = {
            name for each in fields for name in (each.get("party"), each.get("owner"), *each.get("affiliates", ()))
        }
        spans = [*self._revision.spans.dropped, *self._revision.spans.added]
        sites_moved = any(span.standing.rip in parties or span.standing.ptid in generators for span in spans)
        for event in view.ledger.by_month(self._commit):
            about = view.ledger.by_id(subjects.split(event.subject)[1]) if event.type == "event_voided" else event
            assert about is not None
            kind, name = subjects.split(about.subject)
            ptid = name.partition("\n")[0] if kind in (subjects.PTID, subjects.GENERATOR) else None
            if kind == subjects.SCR:
                matters = sites_moved
            elif kind == subjects.PTID:
                matters = name in generators or sites_moved or self._holds_scrs_of(parties, name, about.month)
            else:
                matters = kind not in (subjects.LOAD, subjects.MEASURE, subjects.ACCEPTANCE)
            # An entry or an exit decides which notices held before it. A curve bears on the tests of the year before.
            reach = (
                BEFORE_ALL if about.type in ("generator_entered", "generator_reduced") else about.month or BEFORE_ALL
            )
            if matters:
                yield add_months(reach, -11) if kind == subjects.CURVE else reach, ptid, event

    def _holds_scrs_of(self, parties: set[Any], ptid: str, month: str) -> bool:
        return any(member.rip in parties for member in self._view.scrs_at(ptid, month)[0].members.values())

    def _take_stored(self, start: str) -> dict[str, Told]:
        rows = self._connection.execute("SELECT month, told FROM supplier_months WHERE month >= ?", (start,)).fetchall()
        self._connection.execute("DELETE FROM supplier_months WHERE month >= ?", (start,))
        return {month: _decoded(told) for month, told in rows}

    def _offers(self, present: Suppliers, stored: Told, findings: dict[str, list[Finding]]) -> Told:
        """Judges the month's standing offers. For these PTIDs, its changes stand in for those of the SCR sweep."""
        view, month, told = self._view, present.month, {}
        before = {key[1]: (key[2], state) for key, state in stored.items() if key[0] == "offer"}
        for ptid in sorted(present.resources.keys() | before.keys()):
            resource, (position, book) = present.resources.get(ptid), view.scrs_at(ptid, month)
            violations = judge(view, ptid, month, book.offer).violations if book.offer else []
            if resource and ptid in present.generators and not position.members:
                seller, events = resource.seller, view.ledger.live(subjects.PTID + ptid, view.seq, month, month)
                found = sale_findings(seller, violations, seller.credits(), award_timing(book, events, view))
                self._revision.results[month, ptid] = result_of(seller)
            else:
                seller = Seller(position, book)
                extra = supplier_violations(view, position, book.offer) if resource and book.offer else ()
                found = [
                    each.found(subjects.PTID + ptid, month, seller.party, ptid)._replace(since=AFTER_ALL)
                    for each in offer_breaches(seller, extra)
                ]
            findings.setdefault(ptid, []).extend(found)
            after = (
                (book.offer.rip, offer_state(book.offer_id, [each[:2] for each in violations])) if book.offer else None
            )
            if after and resource:
                told["offer", ptid, after[0], ""] = after[1]
            self._retell_offer(month, ptid, before.get(ptid), after)
        return told

    def _retell_offer(self, month: str, ptid: str, before: ToldOffer, after: ToldOffer) -> None:
        changes = self._revision.changes
        partial = [each for each in changes if (each.kind, each.ptid, each.month) == ("offer", ptid, month)]
        for each in partial:
            changes.remove(each)
        if before is None:
            earlier = self._view.earlier(self._commit.first_seq - 1)
            book = earlier.scrs_at(ptid, month)[1]
            if book.offer:
                faults = judge(earlier, ptid, month, book.offer).violations
                before = book.offer.rip, offer_state(book.offer_id, [each[:2] for each in faults])
        changes += offer_changes(month, ptid, before, after, self._cause(month, ptid))

    def _change(self, month: str, key: tuple[str, str, str, str], before: Any, after: Any) -> Change:
        kind, where, party, _ = key
        if kind == "generator":
            return Change(month, None, where, party, "generator", before, after, self._cause(month, where))
        before, after = ({"locality": where, "status": status or "not_pivotal"} for status in (before, after))
        return Change(month, None, "", party, "pivotal", before, after, self._cause(month, None))

    def _cause(self, month: str, ptid: str | None) -> list[dict[str, str]]:
        reaching = sorted((each for each in self._causes if each[0] <= month), key=lambda each: (each[0], each[2].seq))
        near = [each for each in reaching if ptid is None or each[1] in (None, ptid)] or reaching
        return cause_of(event for first, _, event in near[-MOST_CAUSES:] if first == near[-1][0])

    def _save(self, findings: dict[str, list[Finding]], start: str) -> None:
        store = self._view.store.findings
        for scope in sorted({subjects.SUPPLIER + ptid for ptid in findings} | store.scopes_under(subjects.SUPPLIER)):
            found = findings.get(subjects.split(scope)[1], [])
            self._revision.replace_findings(scope, store.of(scope, self._view.known, start), found)


def _pivotal(present: Suppliers) -> Told:
    statuses = {
        (zone, party): present.power(party, zone).pivotal for zone in present.zones for party in present.parties
    }
    return {
        ("pivotal", zone, party, ""): STATUS_WORDS[status]
        for (zone, party), status in statuses.items()
        if status is not False
    }


def _generators(present: Suppliers) -> Told:
    return {
        ("generator", ptid, tranche.standing.rip, label): {
            "generator": label,
            "status": tranche.standing.status,
            "floor": optional_price_text(tranche.standing.floor_cents(present.month)),
            "released_kw": tranche.standing.released_kw,
        }
        for ptid, generator in present.generators.items()
        for label, tranche in generator.tranches.items()
    }


def _lasting(told: Told) -> Told:
    return {key: value for key, value in told.items() if key[0] != "offer"}


def _decoded(text: str) -> Told:
    return {tuple(key): value for key, value in json.loads(text)}
