"""The OpenAPI document's examples. The responses are computed from the demo's ledger, so they cannot go stale."""

from datetime import UTC, datetime
from typing import Any

from events.errors import Place
from events.intake.batch import Batch
from events.intake.parsing import parse_offer
from events.kinds.catalog import GENERATOR_TYPES, MODELS
from service.access.callers import LOCAL, Caller
from service.access.viewer import Viewer
from service.application.application import Application
from service.application.gate import gate_receipt, portfolio_receipt
from service.application.submission import Mode, submit
from service.catalog import reports
from service.catalog.report import Document, ListReport, Report
from service.examples.demo import FIRST_MONTH, FLAT_OFFER, demo_events
from service.http.queries import query_type
from service.server.webhooks.registry import Webhook, WebhookRequest

_NOW = datetime(2016, 8, 1, tzinfo=UTC)
_PLACE = Place("example")
_GOOD_OFFER = {**FLAT_OFFER, "id": "offer-1", "points": [{"mw": "1.5", "price": "13.10"}]}

REQUESTS: dict[str, Any] = {
    "record_events": [demo_events()[0], demo_events()[2]],
    "validate_offer": FLAT_OFFER,
    "validate_portfolio": [FLAT_OFFER],
    "submit_offer": _GOOD_OFFER,
    "submit_portfolio": [_GOOD_OFFER],
    "run_what_if": {"report": "status", "query": {"month": "2016-07", "limit": 1}, "rulebook": "ferc-orders"},
    "add_webhook": {"url": "http://127.0.0.1:9000/offerfloor", "kind": ["status", "offer"]},
    **{report.route.operation_id: report.example for report in reports().values() if report.route.method == "POST"},
}


def responses() -> dict[str, Any]:
    """An example response for each operation id."""
    with Application(None) as application:
        generators = [
            {"type": kind, "month": FIRST_MONTH, **example}
            for kind, model in MODELS.items()
            if kind in GENERATOR_TYPES
            for example in model.examples
        ]
        for events in (demo_events(), generators, [{"type": "offer_submitted", **FLAT_OFFER}]):
            batch = Batch().add((_PLACE, event) for event in events)
            receipt = submit(application, batch, Caller("token:desk", "operator"), Mode.RECORD, _NOW).receipt
        with application.reading() as view:
            viewer = Viewer(view, LOCAL, _NOW)
            report_responses = {
                report.route.operation_id: _first_page(report, viewer)
                for report in reports().values()
                if not issubclass(report, Document)
            }
            what_if = {"what_if": True, "based_on_seq": view.seq, "result": report_responses["list_status"]}
            return {"record_events": receipt, "run_what_if": what_if, **report_responses, **_other_responses(viewer)}


def _first_page(report: type[Report[Any]], viewer: Viewer) -> Any:
    query = query_type(report).model_validate(report.example | ({"limit": 1} if issubclass(report, ListReport) else {}))
    return query.answer(query, viewer)


def _other_responses(viewer: Viewer) -> dict[str, Any]:
    seq = viewer.view.seq
    failing, passing = (viewer.verdict(parse_offer(offer, _PLACE), _NOW) for offer in (FLAT_OFFER, _GOOD_OFFER))
    hook = Webhook("wh_0123456789abcdef", "", WebhookRequest.model_validate(REQUESTS["add_webhook"]), 0, 0, None)

    return {
        "validate_offer": failing,
        "validate_portfolio": {"compliant": False, "as_of_seq": seq, "items": [failing]},
        "submit_offer": gate_receipt(portfolio_receipt([passing], 1, seq + 1)),
        "submit_portfolio": portfolio_receipt([passing], 1, seq + 1),
        "add_webhook": {**hook.row(), "secret": "whsec_..."},
        "rotate_webhook_secret": {**hook.row(), "secret": "whsec_..."},
        "send_test_message": {"delivered": False, "error": "the receiver answered 404"},
        "resume_webhook": hook.row(),
        "list_webhooks": {"items": [hook.row()], "next": None},
        "verify_ledger": {
            "ok": True,
            "seq": seq,
            "head_hash": viewer.view.ledger.hash_at(seq).hex(),
            "problems": [],
            "not_checked": ["..."],
            "vouched_through_seq": None,
        },
        "read_health": {"status": "ok"},
        "read_server_readiness": {"status": "ready", "seq": seq},
    }
