"""The workbooks that pages offer for download."""

from collections.abc import Mapping

from fastapi import Response

from events.errors import Refused
from events.ledger import KnownAt
from service.access.viewer import Viewer
from service.console.headings import heading_of
from service.console.wording import field_label, with_labels
from service.files.writing.offer_rows import OFFERS
from service.files.writing.report_cells import Table
from service.files.writing.xlsx import workbook_bytes
from service.http.exchange import XLSX
from service.rendering.html import for_trader
from service.reports.known_at import BEFORE_FIRST_COMMIT, is_before_first_commit

# A page's workbooks by name. Their rows are lazy where they are many, as most visits download nothing.
Downloads = Mapping[str, Mapping[str, Table]]


def workbook_for_trader(tables: Mapping[str, Table]) -> bytes:
    """Headings are in words, except in a workbook of offers, which is uploaded again and sent to other programs."""
    return workbook_bytes(tables) if OFFERS in tables else workbook_bytes(tables, heading_of)


def attachment(name: str, content: bytes) -> Response:
    return Response(content, headers={"content-disposition": f'attachment; filename="{name}.xlsx"'}, media_type=XLSX)


def with_known_at_warning(tables: Mapping[str, Table], viewer: Viewer, known_at: KnownAt) -> Mapping[str, Table]:
    if not is_before_first_commit(viewer.view.ledger, known_at):
        return tables
    return {**tables, "Warning": (["message"], [{"message": BEFORE_FIRST_COMMIT}])}


def workbook_per_table(tables: Mapping[str, Table]) -> Downloads:
    return {name: {name: table} for name, table in tables.items()}


def problem_downloads(refusal: Refused) -> Downloads:
    rows = (
        {
            "place": problem.place.source,
            "spot": problem.spot,
            "field": field_label(problem.field),
            "cause": with_labels(for_trader(problem.cause)),
        }
        for problem in refusal.found
    )
    return workbook_per_table({"problems": (["place", "spot", "field", "cause"], rows)})
