"""Computes what one commit does to the projections.

Effects only run forward in market time: an SCR affects its PTID's auction, which affects next month's SCRs.
So the sweep goes month by month from the earliest that the commit touches, and visits only the SCRs and
PTIDs that it reaches. An in-order event reaches no history, and a whole ledger is just a large commit.
"""

from collections import defaultdict
from collections.abc import Callable
from itertools import groupby
from operator import attrgetter

from events import subjects
from events.ledger import Recorded
from events.storage.chain import Commit
from events.values.months import AFTER_ALL, BEFORE_ALL, add_months
from projections.market.facts import MarketFacts
from projections.scrs.ptid_replay import PtidReplay
from projections.scrs.scr_replay import ScrReplay
from projections.stored.store import Revision, Store
from projections.stored.tables import Known
from tariff.localities import locality_of


class _Visit:
    """One SCR or PTID to recompute in a month: its events in that month, and the commit's events that affect it."""

    __slots__ = ("causes", "events")

    def __init__(self) -> None:
        self.events: list[Recorded] = []
        self.causes: list[Recorded] = []


class _Month:
    def __init__(self) -> None:
        self.scrs: dict[str, _Visit] = defaultdict(_Visit)
        self.ptids: dict[str, _Visit] = defaultdict(_Visit)


