"""Workbooks to take away."""

from collections.abc import Callable, Mapping

from fastapi import Request, Response

from service.access.viewer import Viewer
from service.console.frame import known_at_of
from service.files.writing.report_cells import Table
from service.files.writing.xlsx import workbook_bytes
from service.http.exchange import XLSX, caller_of, node_of


def attachment(name: str, content: bytes) -> Response:
    return Response(content, headers={"content-disposition": f'attachment; filename="{name}.xlsx"'}, media_type=XLSX)


async def workbook(request: Request, name: str, tables: Callable[[Viewer], Mapping[str, Table]]) -> Response:
    node = node_of(request)
    await node.backend.catch_up()
    content = await node.read(caller_of(request), known_at_of(request), lambda viewer: workbook_bytes(tables(viewer)))
    return attachment(name, content)
