"""The events that were replaced, or voided by an import, with no person's reason. This holds for every event type."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from events import subjects
from events.descriptions import describe_fields, event_title
from events.kinds.bookkeeping import AUTOMATIC_VOID
from events.kinds.catalog import MODELS
from events.ledger import Recorded
from projections.caching import cached
from projections.snapshot import Snapshot
from tariff.doubts.checks.claims import RECORD_REPLACED, ROW_REMOVED
from tariff.doubts.claims import Claim
from tariff.doubts.declaring import Kind
from tariff.doubts.finding import Finding, Location


class Contest(NamedTuple):
    """An event that no person has voided, and what has become of it."""

    event: Recorded
    void: Recorded | None  # An import's.
    winners: list[Recorded]  # The unvoided events that took its place.

    @property
    def is_in_force(self) -> bool:
        return not (self.void or self.winners)

    @property
    def is_lost(self) -> bool:
        """False if the event that took its place says the same."""
        return not self.is_in_force and not (self.winners and _content(self.winners[-1]) == _content(self.event))

    @property
    def kind(self) -> Kind:
        return ROW_REMOVED if self.void else RECORD_REPLACED

    @property
    def cause_key(self) -> str:
        """Every row that one file lost has the same cause."""
        return self.void.fields()["reason"].partition(" It came from ")[0] if self.void else self.event.subject

    @property
    def events(self) -> list[Recorded]:
        return [self.event, *self.winners[-1:], *filter(None, [self.void])]

    @property
    def only_lacked_terms(self) -> bool:
        """Terms that are filled in later contradict nothing, just as if they had been submitted on their own."""
        if not self.winners or "terms" in (content := _content(self.event)):
            return False
        return content == {name: value for name, value in _content(self.winners[-1]).items() if name != "terms"}

    def describe(self) -> str:
        title, fields = event_title(self.event), self.event.fields()
        how = "was edited in its file" if self.void else "was replaced"
        if self.winners:
            newer = self.winners[-1].fields()
            was, now = describe_fields(fields, newer), describe_fields(newer, fields)
            return f"The {title} {how} with no reason. Before: {was or 'not given'}. Now: {now or 'not given'}."
        figures = describe_fields(fields)
        return f"The {title}{f' ({figures})' if figures else ''} was voided because its row went missing from its file."


def contests(view: Snapshot, events: Sequence[Recorded]) -> list[Contest]:
    """`events` are all of one subject's, or of one subject and month, whether voided or not."""
    voids = {event.id: view.ledger.void_of(event.id, view.seq) for event in events} if _has_voids(view) else {}
    unvoided = defaultdict(list)
    for event in sorted(events):
        if not voids.get(event.id):
            unvoided[event.type, event.subject, event.month].append(event)
    result = []
    for event in events:
        void = voids.get(event.id)
        if void and not AUTOMATIC_VOID.match(void.fields()["reason"]):
            continue
        later = [rival for rival in unvoided[event.type, event.subject, event.month] if rival.seq > event.seq]
        if MODELS[event.type].adds_up:  # Only the import that voided one can have put another in its place.
            same = [rival for rival in later if _content(rival) == _content(event)]
            later = (
                (same or [rival for rival in later if view.commit_of(rival) == view.commit_of(void)]) if void else []
            )
        result.append(Contest(event, void, later))
    return result


def restoring_claims(lost: Iterable[Contest], at: Location, until: str, scr: str | None = None) -> Iterator[Claim]:
    """For each lost event, the claim that it should be in force. Those that one file lost are tried together too."""
    by_file = defaultdict(list)
    for contest in lost:
        yield _restoring([contest], at, until, scr)
        if contest.void:
            by_file[contest.cause_key].append(contest)
    yield from (_restoring(together, at, until, scr) for together in by_file.values() if len(together) > 1)


def claim_finding(
    kind: Kind, at: Location, message: str, events: Iterable[Recorded], key: str = "", winner: Recorded | None = None
) -> Finding:
    """A reason given for the `winner` says nothing about a record that came after it."""
    prefix, name = subjects.split(at.about)
    event_ids = [event.id for event in sorted(set(events), reverse=True)]
    scrs = [name] if prefix == subjects.SCR else []
    finding = kind.finding(at, message, *event_ids, scrs=scrs, key=(key or at.about,))
    return finding._replace(is_claim=True, beaten_by=(event_ids[0], *([winner.id] if winner else [])))


def _restoring(lost: list[Contest], at: Location, until: str, scr: str | None) -> Claim:
    first = min(lost, key=lambda contest: contest.event.month)
    events = [event for contest in lost for event in contest.events]
    return Claim(
        finding=claim_finding(
            first.kind, at._replace(month=first.event.month or at.month), first.describe(), events, first.cause_key
        ),
        since=first.event.month,
        until=until or max(contest.event.month for contest in lost),
        scr=scr,
        restored=frozenset(contest.event.seq for contest in lost),
        overruled=frozenset(winner.seq for contest in lost for winner in contest.winners),
    )


def _content(event: Recorded) -> dict[str, Any]:
    return {
        name: value
        for name, value in event.fields().items()
        if name not in ("id", "name", "reason", "received_on", "document")
    }


@cached
def _has_voids(view: Snapshot) -> bool:
    return view.ledger.has_any(subjects.EVENT, view.seq)
