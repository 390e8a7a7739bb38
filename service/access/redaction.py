"""Removes from a report what one RIP may not see of another's.

An SCR's floor and credited months are never hidden from the RIP that holds it.
"""

from collections.abc import Iterable, Iterator
from typing import Any

from events import subjects
from events.kinds.catalog import MODELS
from events.ledger import Recorded
from events.values.months import add_months
from projections.caching import cached
from projections.snapshot import Snapshot
from projections.stored.tables import Known
from projections.suppliers.control import duty_at
from projections.suppliers.generators import generator_in, ptid_month
from projections.suppliers.supply import rests_on_sealed_offers
from service.access.callers import Caller
from service.audit.awarded_offers import displaced_offers
from service.audit.coverage import CoverageRow, coverage_warnings
from service.audit.findings import AuditFinding
from service.audit.report import Audit, total_penalty
from service.reports.balances import BalanceRow, redact_balance
from service.reports.credited_months import MonthRow
from service.reports.doubts import doubt_warnings
from service.reports.explanation import Explanation, Sources
from service.reports.feed import ChangeRow
from service.reports.floors import PtidRow, ptid_row
from service.reports.verdicts import RemarkRow
from service.reports.visibility import NOT_AVAILABLE, WITHHELD
from tariff.doubts.finding import Finding
from tariff.doubts.kinds import DUTY_CODES, kind_named
from tariff.offers.book import Book
from tariff.offers.position import Position, position_of
from tariff.prose import month_ranges

SHARED_PTID = "The PTID holds another RIP's SCRs this month, so no offer of yours there can comply."

# Any RIP may see a finding about one of these subjects.
_PUBLIC_SUBJECTS = (
    subjects.MARKET,
    subjects.RULEBOOK,
    subjects.LOCALITY,
    subjects.RESULT,
    subjects.CURVE,
    subjects.PROJECTION,
)


