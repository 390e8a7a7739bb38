"""An SCR's statement for an auditor: the answer, the months behind it, and where every figure came from."""

from collections.abc import Iterator
from typing import NamedTuple

from events import subjects
from events.ledger import Recorded
from projections.snapshot import Snapshot
from service.reports.credited_months import MonthRow
from service.reports.explanation import Explanation
from service.reports.history import EntryRow, History
from tariff.localities import locality_of


class Statement(NamedTuple):
    explanation: Explanation
    # The months that count toward the latest release, or toward the first.
    months: list[MonthRow]
    other_months: list[MonthRow]
    sources: list[EntryRow]
    corrections: list[EntryRow]


def statement(view: Snapshot, explanation: Explanation, history: History) -> Statement:
    rows, counted_months = explanation["months"], explanation["progress"]["counted_months"]
    own_ids = [row["id"] for row in explanation["history"] if row["in_force"]]
    cited = dict.fromkeys(
        [*explanation["sources"].values(), *own_ids, *(event_id for row in rows for event_id in row["events"])]
    )
    events = filter(None, (view.ledger.by_id(str(event_id)) for event_id in cited if event_id))
    return Statement(
        explanation=explanation,
        months=[row for row in rows if row["month"] in counted_months],
        other_months=[row for row in rows if row["month"] not in counted_months and row["mitigated_kw"]],
        sources=[history.row(event) for event in events if history.may_see(event)],
        corrections=list(_corrections(view, explanation, history)),
    )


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
