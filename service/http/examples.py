"""The OpenAPI document's examples. The answers are worked out from the demo's ledger, so they cannot go stale."""

from datetime import UTC, datetime
from typing import Any

from events.errors import Place
from events.intake.batch import Batch
from events.intake.parsing import parse_offer
from events.kinds.catalog import GENERATOR_TYPES, MODELS
from projections.stored.spans import EVERYONE
from service.access.callers import LOCAL, Caller
from service.access.viewer import Viewer
from service.application.application import Application
from service.application.gate import gate_receipt, portfolio_receipt
from service.application.submission import Mode, submit
from service.examples.demo import AUDIT_MONTH, FIRST_MONTH, FLAT_OFFER, demo_events
from service.http.queries import feed
from service.reports.feed import Subscription
from service.reports.offer_sheet import SheetTerms
from service.reports.outlook import PricePath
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
    "project_outlook": {"month": "2016-08", "summer": "13.50", "winter": "7.00"},
    "run_what_if": {"report": "status", "query": {"month": FIRST_MONTH}, "rulebook": "ferc-orders"},
    "add_webhook": {"url": "http://127.0.0.1:9000/offerfloor", "kind": ["status", "offer"]},
}


def answers() -> dict[str, Any]:
    """By operation."""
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
            return {"record_events": receipt, **_reports(Viewer(view, LOCAL))}


def _reports(viewer: Viewer) -> dict[str, Any]:
    seq = viewer.view.seq
    failing, passing = (viewer.verdict(parse_offer(offer, _PLACE), _NOW) for offer in (FLAT_OFFER, _GOOD_OFFER))
    hook = Webhook("wh_0123456789abcdef", "", WebhookRequest.model_validate(REQUESTS["add_webhook"]), 0, 0, None)

    def page(items: list[Any]) -> dict[str, Any]:
        return {"items": items[:1], "next": None, "as_of_seq": seq}

    return {
        "list_events": feed(viewer.events(0, 1)[0], 0, 1),
        "validate_offer": failing,
        "validate_portfolio": {"compliant": False, "as_of_seq": seq, "items": [failing]},
        "submit_offer": gate_receipt(portfolio_receipt([passing], 1, seq + 1)),
        "submit_portfolio": portfolio_receipt([passing], 1, seq + 1),
        "read_offer_sheet": viewer.offer_sheet("2016-08", (), SheetTerms(), _NOW),
        "list_status": page(viewer.statuses(FIRST_MONTH, EVERYONE)),
        "explain_scr": viewer.explain("TOWER", "2015-08"),
        "list_ptids": page(viewer.ptids(FIRST_MONTH, ())),
        "read_ptid_floors": viewer.ptid("9100", FIRST_MONTH),
        "read_auction_readiness": viewer.readiness(FIRST_MONTH, (), _NOW),
        "list_findings": page(viewer.findings(None)),
        "list_changes": feed(viewer.changes(0, Subscription(), 1)[0], 0, 1),
        "add_webhook": {**hook.row(), "secret": "whsec_..."},
        "rotate_webhook_secret": {**hook.row(), "secret": "whsec_..."},
        "resume_webhook": hook.row(),
        "list_webhooks": {"items": [hook.row()], "next": None},
        "project_outlook": page(viewer.outlook(PricePath.model_validate(REQUESTS["project_outlook"]), EVERYONE)),
        "read_audit": viewer.audit(AUDIT_MONTH, AUDIT_MONTH),
        "read_difference": viewer.difference(seq - 1, FIRST_MONTH),
        "read_auction": page(viewer.auction(AUDIT_MONTH)),
        "list_affiliates": page(viewer.affiliates(AUDIT_MONTH, ())),
        "run_what_if": {"what_if": True, "based_on_seq": seq, "result": page(viewer.statuses(FIRST_MONTH, EVERYONE))},
        "verify_ledger": {
            "ok": True,
            "seq": seq,
            "head_hash": viewer.view.ledger.hash_at(seq).hex(),
            "problems": [],
            "not_checked": ["..."],
            "vouched_through_seq": None,
        },
        "list_generators": page(viewer.generators("2015-08")),
        "list_suppliers": page(viewer.suppliers("2015-08")),
        "list_deadlines": page(viewer.deadlines("2015-08")),
        "read_health": {"status": "ok"},
        "read_server_readiness": {"status": "ready", "seq": seq},
    }