class Sweep:
    def __init__(self, facts: MarketFacts, store: Store, commit: Commit) -> None:
        self._ledger = facts.ledger
        self._commit = commit
        self._store = store if commit.first_seq > 1 else None
        self._stored_at = Known(commit.first_seq - 1, is_head=True)
        self._facts = facts
        self._agenda: dict[str, _Month] = defaultdict(_Month)
        self._scrs: dict[str, ScrReplay] = {}
        self._ptids: dict[str, PtidReplay] = {}
        self._voided: set[str] = set()
        self._revision = Revision()
        # The events that were added or voided and that are about neither an SCR nor a PTID.
        self.other_events: list[Recorded] = []

    def run(self, progress: Callable[[int], None]) -> Revision:
        """`progress` is called with the number of further events that have been read."""
        for forecast in self._ledger.of_type(self._commit, "price_forecast") if self._store else ():
            self._schedule_earlier_estimates(forecast)
        for month, group in groupby(self._ledger.by_month(self._commit), attrgetter("month")):
            self._run_months_before(month)
            events = list(group)
            for event in events:
                if event.type == "event_voided":
                    self._schedule_void(event)
                elif event.id not in self._voided and (visit := self._schedule(event, event)):
                    visit.events.append(event)
            progress(len(events))
        self._run_months_before(AFTER_ALL)
        for scr in sorted(self._scrs):
            self._scrs[scr].finish(self._revision)
        return self._revision

    def _schedule_void(self, void: Recorded) -> None:
        target_id = subjects.split(void.subject)[1]
        self._voided.add(target_id)
        target = self._ledger.by_id(target_id)
        if target and target.seq < self._commit.first_seq:
            self._schedule(target, void)
            if target.type == "offer_submitted":
                self._revision.voided_offers.add((target.month, subjects.split(target.subject)[1]))
            if target.type == "price_forecast":
                self._schedule_earlier_estimates(target)

    def _schedule_earlier_estimates(self, forecast: Recorded) -> None:
        """A forecast is compared with the one before it, so the SCRs tested on that one are checked again.

        Their months are earlier than the forecast's, so this must run before the sweep starts.
        """
        earlier = self._ledger.latest(forecast.subject, self._facts.seq, add_months(forecast.month, -1))
        for scr, zone, first_month in (
            self._store.spans.first_enrollments(earlier.month) if earlier and self._store else ()
        ):
            if forecast.subject == subjects.LOCALITY + locality_of(zone):
                self._agenda[first_month].scrs.setdefault(scr, _Visit())

    def _schedule(self, event: Recorded, cause: Recorded) -> _Visit | None:
        """Put on the agenda whatever depends on `event`, which has just arrived or been voided."""
        kind, name = subjects.split(event.subject)
        if kind in (subjects.SCR, subjects.PTID):
            self._revision.has_confirmations |= event.type == "position_confirmed"
            month = self._agenda[event.month]
            visit = (month.scrs if kind == subjects.SCR else month.ptids)[name]
            visit.causes.append(cause)
            return visit
        self.other_events.append(event)
        if self._store is None:
            return None
        if kind in (subjects.MARKET, subjects.RESULT):
            for sale in self._ledger.sales(event.month, self._stored_at.seq):
                self._schedule(sale, cause)
        elif event.type == "generator_registered":
            for sale in self._ledger.unvoided(subjects.PTID + name, self._stored_at.seq, event.month):
                self._schedule(sale, cause)
        elif kind in (subjects.RULEBOOK, subjects.LOCALITY):
            for scr, zone, first_month in self._store.spans.first_enrollments(event.month or BEFORE_ALL):
                if kind == subjects.RULEBOOK or locality_of(zone) == name:
                    self._agenda[first_month].scrs[scr].causes.append(cause)
        return None

    def _run_months_before(self, end: str) -> None:
        while self._agenda and (month := min(self._agenda)) < end:
            due = self._agenda[month]
            for scr, visit in due.scrs.items():
                self._step_scr(self._scrs.get(scr) or self._open_scr(scr, month), month, visit)
            for ptid, visit in due.ptids.items():
                self._step_ptid(self._loaded_ptid(ptid, month), month, visit)
            del self._agenda[month]

    def _step_scr(self, replay: ScrReplay, month: str, visit: _Visit) -> None:
        old_ptid = replay.standing.ptid
        replay.step(month, visit.events, visit.causes, self._facts, self._revision.changes)
        if old_ptid != replay.standing.ptid:
            self._ptid(old_ptid).remove(replay.scr)
        standing = replay.standing
        (ptid_replay := self._ptid(standing.ptid)).set_standing(replay.scr, standing)
        if standing.through and not standing.withdrawn:
            self._agenda[add_months(standing.through, 1)].scrs.setdefault(replay.scr, _Visit())
        if self._store and standing != replay.stored:
            for ptid in sorted({standing.ptid, replay.stored.ptid} - {""}):
                for due_month in self._loaded_ptid(ptid, month).mark_changed(
                    month, standing, replay.causes_of_change()
                ):
                    self._agenda[due_month].ptids.setdefault(ptid, _Visit())
        if standing.placed_in == month and not ptid_replay.can_skip_site_checks:
            self._agenda[month].ptids.setdefault(standing.ptid, _Visit())

    def _step_ptid(self, replay: PtidReplay, month: str, visit: _Visit) -> None:
        revised, causes = replay.check_and_credit(month, visit.events, visit.causes, self._scrs, self._revision)
        following = add_months(month, 1)
        for credit in revised:
            (self._scrs.get(credit.scr) or self._open_scr(credit.scr, following)).revise_credit(credit, causes)
            self._agenda[following].scrs.setdefault(credit.scr, _Visit())

    def _open_scr(self, scr: str, start: str) -> ScrReplay:
        replay = self._scrs[scr] = ScrReplay(scr, start, self._store, self._stored_at)
        self._ptid(replay.standing.ptid).set_standing(scr, replay.standing)
        if self._store:
            for month in replay.stored_months():
                if month >= start:
                    self._agenda[month].scrs.setdefault(scr, _Visit())
            for event in self._ledger.unvoided(subjects.SCR + scr, self._commit.last_seq, start):
                if event.seq < self._commit.first_seq:
                    self._agenda[event.month].scrs[scr].events.append(event)
        return replay

    def _ptid(self, ptid: str) -> PtidReplay:
        if ptid not in self._ptids:
            self._ptids[ptid] = PtidReplay(ptid, self._facts, self._stored_at)
        return self._ptids[ptid]

    def _loaded_ptid(self, ptid: str, since: str) -> PtidReplay:
        replay = self._ptid(ptid)
        if self._store:
            replay.load(self._store, since)
        return replay
