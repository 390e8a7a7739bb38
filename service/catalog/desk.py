"""Reports for a month's auction: what each PTID has, what to offer, and what is left to do."""

from collections.abc import Iterator

from pydantic import Field

from events.errors import NotFound, quoted
from events.values.units import Name
from projections.snapshot import Snapshot
from projections.stored.spans import Selection
from service.access.viewer import Viewer
from service.catalog.parameters import AuctionMonth, ByRip, OneMonth
from service.catalog.report import ListReport, Report, Route
from service.files.writing.offer_rows import OFFERS, notes_table, offer_table
from service.files.writing.report_cells import Table
from service.rendering.records import as_of_text
from service.rendering.text import finding_text, paragraph
from service.reports.doubts import FindingRow
from service.reports.floors import PtidRow
from service.reports.offer_sheet import OfferSheet, OfferSheetBuilder, SheetTerms, sheet_remarks
from service.reports.readiness import Readiness, closing_text, readiness, todos, unconfirmed_text
from tariff.prose import counted

_PTID_COLUMNS = [
    *("month", "ptid", "rips", "free_kw", "mitigated_kw", "certified_kw", "available_kw", "highest_floor"),
    *("points", "compliant", "violations", "doubts"),
]


class PtidsReport(ListReport[PtidRow], ByRip, OneMonth):
    """Each PTID's floors, available kW and standing offer in a month."""

    name = "ptids"
    route = Route("/ptids", "list_ptids", "Reports")
    example = {"month": "2015-07"}
    needs_current_ledger = True

    def compute(self, viewer: Viewer) -> list[PtidRow]:
        return viewer.ptids(self.month, tuple(self.rip))

    def keyed_rows(self, viewer: Viewer, after: str, limit: int) -> Iterator[tuple[str, PtidRow]]:
        return ((row["ptid"], row) for row in viewer.ptids(self.month, tuple(self.rip), after, limit))

    def tables(self, result: list[PtidRow]) -> dict[str, Table]:
        return {"ptids": (_PTID_COLUMNS, ({**row, **(row["offer"] or {})} for row in result))}


class FloorsReport(Report[PtidRow], OneMonth):
    """One PTID's floors, available kW and standing offer in a month."""

    name = "floors"
    route = Route("/ptids/{ptid}/floors", "read_ptid_floors", "Reports")
    example = {"ptid": "9100", "month": "2015-07"}
    needs_current_ledger = True

    ptid: Name = Field(description="The PTID")

    def compute(self, viewer: Viewer) -> PtidRow:
        return viewer.ptid(self.ptid, self.month)

    def tables(self, result: PtidRow) -> dict[str, Table]:
        rows = [
            *({"floor": tier["floor"], **site} for tier in result["floors"] for site in tier["scrs"]),
            {"scr": "Exempt or released", "kw": result["free_kw"]},
            {"scr": "Less sales elsewhere", "kw": -result["certified_kw"]},
        ]
        return {"floors": (["floor", "scr", "kw"], rows)}


class ReadinessReport(Report[Readiness], ByRip, OneMonth):
    """What needs attention before a month's auction closes.

    It gives the time to the close, PTIDs with no offer, failing offers, shortfalls to cover, SCRs that may not be
    offered, and doubts. The command exits with 1 for any of these but a doubt. An offer of less than half of what is
    available is a warning.
    """

    name = "readiness"
    route = Route("/readiness", "read_auction_readiness", "Reports")
    example = {"month": "2016-08"}
    needs_current_ledger = may_warn = True

    def compute(self, viewer: Viewer) -> Readiness:
        ptids, doubts = viewer.ptids(self.month, tuple(self.rip)), viewer.doubts(self.month, tuple(self.rip))
        return readiness(viewer.view, self.month, ptids, doubts, viewer.now)

    def tables(self, result: Readiness) -> dict[str, Table]:
        rows = ({"month": self.month, **todo._asdict()} for todo in todos(result))
        return {"attention": (["month", "kind", "ptid", "message"], rows)}

    def text(self, result: Readiness, view: Snapshot) -> str:
        caveats = " AND ".join(["DOUBTS"] * bool(result["doubts"]) + ["WARNINGS"] * bool(result["warnings"]))
        state = (f"ready, WITH {caveats}" if caveats else "ready") if result["ready"] else "NOT READY"
        lines = [
            f"{self.month}: {state}. {counted(result['ptids'], 'PTID')}, {as_of_text(view)}.",
            paragraph(closing_text(result)),
        ]
        for todo in todos(result):
            where = f"PTID {todo.ptid}, " if todo.ptid else ""
            lines.append(paragraph(f"{where}{todo.kind}: {todo.message}", "  "))
        return "\n".join(filter(None, [*lines, paragraph(unconfirmed_text(result["unconfirmed_ptids"]))]))

    def fails(self, result: Readiness) -> bool:
        return not result["ready"]

    def has_warnings(self, result: Readiness) -> bool:
        return bool(result["doubts"] or result["warnings"])


class OfferSheetReport(Report[OfferSheet], SheetTerms, ByRip, OneMonth):
    """The month's offers to key in: all that each PTID can lawfully offer, and what was left out.

    CSV and xlsx have a row for each point, which `validate` and `import` read back.
    """

    name = "offers"
    route = Route("/offers", "read_offer_sheet", "Offers")
    example = {"month": "2016-08", "price": "2.50"}
    needs_current_ledger = may_warn = True

    def compute(self, viewer: Viewer) -> OfferSheet:
        month, rips = self.month, tuple(self.rip)
        maker = OfferSheetBuilder(
            viewer.view, month, self, lambda offer: viewer.verdict(offer, viewer.now, self.strict)
        )
        sites = viewer.spans(month, Selection(rips=rips))
        return maker.sheet(viewer.held_ptids(month, rips), sites, viewer.doubts(month, rips), viewer.now)

    def require_known_names(self, viewer: Viewer) -> None:
        for rip in self.rip:
            if not viewer.has_ever_held(rip):
                raise NotFound(f"rip: nothing has ever been enrolled or registered by {quoted(rip)}; check the name")

    def tables(self, result: OfferSheet) -> dict[str, Table]:
        return {OFFERS: offer_table(result["items"]), "Notes": notes_table(sheet_remarks(result))}

    def text(self, result: OfferSheet, view: Snapshot) -> str:
        return super().text(result, view) if result["items"] else f"There is nothing to offer in {self.month}."

    def has_warnings(self, result: OfferSheet) -> bool:
        return bool(result["doubts"] or result["warnings"] or result["closed"])


class FindingsReport(ListReport[FindingRow]):
    """What was recorded although it is wrong or odd: breaches of the tariff, and doubts about the record."""

    name = "findings"
    route = Route("/findings", "list_findings", "Reports")
    example = {"month": "2016-06"}

    month: AuctionMonth | None = Field(None, description="YYYY-MM. The default is every month")

    def compute(self, viewer: Viewer) -> list[FindingRow]:
        return viewer.findings(self.month)

    def text(self, result: list[FindingRow], view: Snapshot) -> str:
        return "\n".join(map(finding_text, result)) or "No findings."
