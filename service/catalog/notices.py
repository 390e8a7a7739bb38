"""The printable notices of a month's penalties."""

from pydantic import Field

from events.errors import NotFound, quoted
from events.values.units import Name
from service.access.viewer import Viewer
from service.audit.findings import AuditFinding
from service.audit.report import Audit
from service.catalog.parameters import OneMonth
from service.catalog.report import Document, Route
from service.rendering.notices import has_notice, notice_of
from service.rendering.records import imprint_of
from tariff.prose import MAX_LISTED, counted, listed, month_name


class NoticeReport(Document, OneMonth):
    """A notice for each of a month's penalties, as printable HTML with one to a page.

    Each gives the conduct, the sites, the price impact and the amount. It is our calculation, not NYISO's.
    """

    name = "notice"
    route = Route("/audit/notice", "read_notice", "Audits")
    example = {"month": "2016-06"}

    party: Name | None = Field(None, description="Only the notices that name this party")
    ptid: Name | None = Field(None, description="Only the notices that name this PTID")
    kind: Name | None = Field(None, description="Only this kind of finding, such as below_floor or shortfall")

    def compute(self, viewer: Viewer) -> str:
        from service.rendering.html import render_document  # Loaded here, so that other reports start quickly.

        audit = viewer.audit(self.month, self.month)
        notices = [notice_of(viewer, found) for found in audit["findings"] if has_notice(found) and self._wants(found)]
        if not notices:
            raise NotFound(self._why_none(viewer, audit))
        return render_document("notice.html", notices=notices, month=self.month, imprint=imprint_of(viewer))

    def _wants(self, finding: AuditFinding) -> bool:
        return (
            self.party in (None, finding["party"], *finding["affiliates"])
            and self.ptid in (None, *finding["ptids"])
            and self.kind in (None, finding["kind"])
        )

    def _why_none(self, viewer: Viewer, audit: Audit) -> str:
        """Having no notice must not read as a clean month."""
        filters = {"party": self.party, "PTID": self.ptid, "kind": self.kind}
        wanted = [f"{label} {quoted(value)}" for label, value in filters.items() if value]
        scope = month_name(self.month) + (f" for {listed(wanted)}" if wanted else "")
        sentences = [f"the records show no penalty in {scope}, so there is no notice to print"]
        if warnings := [warning["message"].removesuffix(".") for warning in audit["warnings"][:MAX_LISTED]]:
            sentences = [f"no notice can be printed for {scope}", *warnings]
        if kinds := sorted({finding["kind"] for finding in audit["findings"]}):
            sentences.append(f"The month's audit has {counted(len(audit['findings']), 'finding')} ({listed(kinds)})")
        if doubts := audit["doubts"]:
            sentences.append(f"That rests on {counted(len(doubts), 'open doubt')}, which the audit lists")
        if not audit["offers"]:
            sentences.append("No offer is on record for that month, so none was checked")
        if viewer.caller.rip:
            sentences.append("A notice about an affiliate's offers, if there is one, is not available to your token")
        return ". ".join(sentences)
