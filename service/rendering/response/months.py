"""Each month's offer, floors, verdict and award, or what is missing."""

from typing import Literal, NamedTuple

from events.errors import NotFound
from projections.suppliers.generators import ptid_month
from service.audit.awarded_offers import sale_histories
from service.audit.findings import MAY_BE_LARGER, AuditFinding
from service.audit.offers import AuditedOffer
from service.rendering.notices import has_notice, wording_of
from service.rendering.response.inquiry import Inquiry
from service.reports.floors import PtidRow
from tariff.offers.check import without_advice
from tariff.offers.crediting import Award
from tariff.prose import listed, money

Outcome = Literal["complies", "in_doubt", "fails", "unchecked", "nothing_sold", "nothing_on_record"]

# The kW of such an award may have had a floor, as when their site is pending.
_UNEXPLAINED_AWARDS = {"award_exceeds_included", "award_at_unknown_ptid"}


class ResponseMonth(NamedTuple):
    month: str
    outcome: Outcome
    position: PtidRow | None
    offer: AuditedOffer | None
    other_offers: list[AuditedOffer]
    award: Award | None
    explanation: str
    findings: list[str]


def response_month(inquiry: Inquiry, month: str) -> ResponseMonth:
    audit = inquiry.audit
    offers = [offer for offer in audit["offers"] if offer["month"] == month]
    # An offer that stood at the award is judged too, whatever replaced it. The month shows one that fails, if any does.
    judged = [offer for offer in offers if offer["standing"] or offer["displaced_after_award"]]
    findings = [finding for finding in audit["findings"] if finding["month"] == month]
    priced = {offer["offer_id"] for finding in findings for offer in finding["offers"]}
    shown = min(judged, key=lambda offer: (offer["now"]["compliant"], offer["offer_id"] not in priced), default=None)
    kinds = {finding["kind"] for finding in findings}
    position = _position(inquiry, month)
    outcome, explanation = _verdict(inquiry, shown, kinds) if shown else _gap(inquiry, month, position, kinds)
    codes = shown["now"]["codes"] if shown else []
    return ResponseMonth(
        month=month,
        outcome=outcome,
        position=position,
        offer=shown,
        other_offers=[offer for offer in offers if offer is not shown],
        award=_award(inquiry, month),
        explanation=explanation,
        # A finding with no penalty that repeats the verdict is given once.
        findings=[
            _finding_text(inquiry, finding)
            for finding in findings
            if has_notice(finding) or finding["kind"] not in codes
        ],
    )


def _position(inquiry: Inquiry, month: str) -> PtidRow | None:
    try:
        return inquiry.viewer.ptid(inquiry.ptid, month)
    except NotFound:
        return None


def _award(inquiry: Inquiry, month: str) -> Award | None:
    book = ptid_month(inquiry.view, inquiry.ptid, month)[1]
    event = inquiry.view.ledger.by_id(book.award_id) if book.award else None
    return book.award if event and inquiry.holds(event) else None


def _verdict(inquiry: Inquiry, offer: AuditedOffer, finding_kinds: set[str]) -> tuple[Outcome, str]:
    now = offer["now"]
    if now["compliant"] and "below_floor" in finding_kinds:
        return "fails", "The offer on record meets the floors, but the award shows that kW were sold below them."
    if now["compliant"]:
        return "in_doubt" if set(now["doubts"]) - inquiry.kinds_given_as_findings else "complies", ""
    outcome: Outcome = "unchecked" if now["codes"] == ["cannot_be_determined"] else "fails"
    return outcome, inquiry.message(without_advice(now["message"]))


def _gap(inquiry: Inquiry, month: str, position: PtidRow | None, finding_kinds: set[str]) -> tuple[Outcome, str]:
    if row := next((row for row in inquiry.audit["coverage"] if row["month"] == month), None):
        history = sale_histories(inquiry.view, month).get(inquiry.ptid)
        if history and history.dropped_awards() and position and position["mitigated_kw"]:
            return "unchecked", "No offer is on record, and an import dropped the award."
        if row["coverage"] == "nothing_sold" and finding_kinds & _UNEXPLAINED_AWARDS:
            return "unchecked", "No offer is on record, and the sites on record do not account for the award."
        return "nothing_sold" if row["coverage"] == "nothing_sold" else "unchecked", row["message"]
    if inquiry.viewer.caller.rip and position and inquiry.viewer.caller.rip in position["rips"]:
        everyone, book = ptid_month(inquiry.view, inquiry.ptid, month)
        if book.offer or any(site.rip not in position["rips"] for site in everyone.members.values()):
            return "unchecked", "Another party has sites or an offer here, so it is not available to your token."
    yours = " of yours" if inquiry.viewer.caller.rip else ""
    if position is None:
        return "nothing_on_record", f"No site{yours} is on record at the PTID."
    return "nothing_on_record", f"No offer, award or kW subject to a floor{yours} is on record."


def _finding_text(inquiry: Inquiry, finding: AuditFinding) -> str:
    """A tariff penalty's own message and arithmetic hold the party's sales at other PTIDs, so they are not used."""
    if not (
        finding["impact"] or finding["offers"] or finding["affiliates"] or (finding["section"] or " ")[0].isdigit()
    ):
        return inquiry.message(finding["message"])
    sites = [scr for offer in finding["offers"] for scr in offer["scrs"]]
    sentences = [f"A finding of {wording_of(finding['kind']).subject}{f' ({listed(sites)})' if sites else ''}."]
    if impact := finding["impact"]:
        sentences.append(
            f"{finding['locality']} cleared at {money(impact['price_with_conduct'])}/kW-month, and without the conduct "
            f"would have cleared at {money(impact['price_without_conduct'])}."
        )
    if finding["penalty"] is None:
        sentences.append("Its penalty cannot be determined from the figures on record.")
    elif finding["penalty"] == "0.00":
        sentences.append("By our calculation there is no penalty.")
    else:
        sentences.append(
            f"By our {'estimate' if impact and impact['estimate'] else 'calculation'} the penalty is "
            f"{money(finding['penalty'])}. That is the party's whole penalty, not a share for this PTID."
        )
    sentences += (note for note in finding["notes"] if note.endswith(MAY_BE_LARGER))
    if impact and inquiry.viewer.caller.rip:
        sentences.append("Other parties' offers are not available to your token, so an operator's figures may differ.")
    return " ".join(sentences)
