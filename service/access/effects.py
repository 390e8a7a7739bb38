"""The effects of a commit, which are checked before the commit is kept."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from events import subjects
from events.ledger import Entry, Recorded
from projections.snapshot import Snapshot
from projections.stored.spans import Span
from projections.stored.store import Revision
from tariff.doubts.finding import Finding
from tariff.scrs.standing import Standing

_NO_STANDING = Standing()


class StandingChange(NamedTuple):
    """A run of months in which the commit changed an SCR's standing."""

    scr: str
    from_month: str
    to_month: str
    before: Standing
    after: Standing


@dataclass(frozen=True)
class Effects:
    before: Snapshot
    after: Snapshot
    entries: Sequence[Entry]
    revision: Revision
    now: datetime

    @property
    def findings(self) -> list[Finding]:
        """The findings that the commit raised."""
        return [finding for _, finding in self.revision.findings.added]

    @cached_property
    def touched_events(self) -> list[Entry | Recorded]:
        """The events that it added, and for each void the event that it cancelled."""
        voided = (subjects.split(entry.subject)[1] for entry in self.entries if entry.type == "event_voided")
        added = (entry for entry in self.entries if entry.type != "event_voided")
        return [*added, *filter(None, map(self.after.ledger.by_id, voided))]

    @cached_property
    def standing_changes(self) -> list[StandingChange]:
        sides: dict[str, tuple[list[Span], list[Span]]] = defaultdict(lambda: ([], []))
        for side, spans in enumerate((self.revision.spans.dropped, self.revision.spans.added)):
            for span in spans:
                sides[span.scr][side].append(span)
        return [change for scr, (old, new) in sides.items() for change in _standing_changes(scr, old, new)]


def _standing_changes(scr: str, old: list[Span], new: list[Span]) -> Iterator[StandingChange]:
    if not old:
        yield from (StandingChange(*span[:3], _NO_STANDING, span.standing) for span in new)
        return
    for start, end in pairwise(sorted({month for span in (*old, *new) for month in span[1:3]})):
        before, after = (
            next((span.standing for span in side if span.from_month <= start < span.to_month), _NO_STANDING)
            for side in (old, new)
        )
        if before != after:
            yield StandingChange(scr, start, end, before, after)
