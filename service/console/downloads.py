"""Workbooks to take away."""

from collections.abc import Mapping
from typing import Any

from fastapi import Response

from events.errors import Refused
from service.files.writing.report_cells import Table
from service.http.exchange import XLSX

# A page's workbooks by name. Their rows are lazy where they are many, as most visits download nothing.
Downloads = Mapping[str, Mapping[str, Table]]


def attachment(name: str, content: bytes) -> Response:
    return Response(content, headers={"content-disposition": f'attachment; filename="{name}.xlsx"'}, media_type=XLSX)


def one_workbook_each(tables: Mapping[str, Table]) -> Downloads:
    return {name: {name: table} for name, table in tables.items()}


def preview_tables(found: Mapping[str, Any]) -> dict[str, Table]:
    changes = ["month", "scr", "ptid", "kind", "before", "after"]
    return {
        "replaced": (["what", "before", "after", "old_origin", "new_origin"], found["replaced"]),
        "changes": (changes, found["ucap_changes"] + found["changes"]),
        "findings": (["month", "kind", "ptids", "scrs", "message"], found["new_findings"]),
    }


def problem_downloads(refusal: Refused) -> Downloads:
    rows = ({**each._asdict(), "place": each.place.source, "spot": each.spot} for each in refusal.found)
    return one_workbook_each({"problems": (["place", "spot", "field", "cause"], rows)})
