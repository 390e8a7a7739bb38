"""Workbooks to take away."""

from collections.abc import Iterable, Mapping
from typing import Any

from fastapi import Response

from events.errors import Refused
from service.files.writing.report_cells import Table
from service.http.exchange import XLSX

# A page's workbooks by name. Their rows are lazy where they are many, as most visits download nothing.
Downloads = Mapping[str, Mapping[str, Table]]


def attachment(name: str, content: bytes) -> Response:
    return Response(content, headers={"content-disposition": f'attachment; filename="{name}.xlsx"'}, media_type=XLSX)


def table_of(shape: Any, rows: Iterable[Mapping[str, Any]], *left_out: str) -> Table:
    """With a column for each field of the rows' TypedDict."""
    return [name for name in shape.__annotations__ if name not in left_out], rows


def each_alone(**tables: Table) -> Downloads:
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
    return each_alone(problems=(["place", "spot", "field", "cause"], rows))
