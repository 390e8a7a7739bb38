"""The changes to an SCR that are not stored, computed from its spans as known before and after a commit.

They follow the commit's stored changes. They give the other columns of its status, and they complete what a filter or
a RIP's token left out: every column when the SCR arrives, and its RIP or PTID when it leaves.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from events.storage.chain import Commit
from projections.scrs.published_state import PLACEMENT_KINDS, STORED_SITE_KINDS, PublishedState, stored_kind_values
from projections.snapshot import Snapshot
from projections.stored.changes import COLUMN_KINDS, Change, Kind
from projections.stored.feed_parts import Placement
from projections.stored.spans import Selection, Span
from service.reports.status import status_row
from tariff.scrs.standing import Standing

# A kind's place here is part of its cursor, so add new ones at the end.
SITE_KINDS = (*STORED_SITE_KINDS, *COLUMN_KINDS)

Columns = dict[Kind, Any]

_NOT_ENROLLED = Standing()
_BLANK: Columns = stored_kind_values(_NOT_ENROLLED) | dict.fromkeys(COLUMN_KINDS)
# In a month in which the SCR was outside its filter, a subscriber may hold nothing, or values from an earlier month.
_UNKNOWN = object()
_ALL_UNKNOWN: Columns = dict.fromkeys(SITE_KINDS, _UNKNOWN)


class _Step(NamedTuple):
    """A month in which a span starts, as known before the commit or after it."""

    month: str
    old: Standing
    new: Standing


def is_inside(selection: Selection, placements: Iterable[Placement]) -> list[bool]:
    """Whether the selection's RIPs and PTIDs take in each placement."""
    return [
        (not selection.rips or rip in selection.rips) and (not selection.ptids or ptid in selection.ptids)
        for rip, ptid in placements
    ]


class SiteChanges:
    """One SCR in one commit. Each change comes with the number of its month among the steps, and has no cause yet."""

    def __init__(self, view: Snapshot, commit: Commit, scr: str, since: str) -> None:
        self._scr = scr
        self._before, self._after = view.earlier(commit.first_seq - 1), view.earlier(commit.last_seq)
        old, new = (view.store.spans.of_scr(scr, known.known, since) for known in (self._before, self._after))
        months = sorted({max(since, span.from_month) for span in (*old, *new)})
        self._steps = list(map(_Step, months, _standings_in(months, old), _standings_in(months, new)))

    def of_columns(self) -> Iterator[tuple[int, Change]]:
        """For an SCR that is inside the filter throughout. The stored kinds are complete for it."""
        sent: Columns = {}
        for number, (month, old, new) in enumerate(self._steps):
            held, columns = self._columns(self._before, month, old) | sent, self._columns(self._after, month, new)
            for kind in COLUMN_KINDS:
                if held[kind] != columns[kind]:
                    sent[kind] = columns[kind]
                    yield number, self._change(month, new if new.status else old, kind, held[kind], columns[kind])

    def across(self, selection: Selection, is_sent: Callable[[Change], bool]) -> Iterator[tuple[int, Change]]:
        """For an SCR that is inside the filter only in some months, or only before or after the commit.

        `is_sent` says whether the subscriber gets a stored change. What it holds after those is then put right.
        """
        earlier_placements = self._after.store.spans.placements_ever(self._scr, self._before.seq)
        outside = _ALL_UNKNOWN if any(is_inside(selection, earlier_placements)) else _BLANK
        from_stored: Columns = {}
        sent: Columns = {}
        for number, ((month, old, new), stored) in enumerate(zip(self._steps, self._stored_changes(), strict=True)):
            for change in filter(is_sent, stored):
                from_stored |= _columns_set_by(change)
            held = self._columns(self._before, month, old) if _is_selected(selection, old) else outside
            held = held | from_stored | sent
            columns, kinds = self._columns(self._after, month, new), SITE_KINDS
            if not _is_selected(selection, new):
                kinds = _kinds_to_leave(selection, held, new)
            for kind in kinds:
                if held[kind] != columns[kind]:
                    before = None if held[kind] is _UNKNOWN else held[kind]
                    change = self._change(month, new if new.status else old, kind, before, columns[kind])
                    sent |= _columns_set_by(change)
                    held |= sent
                    yield number, change

    def _stored_changes(self) -> Iterator[list[Change]]:
        """Each step's. They are computed again, because finding them among a large commit's would read them all."""
        published = PublishedState(_NOT_ENROLLED)
        for month, old, new in self._steps:
            published.advance_to_stored(old)
            differences = published.differences(new)
            yield [self._change(month, new if new.status else old, *difference) for difference in differences]

    def _columns(self, view: Snapshot, month: str, standing: Standing) -> Columns:
        if standing.status is None:
            return _BLANK
        row: dict[str, Any] = dict(status_row(view, self._scr, month, standing))
        return stored_kind_values(standing) | {kind: row[kind] for kind in COLUMN_KINDS}

    def _change(self, month: str, placed: Standing, kind: Kind, before: Any, after: Any) -> Change:
        return Change(month, self._scr, placed.ptid, placed.rip, kind, before, after, [])


def _standings_in(months: list[str], spans: list[Span]) -> list[Standing]:
    starts, standings = [span.from_month for span in spans], [_NOT_ENROLLED, *(span.standing for span in spans)]
    return [standings[bisect_right(starts, month)] for month in months]


def _is_selected(selection: Selection, standing: Standing) -> bool:
    return standing.status is not None and all(is_inside(selection, [(standing.rip, standing.ptid)]))


def _columns_set_by(change: Change) -> Columns:
    """When an SCR appears, its change of status also gives its RIP and PTID."""
    appears = change.kind == "status" and change.before is None
    return {change.kind: change.after, **({"rip": change.rip, "ptid": change.ptid} if appears else {})}


def _kinds_to_leave(selection: Selection, held: Columns, standing: Standing) -> tuple[Kind, ...]:
    """The one column, if any, that the subscriber still needs in order to know that the SCR is outside its filter."""
    filters = {
        kind: names for kind, names in zip(PLACEMENT_KINDS, (selection.rips, selection.ptids), strict=True) if names
    }
    known = {kind: held[kind] for kind in filters if held[kind] is not _UNKNOWN}
    if held["status"] is None or not known or any(name not in filters[kind] for kind, name in known.items()):
        return ()
    if standing.status is None:
        return ("status",)
    return ("rip",) if selection.rips and standing.rip not in selection.rips else ("ptid",)
