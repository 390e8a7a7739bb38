"""The ledger's events for a trader: each one's figures, author and source, and whether it is still in force."""

from collections.abc import Callable, Iterator
from datetime import datetime
from typing import Literal

from typing_extensions import TypedDict

from events.descriptions import describe_fields, event_title, subject_label
from events.kinds.catalog import MODELS
from events.ledger import Recorded
from events.storage.origins import Origin
from events.values.times import in_new_york
from projections.snapshot import Snapshot
from service.reports.acceptances import accepted_summary
from service.reports.authors import by_whom
from service.reports.history_search import HistoryFilter, HistorySearch
from service.reports.visibility import ForRip, visible_to_rip
from tariff.prose import listed

# Fields that hold ids, which nobody reads or searches for.
_ID_FIELDS = ("target", "events")


class EntryRow(TypedDict):
    """`reason` is the event's own, or that of the void that cancelled it. `ended_by` says who did that, and when."""

    seq: ForRip[int]
    month: ForRip[str]
    what: ForRip[str]
    about: ForRip[str]
    says: ForRip[str]
    state: ForRip[Literal["in force", "replaced", "voided", "void"]]
    reason: ForRip[str]
    source: ForRip[str]
    author: ForRip[str]
    recorded_at: ForRip[str]
    ended_by: ForRip[str]
    id: ForRip[str]
    type: ForRip[str]


class History:
    def __init__(
        self, view: Snapshot, author: str, may_see: Callable[[Recorded], bool], origin: Callable[[int], Origin | None]
    ) -> None:
        self._view, self.may_see, self._origin = view, may_see, origin
        self._search = HistorySearch(view, author)

    def search(self, wanted: HistoryFilter) -> Iterator[Recorded]:
        """The events that pass every filter and contain every word, newest first. An id brings its event first."""
        ledger, known = self._view.ledger, self._view.seq
        named = ledger.by_id(wanted.text) if wanted == HistoryFilter(wanted.text) else None
        with_that_id = [named] if named and named.seq <= known and self.may_see(named) else []
        yield from with_that_id
        yield from (event for event in self._search.events(wanted) if event not in with_that_id and self.may_see(event))

    def row(self, event: Recorded) -> EntryRow:
        ledger, fields = self._view.ledger, event.fields()
        commit, target, void = (
            ledger.commit_of(event.seq),
            self._view.ledger.target_of(event),
            ledger.void_of(event.id, self._view.seq),
        )
        described = {
            name: value for name, value in (target or event).fields().items() if name not in (*_ID_FIELDS, "reason")
        }
        superseded_by = void or (
            None
            if target
            else next((later for later in ledger.events_in_same_slot(event, self._view.seq) if later > event), None)
        )
        row = EntryRow(
            seq=event.seq,
            month=(target or event).month,
            what=MODELS[event.type].label,
            about=event_title(target) if target else self._about(event),
            says=accepted_summary(fields["kind"])
            if event.type == "doubt_accepted"
            else describe_fields(
                {name: value for name, value in described.items() if name != "ptid" or "scr" in described}
            ),
            state="void" if target else "voided" if void else "replaced" if superseded_by else "in force",
            reason=(void.fields() if void else fields).get("reason", ""),
            source=self._source(event),
            author=commit.author,
            recorded_at=in_new_york(datetime.fromisoformat(commit.recorded_at)),
            ended_by=self._author_and_time(superseded_by) if superseded_by and self.may_see(superseded_by) else "",
            id=event.id,
            type=event.type,
        )
        return visible_to_rip(EntryRow, row) if self._view.party else row

    def _about(self, event: Recorded) -> str:
        names = self._subjects_accepted(event)
        return listed(names) if names else subject_label(event)

    def _subjects_accepted(self, event: Recorded) -> list[str]:
        """For an acceptance, the sites and PTIDs whose events it names."""
        event_ids = event.fields()["events"] if event.type == "doubt_accepted" else ()
        named = filter(None, map(self._view.ledger.by_id, event_ids))
        return sorted({subject_label(self._view.ledger.target_of(own) or own) for own in named} - {""})

    def _author_and_time(self, event: Recorded) -> str:
        commit = self._view.ledger.commit_of(event.seq)
        return f"{by_whom(commit.author)} at {in_new_york(datetime.fromisoformat(commit.recorded_at))}"

    def _source(self, event: Recorded) -> str:
        origin = self._origin(event.seq)
        return (f"{origin.source}: {origin}" if origin.source else str(origin)) if origin else ""
