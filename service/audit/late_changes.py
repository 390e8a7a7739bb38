"""What was recorded after an auction had closed, though it bears on that auction."""

from collections.abc import Iterator, Sequence

from typing_extensions import TypedDict

from events import subjects
from events.descriptions import describe_fields, event_title
from events.ledger import Recorded
from projections.snapshot import Snapshot
from service.reports.visibility import ForRip
from tariff.localities import LOCALITIES

# These follow a close in the ordinary course, so only a second one is a change.
_RESULT_TYPES = ("auction_cleared", "auction_published", "offer_stack_recorded")
_IRRELEVANT_TYPES = ("doubt_accepted", "load_served", "measure_imposed")


class LateChange(TypedDict):
    """`month` is the first audited auction that had closed by then, and that the event could reach."""

    month: ForRip[str]
    event_id: ForRip[str]
    type: ForRip[str]
    message: ForRip[str]
    author: ForRip[str]
    recorded_at: ForRip[str]
    seq: ForRip[int]


def late_changes(view: Snapshot, months: Sequence[str]) -> Iterator[LateChange]:
    closed = {month: seq for month in months if (seq := _closed_at_seq(view, month)) is not None}
    for event in view.ledger.between(range(min(closed.values(), default=view.seq) + 1, view.seq + 1)):
        target = view.ledger.by_id(subjects.split(event.subject)[1]) if event.type == "event_voided" else None
        about = target or event
        month = next((month for month, seq in closed.items() if about.month <= month and seq < event.seq), None)
        if (
            month is None
            or about.type in _IRRELEVANT_TYPES
            or (event.type in _RESULT_TYPES and _is_first_of_its_type(view, event))
        ):
            continue
        commit, fields = view.ledger.commit_of(event.seq), event.fields()
        what = (
            f"Voided the {event_title(about)}: {fields['reason']}" if target else f"Recorded the {event_title(event)}"
        )
        figures = "" if target else describe_fields(fields)
        yield LateChange(
            month=month,
            event_id=event.id,
            type=event.type,
            message=f"{what}: {figures}" if figures else what,
            author=commit.author,
            recorded_at=commit.recorded_at,
            seq=event.seq,
        )


def _closed_at_seq(view: Snapshot, month: str) -> int | None:
    """The seq at which the ledger first showed the auction as closed.

    It is the end of a commit, so a history that is imported in one commit has no late changes.
    """
    ledger = view.ledger
    results = (
        result for name in LOCALITIES for result in ledger.unvoided(subjects.RESULT + name, view.seq, month, month)
    )
    seqs = [ledger.commit_of(event.seq).last_seq for event in (*results, ledger.first_award(month, view.seq)) if event]
    if (closes_at := view.closes_at(month)) and (schedule := view.month_event(subjects.MARKET, month)):
        seqs.append(max(ledger.seq_at(closes_at), ledger.commit_of(schedule.seq).last_seq))
    return min(seqs, default=None)


def _is_first_of_its_type(view: Snapshot, event: Recorded) -> bool:
    earlier = view.ledger.about(event.subject, event.seq - 1, event.month)
    return not any((prior.type, prior.month) == (event.type, event.month) for prior in earlier)
