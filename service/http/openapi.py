"""Completes FastAPI's OpenAPI document with what it cannot infer: bodies that we parse, errors, tokens, examples."""

from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi

from events.kinds.schema import component_schemas, ref
from service.catalog import reports
from service.catalog.report import Document
from service.http import examples, problems
from service.http.audit_routes import WhatIfRequest
from service.http.guard import needs_token
from service.http.queries import query_type
from service.server.webhooks.registry import WebhookRequest

Json = dict[str, Any]

_ERRORS = {
    401: "There is no valid token",
    403: "This is not the caller's to see or do",
    404: "The ledger has no such SCR, PTID, seq, cursor or webhook",
    410: "The cursor is retired",
    422: "A parameter or field is wrong, or a gated offer does not comply",
    429: "Too many streams are open, or too many requests are waiting",
    503: "The server cannot vouch for its ledger just now",
}
_BODY_ERRORS = {408: "The body came too slowly", 409: "An id is already used", 413: "The body is past a limit"}
_TEXT_RESPONSES = {
    "stream_changes": ("text/event-stream", 'id: 8\ndata: {"cursor":8,"kind":"status", ...}\n\n'),
    **{
        report.route.operation_id: ("text/html", "<!doctype html>...")
        for report in reports().values()
        if issubclass(report, Document)
    },
    "read_bundle": ("application/zip", "PK..."),
    "read_metrics": ("text/plain", "offerfloor_ledger_seq 60.0\n"),
}


_REPORT_BODIES = {
    report.route.operation_id: query_type(report) for report in reports().values() if report.route.method == "POST"
}
_BODIES = {
    "record_events": {"oneOf": [ref("Event"), {"type": "array", "items": ref("Event"), "minItems": 1}]},
    "validate_offer": ref("Offer"),
    "validate_portfolio": {"type": "array", "items": ref("Offer"), "minItems": 1},
    "submit_offer": ref("Offer"),
    "submit_portfolio": {"type": "array", "items": ref("Offer"), "minItems": 1},
    **{operation: ref(model.__name__) for operation, model in _REPORT_BODIES.items()},
    "run_what_if": ref("WhatIfRequest"),
    "add_webhook": ref("WebhookRequest"),
}


def document(app: FastAPI, has_tokens: bool) -> Json:
    openapi = get_openapi(title=app.title, version=app.version, description=app.description, routes=app.routes)
    schemas = openapi["components"]["schemas"]
    for unused in ("HTTPValidationError", "ValidationError"):
        schemas.pop(unused, None)
    schemas.update(component_schemas(*_REPORT_BODIES.values(), WhatIfRequest, WebhookRequest, problems.ProblemDetails))
    # Client generators name a class after its schema's title, and every `Page[...]` has the same one.
    for name, schema in schemas.items():
        schema["title"] = name.replace("_", "")
    openapi["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    example_responses = examples.responses()
    for path, operations in openapi["paths"].items():
        for operation in operations.values():
            _complete_operation(operation, needs_token(path), example_responses)
            if needs_token(path):
                operation["security"] = [{"token": []}] if has_tokens else [{"token": []}, {}]
    return openapi


def _complete_operation(operation: Json, requires_token: bool, example_responses: Json) -> None:
    name, responses = operation["operationId"], operation["responses"]
    success = next(response for status, response in responses.items() if status.startswith("2"))
    if name in _TEXT_RESPONSES:
        media_type, example = _TEXT_RESPONSES[name]
        success["content"] = {media_type: {"schema": {"type": "string"}, "example": example}}
        if media_type == "application/zip":  # Client generators know binary data only by this other name.
            binary = {"schema": {"type": "string", "format": "binary"}, "example": example}
            success["content"] = {media_type: binary, "application/octet-stream": binary}
    elif "content" in success:
        success["content"]["application/json"]["example"] = example_responses[name]
    errors = dict(_ERRORS) if requires_token else {status: _ERRORS[status] for status in (403, 503)}
    if name in _BODIES:
        content = {"application/json": {"schema": _BODIES[name], "example": examples.REQUESTS[name]}}
        operation["requestBody"] = {"required": True, "content": content}
        errors |= _BODY_ERRORS
    for status, text in sorted(errors.items()):
        responses[str(status)] = {
            "description": text,
            "content": {problems.MEDIA_TYPE: {"schema": ref("ProblemDetails")}},
        }
