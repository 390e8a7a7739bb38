"""An SCR's statement for an auditor: the answer, the months behind it, and where every figure came from."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from events import subjects
from events.ledger import Recorded
from events.values.months import BEFORE_ALL
from projections.snapshot import Snapshot
from projections.stored.spans import Span
from service.reports import release_summary
from service.reports.credited_months import MonthRow
from service.reports.explanation import Explanation
from service.reports.history import EntryRow, History
from tariff.localities import locality_of
from tariff.prose import month_name
from tariff.scrs.release import cleared_kw


class Statement(NamedTuple):
    explanation: Explanation
    answer: str
    earlier: list[str]
    # The months that count toward the latest release, or toward the first. Some may be stated in a balance.
    months: list[MonthRow]
    stated_months: int
    other_months: list[MonthRow]
    rounding: list[str]
    sources: list[EntryRow]
    corrections: list[EntryRow]


def statement(view: Snapshot, explanation: Explanation, history: History) -> Statement:
    scr, month, rows = explanation["scr"], explanation["month"], explanation["months"]
    every_span = view.store.spans.of_scr(scr, view.known, BEFORE_ALL)
    spans = [span for span in every_span if span.standing.status and span.from_month <= month]
    last = next((span for span in reversed(spans) if span.standing.is_enrolled or span.standing.floor_ended), spans[-1])
    standing, has_had_a_floor = last.standing, last.standing.under_floor or last.standing.floor_ended
    released = release_summary.releases(spans) if has_had_a_floor else []
    sentences = [release_summary.release_sentence(scr, release, rows) for release in released]
    if not sentences:
        sentences = [
            release_summary.unreleased_sentence(scr, month, standing)
            if has_had_a_floor
            else _no_floor_sentence(explanation, spans)
        ]
    level_kw = cleared_kw(standing.levels) if released else 1
    counting = release_summary.months_at(rows, level_kw)
    own_ids = [row["id"] for row in explanation["history"] if row["in_force"]]
    cited = dict.fromkeys(
        [*explanation["sources"].values(), *own_ids, *(event_id for row in rows for event_id in row["events"])]
    )
    events = filter(None, (view.ledger.by_id(str(event_id)) for event_id in cited if event_id))
    return Statement(
        explanation=explanation,
        answer=sentences.pop(),
        earlier=sentences,
        months=counting,
        stated_months=release_summary.stated_months(standing, level_kw, counting),
        other_months=[row for row in rows if row not in counting and row["mitigated_kw"]],
        rounding=list(release_summary.rounding_sentences(standing)) if has_had_a_floor else [],
        sources=[history.row(event) for event in events if history.may_see(event)],
        corrections=list(_corrections(view, explanation, history)),
    )


def _no_floor_sentence(explanation: Explanation, spans: Sequence[Span]) -> str:
    scr, month = explanation["scr"], month_name(explanation["month"])
    enrolled = [span for span in spans if span.standing.is_enrolled] or spans
    standing = enrolled[-1].standing
    if standing.status != "exempt":
        why = "its data deadline was missed" if standing.deadline_missed else "it has no determination"
        return f"{scr} has not been released by {month}: {why}, so it may not be offered and no month counts."
    authority = f"{standing.stated_by}'s statement" if standing.stated_by else "NYISO's notice"
    if any(span.standing.under_floor for span in enrolled):
        since = next(span.from_month for span in enrolled if span.standing.notice_id == standing.notice_id)
        return f"{scr} was freed of its floor in {month_name(since)} by {authority} that it is exempt, not by clearing."
    why = authority if standing.notice_id else "an estimate of the exemption test, as no notice is on record"
    return f"{scr} has needed no release by {month}: it is exempt from an Offer Floor, by {why}."


def _corrections(view: Snapshot, explanation: Explanation, history: History) -> Iterator[EntryRow]:
    for event in sorted(set(_events_behind(view, explanation))):
        row = history.row(event) if history.may_see(event) else None
        # A desk replaces its offer freely until the close, and that corrects nothing.
        if row and (row["state"] == "voided" or (row["state"] == "replaced" and event.type != "offer_submitted")):
            yield row


def _events_behind(view: Snapshot, explanation: Explanation) -> Iterator[Recorded]:
    """The events that the explanation depends on, including voided ones."""
    locality = locality_of(explanation["status"]["zone"])
    yield from view.ledger.about(subjects.SCR + explanation["scr"], view.seq, explanation["month"])
    if explanation["sources"]["forecast"]:
        yield from view.ledger.about(subjects.LOCALITY + locality, view.seq, explanation["first_month"])
    mitigated_months = [row for row in explanation["months"] if row["mitigated_kw"]]
    wanted = {
        (subject, row["month"])
        for row in mitigated_months
        for subject in (subjects.PTID + row["ptid"], subjects.RESULT + locality)
    }
    for subject in {subject for subject, _ in wanted}:
        events = view.ledger.about(subject, view.seq, explanation["month"])
        yield from (event for event in events if (subject, event.month) in wanted)
