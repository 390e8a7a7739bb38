"""Finds the sites that were not enrolled again, in each season in which another site at their PTID was.

Each site gets its own finding. A season is often recorded one site at a time, and a single finding that listed all the
sites still to come would be computed and stored again after every enrollment.
"""

from collections import defaultdict
from collections.abc import Iterator

from events.values.months import AFTER_ALL, BEFORE_ALL, add_months, period_start
from projections.snapshot import Snapshot
from projections.stored.findings import ScopeFindings
from projections.stored.spans import Span
from projections.stored.store import Revision
from tariff.doubts.checks.ptid_sites import counted_past_enrollment, not_enrolled_again
from tariff.doubts.finding import Finding, at_ptid


def not_enrolled_again_findings(view: Snapshot, revision: Revision) -> Iterator[ScopeFindings]:
    edits: dict[str, tuple[list[Span], list[Span]]] = defaultdict(lambda: ([], []))
    for side, spans in enumerate((revision.spans.dropped, revision.spans.added)):
        for span in spans:
            if span.standing.is_enrolled:
                edits[span.standing.ptid][side].append(span)
    for ptid, (dropped, added) in sorted(edits.items()):
        cleared: dict[str, list[Finding]] = {_scope(span): [] for span in dropped if _outlasts_its_enrollment(span)}
        yield from (cleared | _at_ptid(view, ptid, dropped, added)).items()


def _at_ptid(view: Snapshot, ptid: str, dropped: list[Span], added: list[Span]) -> dict[str, list[Finding]]:
    def stored_enrollment_months(starts: list[str]) -> set[str]:
        return view.store.spans.enrollment_months(ptid, min(starts), view.seq) if starts else set()

    spans = list(filter(_outlasts_its_enrollment, added))
    changed_months = _enrollment_months(dropped) ^ _enrollment_months(added)
    months = stored_enrollment_months([*changed_months, *map(_first_uncovered_month, spans)])
    # The other sites' findings change only when a month gains its first enrollment or loses its last.
    if changed_months := changed_months - months:
        untouched_spans = list(
            view.store.spans.past_enrollment(ptid, min(changed_months), max(changed_months), view.seq)
        )
        spans += filter(_outlasts_its_enrollment, untouched_spans)
        months |= stored_enrollment_months(list(map(_first_uncovered_month, untouched_spans)))
    months |= _enrollment_months(added)
    return {_scope(span): list(_findings(span, months)) for span in spans}


def _findings(span: Span, enrollment_months: set[str]) -> Iterator[Finding]:
    within = (month for month in enrollment_months if _first_uncovered_month(span) <= month < span.to_month)
    first_of_each_season = {period_start(month): month for month in sorted(within, reverse=True)}
    for month in first_of_each_season.values():
        if sites := counted_past_enrollment([(span.scr, span.standing)], month):
            finding = not_enrolled_again(at_ptid(span.standing.ptid, month, span.standing.rip), sites)
            # A verdict runs this check itself for its own month, so this finding reaches only a month that it names.
            reached = AFTER_ALL if finding.since == BEFORE_ALL else finding.since
            yield finding._replace(since=reached, until=reached)


def _enrollment_months(spans: list[Span]) -> set[str]:
    return {span.from_month for span in spans if span.standing.enrolled_in == span.from_month}


def _first_uncovered_month(span: Span) -> str:
    return max(span.from_month, add_months(span.standing.enrolled_through, 1))


def _outlasts_its_enrollment(span: Span) -> bool:
    return _first_uncovered_month(span) < span.to_month


def _scope(span: Span) -> str:
    return f"left behind:{span.from_month}:{span.standing.ptid}\n{span.scr}"
