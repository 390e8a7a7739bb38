"""Reports on the auction, on affiliates, and on generators and Pivotal Suppliers."""

from pydantic import Field

from projections.snapshot import Snapshot
from projections.stored.spans import Selection
from service.access.viewer import Viewer
from service.catalog.parameters import Names, OneMonth
from service.catalog.report import ListReport, Route
from service.files.writing.report_cells import Table
from service.rendering.text import paragraph, table
from service.reports.auction import AffiliateRow, LocalityRow, affiliate_rows, locality_rows
from service.reports.deadlines import DeadlineRow, deadline_rows
from service.reports.price_impact import CurveRow
from service.reports.suppliers import GeneratorRow, SupplierRow, generator_rows, supplier_rows

_AUCTION_COLUMNS = ["locality", "published_price", "price", "cleared_mw", *CurveRow.__annotations__, "estimate"]
_GENERATOR_COLUMNS = [
    *("ptid", "tranche", "party", "zone", "status"),
    *("ucap_kw", "mitigated_kw", "released_kw", "floor", "basis", "cap", "cap_status"),
]


class AuctionReport(ListReport[LocalityRow], OneMonth):
    """Each locality's demand curve, and the price at which the known offers clear on it."""

    name = "auction"
    route = Route("/auction", "read_auction", "Audits")
    example = {"month": "2016-06"}

    def compute(self, viewer: Viewer) -> list[LocalityRow]:
        return locality_rows(viewer.view, self.month, with_offers=viewer.caller.rip is None)

    def tables(self, result: list[LocalityRow]) -> dict[str, Table]:
        rows = ({**row, **(row["curve"] or {})} for row in result)
        return {"auction": ([*_AUCTION_COLUMNS, "missing", "notes"], rows)}

    def text(self, result: list[LocalityRow], view: Snapshot) -> str:
        lines = [table(_AUCTION_COLUMNS, self.tables(result)["auction"][1])]
        for row in result:
            lines += map(paragraph, [f"Missing: {row['missing']}."] if row["missing"] else row["notes"])
        return "\n".join(lines)


class AffiliatesReport(ListReport[AffiliateRow], OneMonth):
    """Each party's Affiliated Entities in a month, and why."""

    name = "affiliates"
    route = Route("/affiliates", "list_affiliates", "Audits")
    example = {"month": "2016-06"}

    party: Names = Field([], description="Only these parties")

    def compute(self, viewer: Viewer) -> list[AffiliateRow]:
        return affiliate_rows(viewer.view, self.month, viewer.permitted(Selection(rips=tuple(self.party))).rips)

    def text(self, result: list[AffiliateRow], view: Snapshot) -> str:
        return super().text(result, view) if result else f"No affiliates are on record for {self.month}."


class GeneratorsReport(ListReport[GeneratorRow], OneMonth):
    """Each generator's floor, exemption tests, mitigated kW and offer cap in a month."""

    name = "generators"
    route = Route("/generators", "list_generators", "Generators")
    example = {"month": "2015-08"}

    def compute(self, viewer: Viewer) -> list[GeneratorRow]:
        return [row for row in generator_rows(viewer.view, self.month) if viewer.may_see_party(row["party"])]

    def text(self, result: list[GeneratorRow], view: Snapshot) -> str:
        lines = [table(_GENERATOR_COLUMNS, result) + "\n" if result else f"No generator is registered by {self.month}."]
        for row in result:
            sentences = [*row["working"], row["cap_working"]]
            sentences += (f"Missing: {what}." for what in (*row["missing"], *row["cap_missing"]))
            lines.append(paragraph(f"{' '.join(filter(None, (row['ptid'], row['tranche'])))}: {' '.join(sentences)}"))
        return "\n".join(lines)


class SuppliersReport(ListReport[SupplierRow], OneMonth):
    """The UCAP that each party Controls in NYC and G-J, and whether it is a Pivotal Supplier."""

    name = "suppliers"
    route = Route("/suppliers", "list_suppliers", "Generators")
    example = {"month": "2015-08"}

    def compute(self, viewer: Viewer) -> list[SupplierRow]:
        return [row for row in supplier_rows(viewer.view, self.month) if viewer.may_see_party(row["party"])]

    def text(self, result: list[SupplierRow], view: Snapshot) -> str:
        if not result:
            return f"No party Controls a generator in NYC or G-J in {self.month}."
        columns = [name for name in SupplierRow.__annotations__ if name not in ("month", "determined_by", "missing")]
        missing = dict.fromkeys(what for row in result for what in row["missing"])
        return "\n".join([table(columns, result), *(paragraph(f"Missing: {what}.") for what in missing)])


class DeadlinesReport(ListReport[DeadlineRow], OneMonth):
    """The dates that the tariff sets for cost requests, host-load sales, outage reviews and expiring measures."""

    name = "deadlines"
    route = Route("/deadlines", "list_deadlines", "Generators")
    example = {"month": "2015-08"}

    def compute(self, viewer: Viewer) -> list[DeadlineRow]:
        return [row for row in deadline_rows(viewer.view, self.month) if viewer.may_see_party(row["party"])]

    def text(self, result: list[DeadlineRow], view: Snapshot) -> str:
        return super().text(result, view) if result else f"Nothing on record sets a deadline in {self.month}."
