"""What a commit did, to be judged before it is kept."""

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

_NOTHING = Standing()


class Shift(NamedTuple):
    """A run of months in which an SCR's standing is not what it was."""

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
    def touched(self) -> list[Entry | Recorded]:
        """The events that it added, and for each void the event that it cancelled."""
        voided = (subjects.split(each.subject)[1] for each in self.entries if each.type == "event_voided")
        added = (each for each in self.entries if each.type != "event_voided")
        return [*added, *filter(None, map(self.after.ledger.by_id, voided))]

    @cached_property
    def shifts(self) -> list[Shift]:
        sides: dict[str, tuple[list[Span], list[Span]]] = defaultdict(lambda: ([], []))
        for side, spans in enumerate((self.revision.spans.dropped, self.revision.spans.added)):
            for span in spans:
                sides[span.scr][side].append(span)
        return [shift for scr, (old, new) in sides.items() for shift in _shifts(scr, old, new)]


def _shifts(scr: str, old: list[Span], new: list[Span]) -> Iterator[Shift]:
    if not old:
        yield from (Shift(*span[:3], _NOTHING, span.standing) for span in new)
        return
    for start, end in pairwise(sorted({month for span in (*old, *new) for month in span[1:3]})):
        before, after = (
            next((span.standing for span in side if span.from_month <= start < span.to_month), _NOTHING)
            for side in (old, new)
        )
        if before != after:
            yield Shift(scr, start, end, before, after)
