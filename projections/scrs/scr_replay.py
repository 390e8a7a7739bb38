"""One SCR's months, recomputed from the first month that a commit reaches."""

from events import subjects
from events.ledger import Recorded
from events.values.months import AFTER_ALL, add_months
from projections.market.facts import MarketFacts
from projections.scrs.checks import may_raise_a_claim, site_findings
from projections.scrs.fold import fold_month
from projections.scrs.published_state import PLACEMENT_KINDS, PublishedState
from projections.stored.changes import Change, Kind, cause_of
from projections.stored.credits import Credited
from projections.stored.feed_parts import TouchedSite
from projections.stored.spans import Span
from projections.stored.store import Revision, Store
from projections.stored.tables import Known
from tariff.doubts.finding import Finding
from tariff.scrs.standing import Standing, classified, credited

_UNKNOWN = Standing()

_MOVE_TYPES = ("scr_enrolled", "scr_transferred", "event_voided")


class ScrReplay:
    def __init__(self, scr: str, start: str, store: Store | None, stored_at: Known) -> None:
        """Resume from the stored standing of the month before `start`. `store` is None while it is empty."""
        previous = add_months(start, -1)
        self.scr = scr
        self._stored_spans = store.spans.of_scr(scr, stored_at, previous) if store else []
        self._stored_findings = store.findings.of(subjects.SCR + scr, stored_at, start) if store else []
        self._stored_steps = {span.from_month: span.standing for span in self._stored_spans}
        self._steps = [(month, standing) for month, standing in self._stored_steps.items() if month < start]
        self._credits = {credit.month: credit for credit in store.credits.of_scr(scr, previous)} if store else {}
        self._findings: list[Finding] = []
        self._may_have_claims = False
        self._auction_causes: list[Recorded] = []
        self._move_causes: list[Recorded] = []
        self.causes: list[Recorded] = []
        self.standing = self.stored = self._steps[0][1] if self._steps else _UNKNOWN
        self._published = PublishedState(self.standing)
        self._since = previous
        # A subscriber may still hold values from an enrollment that was voided, so where it was then counts too.
        may_reappear = not self.standing.status
        self._earlier_placements = store.spans.placements_ever(scr, stored_at.seq) if store and may_reappear else set()

    def stored_months(self) -> set[str]:
        """The months in which the stored standing changed, or which follow a credit."""
        return {*self._stored_steps, *(add_months(month, 1) for month in self._credits)}

    def revise_credit(self, credit: Credited, causes: list[Recorded]) -> None:
        """Replace the credit for the month just computed. The new credit may be 0 kW."""
        if credit.kw:
            self._credits[credit.month] = credit
        # After a late transfer the old PTID withdraws its credit. That must not remove the new PTID's credit.
        elif (stored := self._credits.get(credit.month)) and stored.ptid == credit.ptid:
            del self._credits[credit.month]
        self._auction_causes = self._auction_causes + causes

    def step(
        self, month: str, events: list[Recorded], causes: list[Recorded], facts: MarketFacts, changes: list[Change]
    ) -> None:
        before = standing = self.standing
        if self._credits and (credit := self._credits.get(add_months(month, -1))):
            standing = credited(standing, credit.kw)
        self._note_causes(causes, standing)
        if events or standing.has_lapsed_by(month):
            folded = fold_month(standing, month, events, facts)
            self._findings += site_findings(self.scr, month, standing, folded, facts)
            self._may_have_claims = self._may_have_claims or may_raise_a_claim(standing, events, folded, facts)
            standing = folded.standing
        self.standing = standing = classified(standing)
        if standing != before:
            self._steps.append((month, standing))
        if month in self._stored_steps:
            self.stored = self._stored_steps[month]
            self._published.advance_to_stored(self.stored)
        for kind, old, new in self._published.differences(standing):
            placement = standing if standing.status else self.stored
            changes.append(Change(month, self.scr, placement.ptid, placement.rip, kind, old, new, self._cause(kind)))

    def causes_of_change(self) -> list[Recorded]:
        """The events that made the standing differ from the stored one. A repeated enrollment does not count."""
        stored = self.stored
        without_enrollment = self.standing._replace(
            enrollment_id=stored.enrollment_id,
            enrolled_in=stored.enrolled_in,
            through=stored.through,
            name=stored.name,
            transfer_id=stored.transfer_id,
            transferred_in=stored.transferred_in,
            mitigated_at=stored.mitigated_at,
        )
        return [] if without_enrollment == stored else self.causes

    def finish(self, revision: Revision) -> None:
        ends = [*(month for month, _ in self._steps[1:]), AFTER_ALL]
        spans = [
            Span(self.scr, month, end, standing) for (month, standing), end in zip(self._steps, ends, strict=False)
        ]
        revision.spans.replace(self._stored_spans, spans)
        both = (*self._stored_spans, *spans)
        if placements := {(span.standing.rip, span.standing.ptid) for span in both if span.standing.status}:
            placements |= self._earlier_placements
            revision.touched_sites.append(TouchedSite(self._since, tuple(sorted(placements)), self.scr, len(both)))
        if self._may_have_claims:
            revision.scrs_to_search_for_claims.add(self.scr)
        if self._stored_findings or self._findings:
            revision.replace_findings(subjects.SCR + self.scr, self._stored_findings, self._findings)

    def _note_causes(self, causes: list[Recorded], after_auction: Standing) -> None:
        if len(causes) > 1:
            self._move_causes = [event for event in causes if event.type in _MOVE_TYPES] or self._move_causes
        elif causes and causes[0].type in _MOVE_TYPES:
            self._move_causes = causes
        # If the month has events of its own, last month's auction is a cause only if it released something.
        if self._auction_causes and (not causes or _releases(self.standing, after_auction)):
            causes = self._auction_causes + causes
        self._auction_causes = []
        self.causes = causes or self.causes

    def _cause(self, kind: Kind) -> list[dict[str, str]]:
        return cause_of(self._move_causes if kind in PLACEMENT_KINDS else self.causes)


def _releases(before: Standing, after_auction: Standing) -> bool:
    after = classified(after_auction)
    return (after.status, after.released_kw) != (before.status, before.released_kw)
