"""Sites that were not enrolled again, in each season in which another site of their PTID was.

Each has a finding of its own. A season is often recorded one site at a time, and a finding that listed all those still
to come would be worked out and stored again for every one of them.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from events.values.months import AFTER_ALL, BEFORE_ALL, add_months, period_start
from projections.snapshot import Snapshot
from projections.stored.spans import Span
from projections.stored.store import Revision
from tariff.doubts.checks.ptid_sites import counted_past_enrollment, not_enrolled_again
from tariff.doubts.finding import Finding, at_ptid


def left_behind(view: Snapshot, revision: Revision) -> Iterator[tuple[str, Iterable[Finding]]]:
    sides: dict[str, tuple[list[Span], list[Span]]] = defaultdict(lambda: ([], []))
    for side, spans in enumerate((revision.spans.dropped, revision.spans.added)):
        for span in spans:
            if span.standing.is_enrolled:
                sides[span.standing.ptid][side].append(span)
    for ptid, (gone, come) in sorted(sides.items()):
        mended: dict[str, list[Finding]] = {_scope(span): [] for span in gone if _outlasts_its_enrollment(span)}
        yield from (mended | _at_ptid(view, ptid, gone, come)).items()


def _at_ptid(view: Snapshot, ptid: str, gone: list[Span], come: list[Span]) -> dict[str, list[Finding]]:
    def untouched_months(starts: list[str]) -> set[str]:
        return view.store.spans.enrollment_months(ptid, min(starts), view.seq) if starts else set()

    spans = list(filter(_outlasts_its_enrollment, come))
    turned = _enrollment_months(gone) ^ _enrollment_months(come)
    months = untouched_months([*turned, *map(_unvouched_from, spans)])
    # Only a month's first enrollment, or the loss of its last, says anything new of the other sites.
    if turned := turned - months:
        others = list(view.store.spans.unvouched(ptid, min(turned), max(turned), view.seq))
        spans += filter(_outlasts_its_enrollment, others)
        months |= untouched_months(list(map(_unvouched_from, others)))
    months |= _enrollment_months(come)
    return {_scope(span): list(_findings(span, months)) for span in spans}


def _findings(span: Span, months: set[str]) -> Iterator[Finding]:
    within = (month for month in months if _unvouched_from(span) <= month < span.to_month)
    first_of_each_season = {period_start(month): month for month in sorted(within, reverse=True)}
    for month in first_of_each_season.values():
        if sites := counted_past_enrollment([(span.scr, span.standing)], month):
            finding = not_enrolled_again(at_ptid(span.standing.ptid, month, span.standing.rip), sites)
            # A verdict runs this check itself for its own month, so this finding reaches only a month that it names.
            reached = AFTER_ALL if finding.since == BEFORE_ALL else finding.since
            yield finding._replace(since=reached, until=reached)


def _enrollment_months(spans: list[Span]) -> set[str]:
    return {span.from_month for span in spans if span.standing.enrolled_in == span.from_month}


def _unvouched_from(span: Span) -> str:
    return max(span.from_month, add_months(span.standing.vouched_through, 1))


def _outlasts_its_enrollment(span: Span) -> bool:
    return _unvouched_from(span) < span.to_month


def _scope(span: Span) -> str:
    return f"left behind:{span.from_month}:{span.standing.ptid}\n{span.scr}"
