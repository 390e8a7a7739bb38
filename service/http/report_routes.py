"""A route for each report in the catalog."""

import inspect
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import HTMLResponse
from pydantic import create_model

from events.errors import NotFound
from events.intake.parsing import parse_model
from service.access.viewer import Viewer
from service.catalog import reports
from service.catalog.report import Document, Report
from service.http import queries
from service.http.exchange import (
    STALE,
    body_of,
    caller_of,
    json_response,
    node_of,
    single_row,
    warn_if_before_first_commit,
)
from service.server.backend import Unavailable

router = APIRouter(prefix="/v1")


async def respond(request: Request, report: type[Report[Any]], query: queries.KnownAtQuery) -> Response:
    """Run a report. `query` must be an instance of the report's `query_type`."""

    def answer(viewer: Viewer) -> Any:
        warn_if_before_first_commit(request, viewer, query.known_at)
        return query.answer(query, viewer)

    node = node_of(request)
    is_stale = await node.is_stale(report.needs_current_ledger)
    try:
        result = await node.read(caller_of(request), query.as_of(), answer)
    except NotFound as error:
        if is_stale:  # The missing item may exist, and not have reached this node yet.
            raise Unavailable(f"This node is behind, or cut off from Kafka. As far as it knows: {error}") from None
        raise
    return (
        HTMLResponse(result)
        if issubclass(report, Document)
        else json_response(result, headers=STALE if is_stale else None)
    )


def _add_route(report: type[Report[Any]]) -> None:
    route, model, in_path = report.route, queries.query_type(report), report.path_parameters()
    in_body = route.method == "POST"

    async def endpoint(request: Request, query: queries.Query) -> Response:
        if in_body:
            place, row = single_row(await body_of(request), "send one set of parameters")
            return await respond(request, report, parse_model(model, row, place))
        return await respond(request, report, model.model_construct(**dict(query), **request.path_params))

    # FastAPI reads the query string into the model that the endpoint is annotated with.
    in_query: dict[str, Any] = {
        name: (field.annotation, field)
        for name, field in model.model_fields.items()
        if not (in_body or name in in_path)
    }
    endpoint.__annotations__["query"] = Annotated[create_model("Query", __base__=queries.Query, **in_query), Query()]
    path_parameters = [
        {
            "name": name,
            "in": "path",
            "required": True,
            "description": report.model_fields[name].description,
            "schema": {"type": "string", "examples": [report.example[name]]},
        }
        for name in in_path
    ]
    router.add_api_route(
        route.path.replace("}", ":path}"),  # A name may hold a slash.
        endpoint,
        methods=[route.method],
        name=route.operation_id,
        tags=[route.tag],
        description=inspect.getdoc(report),
        response_model=queries.answer_type(report),
        openapi_extra={"parameters": path_parameters} if in_path else None,
    )


for _report in reports().values():
    _add_route(_report)