class Redactor:
    def __init__(self, view: Snapshot, caller: Caller) -> None:
        self._view = view
        self._caller = caller
        self._author = caller.author
        self._rip = caller.rip

    def may_see(self, event: Recorded) -> bool:
        if (visible_to := MODELS[event.type].visible_to) != "owner":
            return visible_to == "everyone"
        kind, name = subjects.split(event.subject)
        if kind == subjects.EVENT:
            target = self._view.ledger.by_id(name)
            return target is not None and self.may_see(target)
        if kind == subjects.GENERATOR:
            generator = generator_in(self._view, event.fields()["ptid"], event.month)
            return generator is not None and generator.registration["party"] == self._rip
        if kind not in (subjects.SCR, subjects.PTID):
            return self._rip in (event.fields().get("party"), event.fields().get("owner"))
        if rip := event.fields().get("rip"):
            return bool(rip == self._rip)
        if kind == subjects.PTID:
            position, book = ptid_month(self._view, name, event.month)
            rips = {member.rip for member in position.members.values()}
            return rips == {self._rip} and (book.offer is None or book.offer.rip == self._rip)
        if event.type == "terms_submitted":
            return self._wrote_terms(name, event)
        return self.holder(name, event.month, self._view.known) == self._rip

    def is_shared(self, position: Position) -> bool:
        return any(member.rip != self._rip for member in position.members.values())

    def ptid_row(self, position: Position, book: Book) -> PtidRow:
        unredacted = position, book
        own = [(scr, member) for scr, member in position.members.items() if member.rip == self._rip]
        book = book._replace(
            certifications=[certification for certification in book.certifications if certification.rip == self._rip]
        )
        if book.offer and book.offer.rip != self._rip:
            book = book._replace(offer=None)
        if not self.is_shared(position):
            return ptid_row(self._view, position, book, doubt_warnings(self._view, *unredacted, self.finding))
        row = ptid_row(
            self._view,
            position_of(position.ptid, position.month, own)._replace(certified_kw=book.certified_kw),
            book._replace(confirmation=None),
            [],
        )
        if row["offer"]:
            violations = [RemarkRow(code="wrong_rip", message=SHARED_PTID)]
            row["offer"].update({"compliant": False, "violations": violations, "suggested_points": None})
        return row

    def change(self, row: ChangeRow) -> ChangeRow | None:
        snapshot = self._view.earlier(row["seq"])
        if row["kind"] == "pivotal":
            if rests_on_sealed_offers(snapshot, row["month"]):
                return None
            if self._has_sealed_month(snapshot, row["month"]):
                row["before"] = {**row["before"], "status": WITHHELD}
        if row["kind"] == "offer" and self._duty_is_sealed(snapshot, row):
            before, after = (state and _without_duties(state) for state in (row["before"], row["after"]))
            if before == after or not any(state and state["codes"][1:] for state in (before, after)):
                return None
            row["before"], row["after"] = before, after
        if row["kind"] == "ptid" and not self._held_previous_ptid(row):
            row["before"] = WITHHELD
        if row["kind"] == "offer":
            for state in (row["before"], row["after"]):
                if state and "wrong_rip" in state["codes"]:
                    state.update(codes=["wrong_rip"], message=SHARED_PTID)
        if row["rip"] != self._rip:
            row["ptid"] = WITHHELD
        row["cause"] = [{**event, "id": self.visible_id(event["id"]) or WITHHELD} for event in row["cause"]]
        return row

    def _duty_is_sealed(self, snapshot: Snapshot, row: ChangeRow) -> bool:
        return bool(duty_at(snapshot, row["ptid"], row["month"])) and rests_on_sealed_offers(snapshot, row["month"])

    def _has_sealed_month(self, snapshot: Snapshot, through: str) -> bool:
        results = snapshot.ledger.in_force_with_prefix(subjects.RESULT, snapshot.seq, through=through)
        return any(rests_on_sealed_offers(snapshot, result.month) for result in reversed(results))

    def _held_previous_ptid(self, row: ChangeRow) -> bool:
        """Whether the PTID that an SCR left was this RIP's, in the month before or as known before."""
        seqs = row["seq"], self._view.ledger.commit_of(row["seq"]).first_seq - 1
        since = add_months(row["month"], -1)
        spans = (
            span for seq in seqs for span in self._view.store.spans.of_scr(str(row["scr"]), Known(seq, False), since)
        )
        spans_at_ptid = [
            span for span in spans if span.standing.ptid == row["before"] and span.from_month <= row["month"]
        ]
        return all(span.standing.rip == self._rip for span in spans_at_ptid)

    def own_findings(self, findings: Iterable[Finding]) -> list[Finding]:
        """The findings that the RIP may see. At a shared PTID, it learns only that the PTID is shared."""
        kept = []
        for finding in findings:
            if finding.party != self._rip and not finding.about.startswith(_PUBLIC_SUBJECTS):
                continue
            if not self._is_at_a_shared_ptid(finding):
                kept.append(finding)
            elif finding.kind in ("wrong_rip", "wrong_certifier"):
                kept.append(finding._replace(message=SHARED_PTID))
        return kept

    def finding(self, finding: Finding) -> Finding:
        """A finding that cites another party's event is cut down to its kind and the RIP's own SCRs."""
        events = tuple(filter(self.visible_id, finding.events))
        is_own = finding.party in (self._rip, None)
        if is_own and events == finding.events:
            return finding
        summary = kind_named(finding.cause_kind).summary
        return finding._replace(
            message=f"{summary} The details are another party's, and an operator can see them.",
            party=self._rip,
            ptid=finding.ptid if is_own else "",
            events=events,
            scrs=tuple(scr for scr in dict.fromkeys((*finding.scrs, *finding.affected_scrs)) if self.has_held(scr)),
            affected_scrs=(),
        )

    def _is_at_a_shared_ptid(self, finding: Finding) -> bool:
        at_ptid = finding.about.startswith(subjects.PTID)
        return at_ptid and self.is_shared(ptid_month(self._view, finding.ptid, finding.month)[0])

    def has_held(self, scr: str) -> bool:
        return any(span.standing.rip == self._rip for span in self._view.store.spans.of_scr(scr, self._view.known, ""))

    def audit(self, report: Audit) -> Audit:
        for offer in report["offers"]:
            for judged in (offer["then"], offer["now"]):
                if "wrong_rip" in judged["codes"]:
                    judged.update({"codes": ["wrong_rip"], "message": SHARED_PTID})
        shown = list(map(self._audit_finding, report["findings"]))
        findings = [_with_what_was_left_out(finding) for finding in shown if finding]
        hidden = [finding for finding, kept in zip(report["findings"], shown, strict=True) if kept is None]
        coverage = [row for row in report["coverage"] if self._may_see_sales(row["ptid"], row["month"])]
        withheld = [row for row in report["coverage"] if not self._may_see_sales(row["ptid"], row["month"])]
        other_warnings = [warning for warning in report["warnings"] if warning["code"] != "no_offer"]
        if not (report["ptids"] or report["scrs"]):  # A filter could be used to find the affiliate's PTID.
            other_warnings += self._affiliates_findings(hidden)
        still_open = sum(finding["penalty"] is None for finding in findings)
        return {
            **report,
            "warnings": [*other_warnings, *coverage_warnings(coverage), *self._withheld_coverage(withheld)],
            "coverage": coverage,
            "findings": findings,
            "total_penalty": total_penalty(findings),
            "open_penalties": still_open,
            "balances": list(map(self._balance, report["balances"])),
            "changed_after_close": [
                change for change in report["changed_after_close"] if self.visible_id(change["event_id"])
            ],
        }

    def _affiliates_findings(self, hidden: list[AuditFinding]) -> Iterator[RemarkRow]:
        if months := [finding["month"] for finding in hidden if self._rip in finding["affiliates"]]:
            message = (
                f"A finding for {month_ranges(months)} names you as an Affiliated Entity. It rests on your affiliate's "
                f"offers, so it and its notice are {NOT_AVAILABLE}, and the total leaves it out. Ask an operator."
            )
            yield RemarkRow(code="not_available", message=message)

    def _may_see_sales(self, ptid: str, month: str) -> bool:
        position, book = ptid_month(self._view, ptid, month)
        return book.offer.rip == self._rip if book.offer else not self.is_shared(position)

    def _withheld_coverage(self, rows: list[CoverageRow]) -> Iterator[RemarkRow]:
        for ptid in sorted({row["ptid"] for row in rows}):
            months = month_ranges(row["month"] for row in rows if row["ptid"] == ptid)
            message = (
                f"Whether PTID {ptid} was checked for {months} is {NOT_AVAILABLE}, because another party has sites or "
                "an offer there. Ask an operator."
            )
            yield RemarkRow(code="not_available", message=message)

    def _audit_finding(self, finding: AuditFinding) -> AuditFinding | None:
        """Each offender in a group may see the penalty, but not its affiliates' offers or other suppliers' sales."""
        own_ptids = [
            ptid for ptid in finding["ptids"] if not self.is_shared(ptid_month(self._view, ptid, finding["month"])[0])
        ]
        offers = [offer for offer in finding["offers"] if offer["party"] == self._rip and offer["ptid"] in own_ptids]
        if finding["kind"] in ("wrong_rip", "wrong_certifier"):
            return {**finding, "message": SHARED_PTID}
        if (finding["offers"] and not offers) or (finding["ptids"] and not own_ptids):
            return None
        if not all(self.visible_id(offer["offer_id"]) for offer in offers):
            message = "An offer at your PTID, recorded under another name, is below a floor. Ask an operator."
            finding, offers = {**finding, "message": message, "notes": []}, []
        elif any(self._has_anothers_offer(ptid, finding["month"]) for ptid in own_ptids):
            message = "This rests on an offer at your PTID that was recorded under another name. Ask an operator."
            finding = {**finding, "message": message, "notes": [], "impact": None}
            finding.update({"penalty_mw": None, "calculation": None})
        if own_ptids != finding["ptids"]:
            message = "This finding covers PTIDs of yours and of your affiliates, whose details are withheld."
            finding = {**finding, "message": message, "missing": [], "notes": []}
        return {
            **finding,
            "ptids": own_ptids,
            "offers": offers,
            "events": list(filter(self.visible_id, finding["events"])),
        }

    def _has_anothers_offer(self, ptid: str, month: str) -> bool:
        displaced = (kept.offer for kept in displaced_offers(self._view, month) if kept.ptid == ptid)
        return any(offer and offer.rip != self._rip for offer in (self._view.scrs_at(ptid, month)[1].offer, *displaced))

    def explanation(self, explanation: Explanation) -> Explanation:
        sources = explanation["sources"]
        # An id made from an event's content would let the content be guessed, so ids are secret too.
        terms_id = self.visible_id(sources["terms"])
        return {
            **explanation,
            "sources": Sources(
                enrollment=self.visible_id(sources["enrollment"]),
                terms=terms_id,
                forecast=sources["forecast"],
                notice=sources["notice"],
            ),
            "test": explanation["test"] if terms_id == sources["terms"] else None,
            "history": [
                row if self.visible_id(row["id"]) else {**row, "received_on": None, "document": None}
                for row in explanation["history"]
                if self.visible_id(row["id"]) or row["id"] == sources["notice"]
            ],
            "months": list(map(self._month, explanation["months"])),
            "balance": explanation["balance"] and self._balance(explanation["balance"]),
        }

    def _balance(self, row: BalanceRow) -> BalanceRow:
        return row if self.visible_id(row["event_id"]) else redact_balance(row)

    def _month(self, row: MonthRow) -> MonthRow:
        events = list(filter(self.visible_id, row["events"]))
        if row["rip"] == self._rip and events == row["events"]:
            return row
        why = f"{'counted' if row['counted'] else 'did not count'}; another RIP's offer and award are withheld"
        if row["rip"] != self._rip:
            row = {**row, "rip": WITHHELD, "ptid": WITHHELD}
        return {**row, "awarded_mw": None, "events": events, "reason": WITHHELD, "why": why}

    def visible_id(self, event_id: str | None) -> str | None:
        return event_id if event_id and _may_see_id(self._view, self._caller, event_id) else None

    def _wrote_terms(self, scr: str, event: Recorded) -> bool:
        """Whether the terms are this RIP's. They name no RIP, and a same-month or late transfer must not leak them."""
        commit = self._view.ledger.commit_of(event.seq)
        then = Known(commit.last_seq, is_head=False)
        holders = {
            self.holder(scr, event.month, self._view.known),
            self.holder(scr, event.month, then),
            self.holder(scr, add_months(event.month, -1), then),
        }
        return commit.author == self._author or holders - {None} == {self._rip}

    def holder(self, scr: str, month: str, known: Known) -> str | None:
        """The SCR's RIP in `month`, or its first if it had not enrolled by then."""
        spans = self._view.store.spans.of_scr(scr, known, month)
        return next((span.standing.rip for span in spans if span.standing.status), None)


def _with_what_was_left_out(finding: AuditFinding) -> AuditFinding:
    """The note is the same whether or not others' offers are on record, because that is secret too."""
    if finding["section"] is None or finding["kind"] == "shortfall":
        return finding
    note = (
        f"Other parties' offers, and who is paid, are {NOT_AVAILABLE}. The prices here leave those offers out, "
        "so an operator's figures may differ, and so may the market monitor's."
    )
    return {**finding, "notes": [*finding["notes"], note]}


def _without_duties(state: dict[str, Any]) -> dict[str, Any]:
    """An offer's state without the codes for Pivotal Supplier duties, which depend on others' sealed offers."""
    codes = ["cannot_be_determined", *(code for code in state["codes"] if code not in DUTY_CODES)]
    message = "This month's result is in, so check the offer for the details, and for any duty as a Pivotal Supplier."
    return {**state, "compliant": False, "codes": codes, "message": message}


@cached
def _may_see_id(view: Snapshot, caller: Caller, event_id: str) -> bool:
    event = view.ledger.by_id(event_id)
    return event is not None and Redactor(view, caller).may_see(event)
