"""Builds the events that accept a doubt, given its id. They cover what was shown under that id, and no more."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, combinations_with_replacement
from typing import Any
from uuid import uuid4

from events.errors import NotFound, quoted
from events.kinds.bookkeeping import MAX_ACCEPTED
from events.values.months import AFTER_ALL, BEFORE_ALL
from projections.claims.judging import claims_bearing_on
from projections.claims.search import claims_in
from projections.doubts.basis import findings_for_verdict, findings_of_scr
from projections.stored.spans import EVERYONE, Selection
from projections.suppliers.generators import ptid_month
from service.access.viewer import Viewer
from service.audit.report import month_doubts
from service.reports.doubts import FindingRow, cause_id, doubt_id, merge_findings, unsettled
from tariff.doubts.finding import Finding, finding_sort_key

ACCEPTANCE_ID_PREFIX = "accept-"
_MAX_FIGURES_CHARS = 1000


def acceptance_rows(
    viewer: Viewer, wanted_id: str, reason: str, month: str | None = None, only: Selection = EVERYONE
) -> tuple[FindingRow, list[dict[str, Any]]]:
    """The doubt, and the events that accept it. With `month`, doubts that only its verdicts raise are found too."""
    viewer.caller.require("operator")
    findings = [finding for finding in _shown_as(viewer, wanted_id.strip(), month) if _is_selected(finding, only)]
    if not findings:
        raise NotFound(f"the doubt {quoted(wanted_id)} has nothing that is only about the SCRs or PTIDs given")
    figures = sorted({finding.figures for finding in findings if 0 < len(finding.figures) <= _MAX_FIGURES_CHARS})
    doubt = merge_findings(viewer.view, findings)
    return doubt, list(acceptance_events(findings[0].cause_kind, doubt["events"], reason, figures))


def acceptance_events(
    kind: str, event_ids: list[str], reason: str, figures: Sequence[str] = ()
) -> Iterator[dict[str, Any]]:
    for start in range(0, len(event_ids), MAX_ACCEPTED):
        part = slice(start, start + MAX_ACCEPTED)
        event_id = f"{ACCEPTANCE_ID_PREFIX}{uuid4().hex[:16]}"
        event = {"id": event_id, "type": "doubt_accepted", "kind": kind, "events": event_ids[part]}
        yield {**event, "reason": reason, **({"figures": figures[part]} if figures[part] else {})}


def _is_selected(finding: Finding, only: Selection) -> bool:
    is_about_the_scrs = bool(finding.scrs) and set(finding.scrs) <= set(only.scrs)
    return (not only.scrs or is_about_the_scrs) and (not only.ptids or finding.ptid in only.ptids)


def _shown_as(viewer: Viewer, wanted_id: str, month: str | None) -> list[Finding]:
    """The open findings that some report shows under this id. Each shows only its own part of a cause."""
    view = viewer.view

    def of_the_cause(findings: Iterable[Finding]) -> list[Finding]:
        matching = {finding for finding in findings if wanted_id.startswith(cause_id(finding))}
        return sorted(unsettled(view, matching), key=finding_sort_key)

    stored = of_the_cause(view.findings(BEFORE_ALL, AFTER_ALL))
    scopes = view.store.claim_scopes.all(view.known)
    claims = of_the_cause(claim.finding for scope in scopes for claim in claims_in(view, scope).claims)
    in_verdicts = [of_the_cause(findings) for findings in _findings_of_verdicts(viewer, month)] if month else []
    of_month = of_the_cause(finding for findings in in_verdicts for finding in findings)
    everything = of_the_cause([*stored, *claims, *of_month])
    # These cost the most to compute, so they are tried last.
    on_pages = map(of_the_cause, _findings_on_pages(viewer, month)) if month and everything else ()
    candidates = chain(in_verdicts, *map(_parts_of, (of_month, stored, claims, everything)), on_pages)
    if shown := next((findings for findings in candidates if findings and doubt_id(view, findings) == wanted_id), None):
        # One site's finding can be accepted alone, though a month's finding names it with others.
        events = {event for finding in shown for event in finding.events}
        return [finding for finding in of_the_cause([*everything, *shown]) if events.issuperset(finding.events)]
    hint = "" if month else "; if a verdict shows it, give that verdict's month"
    if everything:
        raise NotFound(f"this doubt ({quoted(wanted_id)}) has changed since it was shown, so look at it again{hint}")
    raise NotFound(f"no open doubt has that id ({quoted(wanted_id)}){hint}")


def _findings_of_verdicts(viewer: Viewer, month: str) -> Iterator[list[Finding]]:
    """For each PTID, all that a verdict on any offer could carry."""
    for ptid in viewer.ptid_names(month):
        position, book = ptid_month(viewer.view, ptid, month)
        claims = [claim.finding for claim in claims_bearing_on(viewer.view, position)]
        yield [*findings_for_verdict(viewer.view, position, book._replace(offer=None)), *claims]


def _findings_on_pages(viewer: Viewer, month: str) -> Iterator[Iterable[Finding]]:
    """Those that the month's audit shows, and then those of each site's explanation."""
    yield month_doubts(viewer.view, month)
    for span in viewer.spans(month, EVERYONE):
        yield findings_of_scr(viewer.view, span.scr, span.standing, month)


def _parts_of(findings: list[Finding]) -> Iterator[list[Finding]]:
    """The whole, and the parts that a report on one PTID, party, site or range of months would show."""
    yield findings
    keys: tuple[Callable[[Finding], Iterable[object]], ...] = (
        lambda finding: [finding.ptid],
        lambda finding: [finding.party],
        lambda finding: {*finding.scrs, *finding.affected_scrs},
    )
    for keys_of in keys:
        parts = defaultdict(list)
        for finding in findings:
            for key in keys_of(finding):
                parts[key].append(finding)
        yield from parts.values()
    for first, last in combinations_with_replacement(sorted({finding.month for finding in findings}), 2):
        yield [finding for finding in findings if first <= finding.month <= last]
