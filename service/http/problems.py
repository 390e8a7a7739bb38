"""Errors as RFC 9457 problem details."""

import logging
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any, NotRequired

from fastapi import Response
from fastapi.exceptions import RequestValidationError
from pydantic_core import to_json
from starlette.exceptions import HTTPException
from typing_extensions import TypedDict

from events.errors import REPAIR_ADVICE, CursorRetired, LedgerError, NotFound, OfferfloorError, Place, Problem, Refused
from service.access.callers import Forbidden
from service.application.gate import NotCompliant
from service.reports.verdicts import Verdict
from service.server.backend import Unavailable
from service.server.workers import Busy

MEDIA_TYPE = "application/problem+json"

_STATUSES = {Forbidden: 403, NotFound: 404, CursorRetired: 410, Busy: 429, Unavailable: 503, LedgerError: 503}

_log = logging.getLogger("offerfloor.http")


class FieldError(TypedDict):
    """`item` counts from 1 within a list, and is null for a body of one object."""

    item: int | None
    line: int | None
    cell: str | None
    field: str
    detail: str


class ProblemDetails(TypedDict):
    """RFC 9457. Nothing was recorded, unless `detail` says otherwise."""

    type: str
    title: str
    status: int
    detail: str
    errors: NotRequired[list[FieldError]]
    verdict: NotRequired[Verdict]
    verdicts: NotRequired[list[Verdict]]


def problem(status: int, detail: str, headers: Mapping[str, str] | None = None, **extra_fields: Any) -> Response:
    body = {
        "type": "about:blank",
        "title": HTTPStatus(status).phrase,
        "status": status,
        "detail": detail,
        **extra_fields,
    }
    retry = {"retry-after": "1"} if status in (429, 503) else {}
    return Response(to_json(body), status, {**retry, **(headers or {})}, MEDIA_TYPE)


def status_of(error: OfferfloorError) -> int:
    if isinstance(error, Refused):
        return 409 if all(fault.conflict for fault in error.problems) else 422
    return next((_STATUSES[kind] for kind in type(error).__mro__ if kind in _STATUSES), 422)


def problem_for(error: Exception) -> Response:
    match error:
        case HTTPException():
            return problem(error.status_code, error.detail, error.headers)
        case RequestValidationError():
            return problem_for(Refused(map(_parameter_problem, error.errors())))
        case Refused():
            return problem(status_of(error), str(error), errors=list(map(_field_error, error.problems)))
        case NotCompliant():
            type_and_title = {"type": "urn:offerfloor:problem:not-compliant", "title": "The offer does not comply"}
            if error.verdict["compliant"]:
                type_and_title = {"type": "urn:offerfloor:problem:warned", "title": "The offer carries a warning"}
            return problem(422, str(error), None, verdict=error.verdict, verdicts=error.verdicts, **type_and_title)
        case LedgerError():
            # Its message names a path on the server, which is for the operator alone.
            _log.error("ledger failure", extra={"fields": {"error": str(error)}})
            return problem(503, "The server cannot use its ledger: " + str(error).split(": ", 1)[-1])
        case OfferfloorError():
            return problem(status_of(error), str(error))
    _log.error("unexpected failure", exc_info=error)
    return problem(500, f"The server failed. Its log has the cause. {REPAIR_ADVICE}.")


def _parameter_problem(error: Mapping[str, Any]) -> Problem:
    cause = {"extra_forbidden": "unknown parameter", "missing": "is required"}.get(error["type"])
    cause = cause or error["msg"].removeprefix("Value error, ")
    return Problem(Place(error["loc"][0]), str(error["loc"][1])[:60] if error["loc"][1:] else "", cause)


def _field_error(fault: Problem) -> FieldError:
    place = fault.place
    return FieldError(
        item=place.item or None,
        line=place.line or None,
        cell=place.cell(fault.field),
        field=fault.field,
        detail=fault.cause,
    )
