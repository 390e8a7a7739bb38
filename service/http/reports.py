"""Each report's parameters and how it is made, for its own route and for a what-if alike."""

from datetime import UTC, datetime

from pydantic import Field

from events.values.units import Name
from service.access.viewer import Viewer
from service.audit.difference import Difference
from service.audit.report import Audit
from service.http import queries
from service.http.queries import AuctionMonth, ByRip, Feed, Page, Paged, Report, Selecting
from service.reports.auction import AffiliateRow, LocalityRow
from service.reports.deadlines import DeadlineRow
from service.reports.doubts import FindingRow
from service.reports.explanation import Explanation
from service.reports.feed import ChangeRow, EventRow
from service.reports.floors import PtidRow
from service.reports.offer_sheet import OfferSheet, SheetTerms
from service.reports.outlook import OutlookRow, PricePath
from service.reports.readiness import Readiness
from service.reports.status import StatusRow
from service.reports.suppliers import GeneratorRow, SupplierRow


class OneMonth(Report):
    month: AuctionMonth


class StatusQuery(OneMonth, Selecting, Paged):
    def make(self, viewer: Viewer) -> Page[StatusRow]:
        rows = viewer.statuses(self.month, self.selection(), self.resumed()[1], self.limit + 1)
        return self.page(rows, [row["scr"] for row in rows], viewer)


class ExplanationQuery(Report):
    month: AuctionMonth | None = Field(None, description="The default is the month after the last on record")


class ScrExplanation(ExplanationQuery):
    scr: Name

    def make(self, viewer: Viewer) -> Explanation:
        return viewer.explain(self.scr, self.month)


class PtidsQuery(OneMonth, ByRip, Paged):
    judges = True

    def make(self, viewer: Viewer) -> Page[PtidRow]:
        rows = viewer.ptids(self.month, tuple(self.rip), self.resumed()[1], self.limit + 1)
        return self.page(rows, [row["ptid"] for row in rows], viewer)


class PtidFloors(OneMonth):
    ptid: Name

    judges = True

    def make(self, viewer: Viewer) -> PtidRow:
        return viewer.ptid(self.ptid, self.month)


class ReadinessQuery(OneMonth, ByRip):
    judges = True

    def make(self, viewer: Viewer) -> Readiness:
        return viewer.readiness(self.month, tuple(self.rip), datetime.now(UTC))


class SheetQuery(OneMonth, ByRip, SheetTerms):
    judges = True

    def make(self, viewer: Viewer) -> OfferSheet:
        return viewer.offer_sheet(self.month, tuple(self.rip), self, datetime.now(UTC))


class FindingsQuery(Paged):
    month: AuctionMonth | None = Field(None, description="The default is every month")

    def make(self, viewer: Viewer) -> Page[FindingRow]:
        return self.slice(viewer.findings(self.month), viewer)


class ChangesQuery(queries.Subscribing, Report):
    limit: queries.Limit = queries.DEFAULT_LIMIT

    def make(self, viewer: Viewer) -> Feed[ChangeRow]:
        rows, reached = viewer.changes(self.after, self.subscription(), self.limit)
        return queries.feed(rows, self.after, reached)


class EventsQuery(Report):
    after: queries.Cursor = Field(0, description="Only events after this seq")
    limit: queries.Limit = queries.DEFAULT_LIMIT

    def make(self, viewer: Viewer) -> Feed[EventRow]:
        rows, reached = viewer.events(self.after, self.limit)
        return queries.feed(rows, self.after, reached)


class AuditQuery(OneMonth):
    to: AuctionMonth | None = Field(None, description="The last month, to audit a range that starts at `month`")

    judges = True

    def make(self, viewer: Viewer) -> Audit:
        return viewer.audit(self.month, self.to or self.month)


class DifferenceQuery(Report):
    since: queries.KnownAtText | None = Field(None, description="The earlier point. `known_at` is the later")
    month: AuctionMonth | None = Field(None, description="Compare this month's status and penalties")

    def make(self, viewer: Viewer) -> Difference:
        return viewer.difference(self.since, self.month)


class AuctionQuery(OneMonth, Paged):
    def make(self, viewer: Viewer) -> Page[LocalityRow]:
        return self.slice(viewer.auction(self.month), viewer)


class AffiliatesQuery(OneMonth, Paged):
    party: queries.Names = Field([], description="Only these parties")

    def make(self, viewer: Viewer) -> Page[AffiliateRow]:
        return self.slice(viewer.affiliates(self.month, tuple(self.party)), viewer)


class OutlookQuery(PricePath, Selecting, Paged):
    """A price path, and the SCRs to project under it."""

    def make(self, viewer: Viewer) -> Page[OutlookRow]:
        return self.slice(viewer.outlook(self, self.selection()), viewer)


class GeneratorsQuery(OneMonth, Paged):
    def make(self, viewer: Viewer) -> Page[GeneratorRow]:
        return self.slice(viewer.generators(self.month), viewer)


class SuppliersQuery(OneMonth, Paged):
    def make(self, viewer: Viewer) -> Page[SupplierRow]:
        return self.slice(viewer.suppliers(self.month), viewer)


class DeadlinesQuery(OneMonth, Paged):
    def make(self, viewer: Viewer) -> Page[DeadlineRow]:
        return self.slice(viewer.deadlines(self.month), viewer)


BY_NAME: dict[str, type[Report]] = {
    "status": StatusQuery,
    "explanation": ScrExplanation,
    "ptids": PtidsQuery,
    "floors": PtidFloors,
    "readiness": ReadinessQuery,
    "offers": SheetQuery,
    "findings": FindingsQuery,
    "changes": ChangesQuery,
    "audit": AuditQuery,
    "diff": DifferenceQuery,
    "auction": AuctionQuery,
    "affiliates": AffiliatesQuery,
    "outlook": OutlookQuery,
    "generators": GeneratorsQuery,
    "suppliers": SuppliersQuery,
    "deadlines": DeadlinesQuery,
}
