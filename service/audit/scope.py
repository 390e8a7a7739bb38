"""Narrows an audit to some PTIDs or SCRs, so that it can be handed over without disclosing any other PTID."""

import re
from collections.abc import Callable
from functools import cached_property

from events import subjects
from events.ledger import Recorded
from events.values.months import BEFORE_ALL
from projections.snapshot import Snapshot
from projections.stored.spans import Span
from service.audit.findings import AuditFinding
from tariff.doubts.finding import Finding
from tariff.doubts.kinds import kind_named
from tariff.prose import listed

_OTHER_PTIDS = "other PTIDs, which this audit leaves out"
# Whether the audit may name a PTID.
ShowsPtid = Callable[[str], bool]


class Scope:
    """An SCR stands for the PTID that held it, month by month, because offers and awards belong to PTIDs."""

    def __init__(
        self, view: Snapshot, months: list[str], ptids: tuple[str, ...] = (), scrs: tuple[str, ...] = ()
    ) -> None:
        self._view, self._months, self._ptids, self._scrs = view, months, ptids, scrs
        self.is_everything = not (ptids or scrs)
        # A RIP must not learn where another's site is, so a site counts only in the months in which it was its own.
        spans = (span for scr in scrs for span in self._enrolled_spans(scr, months[0]))
        self._spans = [span for span in spans if view.party in (None, span.standing.rip)]
        self._shown = {span.standing.ptid for span in self._spans} if scrs else set(ptids)
        self._held: dict[str, bool] = {}

    def _enrolled_spans(self, scr: str, since: str) -> list[Span]:
        return [
            span
            for span in self._view.store.spans.of_scr(scr, self._view.known, since)
            if span.standing.is_enrolled
            and span.from_month <= self._months[-1]
            and (not self._ptids or span.standing.ptid in self._ptids)
        ]

    def shows_ptid(self, ptid: str) -> bool:
        return self.is_everything or ptid in self._shown

    def covers(self, ptid: str, month: str) -> bool:
        if not self._scrs:
            return self.shows_ptid(ptid)
        return any(span.standing.ptid == ptid and span.from_month <= month < span.to_month for span in self._spans)

    def shows_scr(self, scr: str) -> bool:
        """Whether one of the audited PTIDs has held the site, in the audited months or before."""
        if not self.is_everything and scr not in self._held:
            self._held[scr] = any(span.standing.ptid in self._shown for span in self._enrolled_spans(scr, BEFORE_ALL))
        return self.is_everything or self._held[scr]

    def covers_scr(self, scr: str) -> bool:
        return self.shows_scr(scr) and (not self._scrs or scr in self._scrs)

    def covers_span(self, span: Span) -> bool:
        return self.shows_ptid(span.standing.ptid) and self.covers_scr(span.scr)

    def shows_event(self, event_id: str) -> bool:
        if self.is_everything:
            return True
        event = self._view.ledger.by_id(event_id)
        return event is not None and self._shows(self._view.ledger.target_of(event) or event)

    def _shows(self, event: Recorded) -> bool:
        kind, name = subjects.split(event.subject)
        if (ptid := event.fields().get("ptid")) and not self.shows_ptid(ptid):
            # An enrollment that was moved or voided still names its PTID, so this comes before the site's own test.
            return False
        if kind == subjects.SCR:
            return bool(ptid) or self.shows_scr(name)
        return kind not in (subjects.STACK, subjects.EVENT, subjects.ACCEPTANCE)

    def narrowed_text(self, text: str) -> str:
        """Without the other PTIDs that a sentence lists, as one that says whose figures are missing may."""
        return text if self.is_everything else self._ptid_list.sub(self._shown_of, text)

    @cached_property
    def _ptid_list(self) -> re.Pattern[str]:
        names = self._view.store.names
        sales = (sale for month in self._months for sale in self._view.sales(month))
        ptids = {*self._shown, *names.all(subjects.PTID), *(subjects.split(sale.subject)[1] for sale in sales)}
        name = rf"(?:{'|'.join(map(re.escape, sorted(ptids, key=len, reverse=True)))})(?!\w)"
        return re.compile(rf"PTIDs? ({name}(?:(?:, | and ){name})*)")

    def _shown_of(self, match: re.Match[str]) -> str:
        ptids = [match[1]] if match[1] in self._shown else re.split(", | and ", match[1])
        if (shown := list(filter(self.shows_ptid, ptids))) == ptids:
            return match[0]
        return f"PTID {', '.join(shown)} and other PTIDs" if shown else "other PTIDs"

    def covers_finding(self, finding: Finding) -> bool:
        """Whether it is about the audited PTIDs or sites themselves."""
        kind, name = subjects.split(finding.about)
        if self.is_everything or kind == subjects.SCR:
            return self.covers_scr(name) and (not finding.ptid or self.shows_ptid(finding.ptid))
        return self.covers(finding.ptid, finding.month)

    def narrowed_doubt(self, finding: Finding) -> Finding:
        """A verdict here may rest on a doubt that names another PTID. Only the kind of doubt is then shown."""
        events = tuple(filter(self.shows_event, finding.events))
        scrs = tuple(filter(self.shows_scr, finding.scrs))
        ptid = finding.ptid if self.shows_ptid(finding.ptid) else ""
        if (events, scrs, ptid) == (finding.events, finding.scrs, finding.ptid):
            return finding._replace(message=self.narrowed_text(finding.message))
        message = f"{kind_named(finding.cause_kind).summary} The details name {_OTHER_PTIDS}.".strip()
        return finding._replace(message=message, ptid=ptid, events=events, scrs=scrs, affected_scrs=())

    def narrowed_finding(self, finding: AuditFinding) -> AuditFinding | None:
        """The penalty stays whole, because the tariff charges it on all that the group sold."""
        if self.is_everything or not finding["ptids"]:
            return finding
        if not (ptids := [ptid for ptid in finding["ptids"] if self.covers(ptid, finding["month"])]):
            return None
        events = list(filter(self.shows_event, finding["events"]))
        narrowed: AuditFinding = {**finding, "ptids": ptids, "events": events, "distribution": []}
        narrowed["message"] = self.narrowed_text(finding["message"])
        narrowed["missing"] = list(map(self.narrowed_text, finding["missing"]))
        narrowed["notes"] = list(map(self.narrowed_text, finding["notes"]))
        narrowed["offers"] = [offer for offer in finding["offers"] if offer["ptid"] in ptids]
        # A finding of offers below a floor is worded from the shown PTIDs alone. Others may name any of theirs.
        if ptids != finding["ptids"] and not finding["offers"]:
            narrowed["message"] = f"This finding covers PTID {listed(ptids)} together with {_OTHER_PTIDS}."
            narrowed["missing"] = ["figures that the whole audit lists"] if finding["missing"] else []
            narrowed["notes"] = []
        if ptids != finding["ptids"] or any(map(self._is_at_another_ptid, set(finding["events"]) - set(events))):
            narrowed["notes"] = [*narrowed["notes"], f"The figures include sales at {_OTHER_PTIDS}."]
        if finding["distribution"]:
            narrowed["notes"] = [*narrowed["notes"], "Who is paid is left out, because it shows others' sales."]
        return narrowed

    def _is_at_another_ptid(self, event_id: str) -> bool:
        event = self._view.ledger.by_id(event_id)
        return event is not None and "ptid" in event.fields()
