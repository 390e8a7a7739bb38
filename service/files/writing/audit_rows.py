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
    """Yields the findings, and then the rows with no penalty: doubts, opening balances and changes after a close."""
    yield from map(_finding_cells, audit["findings"])
    yield from ({**doubt, "penalty": "0.00", "notes": f"Doubt {doubt['doubt']}"} for doubt in audit["doubts"])
    for row in audit["balances"]:
        message = f"{row['scr']}: {row['statement']}"
        yield {"month": row["month"], "kind": "opening_balance", "message": message, "events": row["event_id"]}
    for change in audit["changed_after_close"]:
        notes = f"By {change['author']} at {change['recorded_at']}"
        yield {**change, "kind": "changed_after_close", "notes": notes, "events": change["event_id"]}


def _finding_cells(finding: AuditFinding) -> dict[str, Any]:
    shares = [f"{share['party'] or 'others'}: {share['amount']}" for share in finding["distribution"]]
    return {**finding, **(finding["impact"] or {}), "distribution": shares}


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
