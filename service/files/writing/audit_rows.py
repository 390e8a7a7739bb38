"""An audit's findings and offers, flattened for a table or a spreadsheet."""

from collections.abc import Iterator, Mapping
from typing import Any

from service.audit.findings import AuditFinding
from service.audit.offers import AuditedOffer
from service.audit.report import Audit

FINDING_COLUMNS = [
    *("month", "kind", "party", "penalty", "locality", "ptids", "affiliates"),
    *("price_with_conduct", "price_without_conduct", "change", "change_pct", "estimate"),
    *(
        "penalty_mw",
        "in_zone_mw",
        "in_zone_penalty",
        "missing",
        "message",
        "notes",
        "distribution",
        "section",
        "events",
    ),
]
OFFER_COLUMNS = [
    *("month", "offer_id", "ptid", "rip", "standing", "recorded_at", "author", "points"),
    *("then", "then_seq", "then_message", "now", "now_message", "then_doubts", "now_doubts"),
]


def finding_table(audit: Audit) -> Iterator[Mapping[str, Any]]:
    """The findings, and then the doubts, the opening balances and the changes after a close, which have no penalty."""
    yield from map(_finding_cells, audit["findings"])
    yield from ({**each, "penalty": "0.00", "notes": f"Doubt {each['doubt']}"} for each in audit["doubts"])
    for each in audit["balances"]:
        message = f"{each['scr']}: {each['statement']}"
        yield {"month": each["month"], "kind": "opening_balance", "message": message, "events": each["event_id"]}
    for late in audit["changed_after_close"]:
        notes = f"By {late['author']} at {late['recorded_at']}"
        yield {**late, "kind": "changed_after_close", "notes": notes, "events": late["event_id"]}


def _finding_cells(found: AuditFinding) -> dict[str, Any]:
    shares = [f"{each['party'] or 'others'}: {each['amount']}" for each in found["distribution"]]
    return {**found, **(found["impact"] or {}), "distribution": shares}


def offer_cells(offer: AuditedOffer) -> dict[str, Any]:
    then, now = offer["then"], offer["now"]
    return {
        **offer,
        "then": then["codes"] or "compliant",
        "then_seq": then["as_of_seq"],
        "then_message": then["message"],
        "now": now["codes"] or "compliant",
        "now_message": now["message"],
        "then_doubts": then["doubts"],
        "now_doubts": now["doubts"],
    }
