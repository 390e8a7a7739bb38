"""Routes for audits, their evidence, and what-ifs."""

import logging
import tempfile
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import StreamingResponse
from pydantic import Field
from starlette.background import BackgroundTask
from typing_extensions import TypedDict

from events.errors import Place
from events.intake.batch import Batch
from events.intake.parsing import parse_model
from events.values.amendments import BuiltInRulebook
from events.values.units import Strict
from service.access.viewer import Viewer
from service.application.application import Application
from service.application.bundles import signing
from service.application.bundles.writing import write_bundle
from service.application.verifying import Verification, verify
from service.application.what_if import rulebook_row, what_if
from service.catalog import reports
from service.catalog.audits import AuditedMonths
from service.catalog.report import Document
from service.catalog.sites import ExplainReport
from service.http import queries
from service.http.exchange import body_of, caller_of, json_response, node_of, single_row, warn
from service.http.offer_routes import MAX_PORTFOLIO_OFFERS, PortfolioVerdict, portfolio_verdict

router = APIRouter(prefix="/v1", tags=["Audits"])
_log = logging.getLogger("offerfloor.http")


class _Validation(queries.KnownAtQuery):
    offers: list[Any] = Field(min_length=1, max_length=MAX_PORTFOLIO_OFFERS)
    strict: bool = False

    def answer(self, report: Any, viewer: Viewer) -> PortfolioVerdict:
        rows = [(Place("query.offers", item=number), offer) for number, offer in enumerate(self.offers, 1)]
        return portfolio_verdict(viewer, rows, self.strict)


_REPORTS: dict[str, type[queries.KnownAtQuery]] = {
    **{name: queries.query_type(report) for name, report in reports().items() if not issubclass(report, Document)},
    "explanation": queries.query_type(ExplainReport),  # Named as in its route.
    "validate": _Validation,
}


class BundleQuery(queries.KnownAtQuery, AuditedMonths):
    pass


class VerifyQuery(queries.Query):
    head_hash: str | None = Field(None, description="An earlier head hash, kept elsewhere, that the chain must hold")


class WhatIfRequest(Strict):
    """A report to make with `events` or a `rulebook` laid over the ledger."""

    report: Literal[tuple(_REPORTS)]  # type: ignore[valid-type]
    query: dict[str, Any] = Field({}, description="The parameters of the report's own route; for validate, `offers`")
    events: list[Any] = Field([], max_length=50_000)
    rulebook: BuiltInRulebook | None = None


class WhatIf(TypedDict):
    """`result` is what the report's own route would give. Nothing was recorded."""

    what_if: bool
    based_on_seq: int
    result: dict[str, Any]


@router.get("/audit/bundle", response_class=Response)
async def read_bundle(request: Request, query: Annotated[BundleQuery, Query()]) -> Response:
    """A signed zip of the events, the rulebook and the results, for `offerfloor verify`. Not for RIPs."""
    node, caller = node_of(request), caller_of(request)
    caller.require("operator", "auditor")
    await node.backend.catch_up()
    if signing.make_key_if_missing(key_path := signing.default_key_path(node.settings.db)):
        _log.warning("made a new signing key", extra={"fields": {"path": str(key_path)}})
        warn(request, f"The server made a new signing key. {signing.NEW_KEY_WARNING}")
    key = signing.signing_key(key_path)
    target, last = tempfile.TemporaryFile(), query.to or query.month  # noqa: SIM115 - It outlives this call.
    await node.read(caller, query.known_at, lambda viewer: write_bundle(viewer.view, query.month, last, key, target))
    target.seek(0)
    headers = {"content-disposition": f'attachment; filename="audit-{query.month}.zip"'}
    chunks = iter(lambda: target.read(1 << 20), b"")
    return StreamingResponse(chunks, 200, headers, "application/zip", BackgroundTask(target.close))


@router.get("/verify", response_model=Verification)
async def verify_ledger(request: Request, query: Annotated[VerifyQuery, Query()]) -> Response:
    """Check this server's hash chain, and its projections against a replay. Not for RIPs."""
    caller_of(request).require("operator", "auditor")
    return json_response(
        await node_of(request).readers.run(lambda application: verify(application, query.head_hash), caller_of(request))
    )


@router.post("/what-if", response_model=WhatIf)
async def run_what_if(request: Request, _: Annotated[queries.Query, Query()]) -> Response:
    """Any report, with unrecorded events or another rulebook laid over the ledger."""
    node, caller, body = node_of(request), caller_of(request), await body_of(request)

    def job(application: Application) -> WhatIf:
        place, row = single_row(body, "send one what-if")
        what_if_request = parse_model(WhatIfRequest, row, place)
        query = parse_model(_REPORTS[what_if_request.report], what_if_request.query, Place("query"))
        batch = Batch().add(
            (Place("events", item=number), event) for number, event in enumerate(what_if_request.events, 1)
        )
        if what_if_request.rulebook:
            batch.add([rulebook_row(what_if_request.rulebook)])
        with what_if(application, query.as_of(), batch, caller) as view:
            return WhatIf(what_if=True, based_on_seq=view.as_of_seq, result=query.answer(query, Viewer(view, caller)))

    await node.backend.catch_up()
    return json_response(await node.readers.run(job, caller))
