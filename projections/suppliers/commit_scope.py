"""Which months and PTIDs a commit affects under the rules for other suppliers, and through which events."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

from events import subjects
from events.ledger import Recorded
from events.storage.chain import Commit
from events.values.months import AFTER_ALL, BEFORE_ALL, add_months
from projections.scrs.ptid_replay import MAX_CAUSES
from projections.snapshot import Snapshot
from projections.stored.changes import cause_of
from projections.stored.store import Revision
from projections.suppliers.generator_events import history_of

PARTY_SUBJECTS = (subjects.GENERATOR, subjects.AFFILIATES, subjects.STAKE, subjects.PIVOTAL)
# These affect only their own PTID. A certification does not belong here, because it can rebut Control.
_LOCAL_TYPES = ("offer_submitted", "auction_cleared")


class _Cause(NamedTuple):
    first_month: str
    event: Recorded
    ptid: str | None
    is_local: bool


class CommitScope:
    def __init__(self, view: Snapshot, commit: Commit, revision: Revision) -> None:
        self._view, self._revision = view, revision
        self._causes = sorted(self._relevant(commit))
        self._causes_at: dict[str | None, list[_Cause]] = defaultdict(list)
        for cause in self._causes:
            self._causes_at[cause.ptid].append(cause)
        self.first_month = self._causes[0].first_month if self._causes else AFTER_ALL

    def only_ptids(self) -> list[str] | None:
        """The affected PTIDs if the commit holds only offers and awards, or None if any supplier may be affected."""
        is_contained = all(cause.is_local for cause in self._causes) and not self._supplier_sites_changed
        return sorted(filter(None, self._causes_at)) if is_contained else None

    def cause(self, month: str, ptid: str | None) -> list[dict[str, str]]:
        """The latest events that affect a month. Events that affect the given PTID are preferred."""

        def last(causes: list[_Cause]) -> list[_Cause]:
            end = bisect_right(causes, month, key=lambda cause: cause.first_month)
            return causes[max(0, end - MAX_CAUSES) : end]

        near = sorted(last(self._causes_at.get(ptid, [])) + last(self._causes_at.get(None, []))) if ptid else []
        near = near[-MAX_CAUSES:] or last(self._causes)
        return cause_of(cause.event for cause in near if cause.first_month == near[-1].first_month)

    def _relevant(self, commit: Commit) -> Iterator[_Cause]:
        view = self._view
        for event in view.ledger.between(range(commit.first_seq, commit.last_seq + 1)):
            about = view.ledger.by_id(subjects.split(event.subject)[1]) if event.type == "event_voided" else event
            assert about is not None
            kind, name = subjects.split(about.subject)
            ptid = name.partition("\n")[0] if kind in (subjects.PTID, subjects.GENERATOR) else None
            if kind == subjects.SCR:
                matters = self._supplier_sites_changed
            elif kind == subjects.PTID:
                matters = (
                    bool(history_of(view, name))
                    or self._supplier_sites_changed
                    or self._belongs_to_a_supplier(name, about.month)
                )
            else:
                matters = kind not in (subjects.LOAD, subjects.MEASURE, subjects.ACCEPTANCE)
            # An entry or an exit decides which notices held before it. A curve bears on the tests of the year before.
            affects_all_months = about.type in ("generator_entered", "generator_reduced") or not about.month
            month = BEFORE_ALL if affects_all_months else add_months(about.month, -11 * (kind == subjects.CURVE))
            if matters:
                yield _Cause(month, event, ptid, about.type in _LOCAL_TYPES)

    @cached_property
    def _parties(self) -> set[Any]:
        view = self._view
        fields = [
            event.fields() for prefix in PARTY_SUBJECTS for event in view.ledger.in_force_with_prefix(prefix, view.seq)
        ]
        return {
            name
            for event_fields in fields
            for name in (event_fields.get("party"), event_fields.get("owner"), *event_fields.get("affiliates", ()))
        }

    @cached_property
    def _supplier_sites_changed(self) -> bool:
        spans = self._revision.spans
        placements = {(span.standing.rip, span.standing.ptid) for span in (*spans.dropped, *spans.added)}
        return any(rip in self._parties or history_of(self._view, ptid) for rip, ptid in placements)

    def _belongs_to_a_supplier(self, ptid: str, month: str) -> bool:
        return any(member.rip in self._parties for member in self._view.scrs_at(ptid, month)[0].members.values())
