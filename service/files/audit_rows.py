"""An audit's findings and offers, flattened for a table or a spreadsheet."""

from typing import Any

from service.audit.findings import AuditFinding
from service.audit.offers import AuditedOffer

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
    *("then", "then_seq", "then_message", "now", "now_message"),
]


def finding_cells(found: AuditFinding) -> dict[str, Any]:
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
    }
