"""The audit."""

from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import Field

from projections.snapshot import Snapshot
from service.access.viewer import Viewer
from service.audit.coverage import coverage_summary, months_by_ptid
from service.audit.findings import AuditFinding
from service.audit.offers import LOADED_AFTERWARDS, AuditedOffer
from service.audit.report import Audit
from service.catalog.parameters import AuctionMonth, Names, OneMonth
from service.catalog.report import Report, Route
from service.files.writing.report_cells import Table
from service.rendering.records import as_of_text, day_and_time_text
from service.rendering.text import finding_text, paragraph, table
from service.reports.authors import by_whom
from tariff.prose import counted, listed, money, month_ranges

_FINDING_COLUMNS = [
    *("month", "kind", "party", "penalty", "locality", "ptids", "affiliates"),
    *("price_with_conduct", "price_without_conduct", "change", "change_pct", "estimate"),
    *("penalty_mw", "in_zone_mw", "in_zone_penalty"),
    *("missing", "message", "notes", "distribution", "section", "events"),
]
_OFFER_COLUMNS = [
    *("month", "offer_id", "ptid", "rip", "standing", "recorded_at", "author", "points"),
    *("then", "then_seq", "then_message", "now", "now_message", "then_doubts", "now_doubts"),
    *("loaded_afterwards", "displaced_after_award"),
]


class AuditedMonths(OneMonth):
    to: AuctionMonth | None = Field(None, description="The last month, to audit a range that starts at `month`")


class AuditReport(Report[Audit], AuditedMonths):
    """What could be checked, each offer judged as known then and now, and each finding with its penalty.

    The command exits with 1 on any finding but a doubt. Mitigated kW awarded with no offer on record are a warning.
    """

    name = "audit"
    route = Route("/audit", "read_audit", "Audits")
    example = {"month": "2016-06"}
    needs_current_ledger = may_warn = True

    ptid: Names = Field([], description="Only these PTIDs, with nothing of any other")
    scr: Names = Field([], description="Only the PTIDs and months in which these SCRs were enrolled")

    def require_known_names(self, viewer: Viewer) -> None:
        viewer.require_known(self.scr)
        viewer.require_known_ptids(self.ptid)

    def compute(self, viewer: Viewer) -> Audit:
        return viewer.audit(self.month, self.to or self.month, tuple(self.ptid), tuple(self.scr))

    def tables(self, result: Audit) -> dict[str, Table]:
        payments = (
            {"kind": finding["kind"], "paid_by": finding["party"], **payment}
            for finding in result["findings"]
            for payment in finding["distribution"]
        )
        return {
            "findings": (_FINDING_COLUMNS, _finding_rows(result)),
            "offers": (_OFFER_COLUMNS, list(map(_offer_cells, result["offers"]))),
            "payments": (["kind", "paid_by", "party", "mw", "amount"], payments),
            "coverage": (["ptid", "month", "coverage", "message"], result["coverage"]),
        }

    def text(self, result: Audit, view: Snapshot) -> str:
        failed = [
            offer
            for offer in result["offers"]
            if not (offer["now"]["compliant"] and (offer["loaded_afterwards"] or offer["then"]["compliant"]))
        ]
        return audit_text(result, failed, view)

    def fails(self, result: Audit) -> bool:
        return bool(result["findings"])

    def has_warnings(self, result: Audit) -> bool:
        return bool(result["doubts"] or result["warnings"])


