"""A response's sections, ready for its template."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from service.access.viewer import Viewer
from service.audit.report import Audit
from service.rendering.response.entries import Accepted, Correction, Entry, LateEntries, Records
from service.rendering.response.inquiry import Inquiry
from service.rendering.response.months import Outcome, ResponseMonth, response_month
from service.rendering.response.sites import GroundsRun, ResponseSite, response_site, softer_grounds
from service.reports.acceptances import accepted_summary
from tariff.prose import counted


class Response(NamedTuple):
    ptid: str
    parties: list[str]
    audit: Audit
    headline: str
    months: list[ResponseMonth]
    months_by_outcome: dict[Outcome, list[str]]
    loaded_afterwards: list[str]
    warnings: list[str]
    sites: list[ResponseSite]
    softer_grounds: list[GroundsRun]
    determinations: list[Entry]
    late: LateEntries
    doubts: list[str]
    corrections: list[Correction]
    acceptances: list[Accepted]


def response(viewer: Viewer, ptid: str, from_month: str, to_month: str) -> Response:
    inquiry = Inquiry(viewer, ptid, from_month, to_month)
    months = [response_month(inquiry, month) for month in inquiry.months]
    sites = [response_site(inquiry, span) for span in inquiry.last_spans.values()]
    records = Records(inquiry, sites)
    months_by_outcome = defaultdict(list)
    for month in months:
        months_by_outcome[month.outcome].append(month.month)
    return Response(
        ptid=ptid,
        parties=inquiry.parties,
        audit=inquiry.audit,
        headline=_headline(months),
        months=months,
        months_by_outcome=dict(months_by_outcome),
        loaded_afterwards=[row.month for row in months if row.offer and row.offer["loaded_afterwards"]],
        # The months' own rows give each gap.
        warnings=[inquiry.message(row["message"]) for row in inquiry.audit["warnings"] if row["code"] != "no_offer"],
        sites=sites,
        softer_grounds=softer_grounds(inquiry, months),
        determinations=records.determinations(),
        late=records.late_entries(),
        doubts=list(dict.fromkeys(_doubts(inquiry, sites))),
        corrections=list(records.corrections()),
        acceptances=records.acceptances(),
    )


def _headline(months: list[ResponseMonth]) -> str:
    """It counts the passes against all of the months, and names whatever stands against them."""
    counts = Counter(row.outcome for row in months)
    passes, with_findings = counts["complies"] + counts["in_doubt"], sum(bool(row.findings) for row in months)
    if passes or counts["fails"]:
        sentences = [f"The offer on record complies in {passes} of {counted(len(months), 'month')}."]
    else:
        sentences = ["No offer could be checked."]
    caveats = {
        "It does not comply in {}.": counts["fails"],
        "{} cannot be checked.": counts["unchecked"],
        "No offer is on record for {} with no sale of kW subject to a floor.": counts["nothing_sold"],
        "The pass rests on an open doubt in {}.": counts["in_doubt"],
        "The audit has findings in {}.": with_findings,
    }
    sentences += (text.format(counted(count, "month")) for text, count in caveats.items() if count)
    return " ".join(sentences)


def _doubts(inquiry: Inquiry, sites: list[ResponseSite]) -> Iterator[str]:
    """The audit's, and then others that a verdict or a site's months rest on. Those may name other PTIDs."""
    audit = inquiry.audit
    yield from (inquiry.message(doubt["message"]) for doubt in audit["doubts"])
    given = {row["kind"] for row in audit["doubts"]} | inquiry.kinds_given_as_findings
    of_verdicts = {kind for offer in audit["offers"] if offer["standing"] for kind in offer["now"]["doubts"]}
    yield from map(accepted_summary, sorted(of_verdicts - given))
    for site in sites:
        for doubt in site.explanation["doubts"]:
            if set(doubt["ptids"]) - {inquiry.ptid}:
                yield f"{site.label}: its months at another PTID rest on a doubt or a breach that is still open."
            elif doubt["kind"] not in given | of_verdicts:
                yield f"{site.label}: {accepted_summary(doubt['kind'])}"