def audit_text(audit: Audit, offers: list[AuditedOffer], view: Snapshot) -> str:
    """The audit for a terminal, ending with a table of `offers`."""
    months = " to ".join(dict.fromkeys((audit["from_month"], audit["to_month"])))
    still_open = f", with {audit['open_penalties']:,} still open" if audit["open_penalties"] else ""
    filters = {"PTID": audit["ptids"], "SCR": audit["scrs"]}
    only = "".join(f", {label} {listed(names)}" for label, names in filters.items() if names)
    sections = [
        f"Audit of {months}{only}, {as_of_text(view)}, under {audit['rulebook']}\n"
        f"{counted(len(audit['offers']), 'offer')}, {counted(len(audit['findings']), 'finding')}"
        f"{', ' + counted(len(audit['doubts']), 'doubt') if audit['doubts'] else ''}. "
        f"Penalties come to {money(audit['total_penalty'])}{still_open}.\n"
        f"{paragraph(coverage_summary(audit['coverage']))}",
        *(paragraph(f"warning, {warning['code']}: {warning['message']}") for warning in audit["warnings"]),
        *map(_penalty_text, audit["findings"]),
        *map(finding_text, audit["doubts"]),
    ]
    for doubt in audit["accepted_doubts"]:
        acceptance = paragraph(f"Accepted ({doubt['accepted_by']}): {doubt['reason']}", "  ")
        sections.append(f"{finding_text(doubt)}\n{acceptance}")
    sections += (paragraph(f"{balance['scr']}: {balance['statement']}") for balance in audit["balances"])
    if changes := audit["changed_after_close"]:
        lines = (f"{_when_and_who(change)}. {change['message']}" for change in changes)
        sections.append("\n".join(["Changed after a close:", *(paragraph(line, "  ") for line in lines)]))
    if unsold := months_by_ptid(audit["coverage"], "nothing_sold"):
        lines = (paragraph(f"PTID {ptid}: {month_ranges(months)}", "  ") for ptid, months in unsold.items())
        sections.append("\n".join(["No offer on record, and no award of mitigated kW (nothing_sold):", *lines]))
    if offers:
        sections.append(
            table(["month", "offer_id", "ptid", "rip", "standing", "then", "now"], map(_offer_cells, offers))
        )
    if loaded := sum(offer["loaded_afterwards"] for offer in audit["offers"]):
        text = (
            f"Loaded afterwards: {counted(loaded, 'offer')}. The ledger cannot say what the desk knew when it offered."
        )
        sections.append(paragraph(text))
    return "\n\n".join(sections)


def _when_and_who(change: Mapping[str, Any]) -> str:
    return f"{day_and_time_text(change['recorded_at'])}, {by_whom(change['author'])}"


def _penalty_text(finding: AuditFinding) -> str:
    penalty = "open" if finding["penalty"] is None else money(finding["penalty"])
    lines = [f"{finding['month']}, {finding['party'] or 'no party'}: {finding['kind']}. Penalty: {penalty}"]
    lines += [paragraph(text, "  ") for text in (finding["message"], *finding["notes"])]
    lines += [
        f"  To {payment['party'] or 'suppliers not in the ledger'}: {money(payment['amount'])}"
        for payment in finding["distribution"]
    ]
    return "\n".join(lines)


def _finding_rows(audit: Audit) -> Iterator[Mapping[str, Any]]:
    """The findings, and then the rows with no penalty: doubts, gaps, opening balances and late changes."""
    for finding in audit["findings"]:
        shares = [f"{share['party'] or 'others'}: {share['amount']}" for share in finding["distribution"]]
        yield {**finding, **(finding["impact"] or {}), "distribution": shares}
    yield from ({**doubt, "penalty": "0.00", "notes": f"Doubt {doubt['doubt']}"} for doubt in audit["doubts"])
    # CSV holds this sheet alone, and with no rows it would read as a clean audit.
    yield from ({"kind": warning["code"], "message": warning["message"]} for warning in audit["warnings"])
    if not any(row["coverage"] != "nothing_sold" for row in audit["coverage"]):
        yield {"kind": "nothing_checked", "message": coverage_summary(audit["coverage"])}
    for row in audit["balances"]:
        message = f"{row['scr']}: {row['statement']}"
        yield {"month": row["month"], "kind": "opening_balance", "message": message, "events": row["event_id"]}
    for change in audit["changed_after_close"]:
        notes = f"By {change['author']} at {change['recorded_at']}"
        yield {**change, "kind": "changed_after_close", "notes": notes, "events": change["event_id"]}


def _offer_cells(offer: AuditedOffer) -> dict[str, Any]:
    then, now = offer["then"], offer["now"]
    cells = {
        **offer,
        "then": then["codes"] or "compliant",
        "then_seq": then["as_of_seq"],
        "then_message": then["message"],
        "now": now["codes"] or "compliant",
        "now_message": now["message"],
        "then_doubts": then["doubts"],
        "now_doubts": now["doubts"],
    }
    unknown = {"then": "loaded afterwards", "then_message": LOADED_AFTERWARDS, "then_doubts": []}
    return cells | unknown if offer["loaded_afterwards"] else cells
