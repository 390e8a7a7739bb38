"""Conditions for gated offers and RIPs' commits. They stand in for the conditional append that Kafka lacks.

The sender judges the commit and says what its judgement rests on. Every node then asks only whether any of that has
changed. No market rule runs in that question, so a later release with other rules replays the same decision.
"""

from datetime import datetime

from events import subjects
from events.ledger import Ledger, Recorded
from events.values.months import BEFORE_ALL, FIRST_YEAR, LAST_YEAR
from projections.snapshot import Snapshot
from projections.suppliers.generator_events import has_suppliers
from service.access.effects import Effects
from service.kafka.messages import Condition

_MAX_NAMES = 300
_MAX_NAME_BYTES = 100_000
_EVERY_MONTH = f"{LAST_YEAR}-12"


def condition_for_offer(view: Snapshot, ptid: str, month: str, depends_on_all: bool = False) -> Condition:
    """A verdict depends on the PTID's SCRs, past and present, and in turn on each PTID where one had mitigated kW."""
    # `holds` ignores events dated after the condition's month, and that month's offers and awards. A later event can
    # raise a doubt about this month, and an award must stop this offer, so the condition names the last month of all.
    condition = Condition(as_of_seq=view.seq, month=_EVERY_MONTH, ptid=ptid, closes_at=view.closes_at(month))
    if depends_on_all or has_suppliers(view):
        return condition  # A doubt can come from any PTID, and pivotal status rests on a whole locality.
    scrs: set[str] = set()
    ptids, unvisited = {ptid}, [ptid]
    while unvisited:
        for scr in {
            span.scr for span in view.store.spans.at_ptid(unvisited.pop(), view.known, BEFORE_ALL, month)
        } - scrs:
            scrs.add(scr)
            spans = view.store.spans.of_scr(scr, view.known, BEFORE_ALL)
            linked_ptids = {span.standing.ptid for span in spans if span.standing.mitigated_kw} - ptids
            ptids |= linked_ptids
            unvisited += linked_ptids
        if len(scrs) + len(ptids) > _MAX_NAMES:
            return condition
    return condition.model_copy(update={"scrs": sorted(scrs), "ptids": sorted(ptids)})


def condition_for_effects(effects: Effects) -> Condition:
    """A RIP's right to commit depends on the SCRs and PTIDs affected, and on the open auctions staying open."""
    view = effects.before
    touched_subjects = {subjects.split(touched.subject) for touched in effects.touched_events}
    scrs = {name for kind, name in touched_subjects if kind == subjects.SCR} | {
        shift.scr for shift in effects.standing_changes
    }
    ptids = {name for kind, name in touched_subjects if kind == subjects.PTID}
    ptids |= {side.ptid for shift in effects.standing_changes for side in (shift.before, shift.after) if side.ptid}
    close_times = (view.closes_at(event.month) for event in view.ledger.in_force_with_prefix(subjects.MARKET, view.seq))
    closes_at = min((close for close in close_times if close and close >= effects.now), default=None)
    condition = Condition(as_of_seq=view.seq, month=_EVERY_MONTH, ptid=min(ptids, default="-"), closes_at=closes_at)
    if sum(len(name.encode()) + 4 for name in (*scrs, *ptids)) > _MAX_NAME_BYTES:
        return condition
    return condition.model_copy(update={"scrs": sorted(scrs), "ptids": sorted(ptids)})


def with_expiry(condition: Condition | None, seq: int, expires_at: datetime) -> Condition:
    """The first envelope has no expiry, but a condition's closing time has the same effect."""
    # With no names and the first month, almost no event affects it.
    condition = condition or Condition(as_of_seq=seq, month=f"{FIRST_YEAR}-01", ptid="-", scrs=[], ptids=[])
    return condition.model_copy(update={"closes_at": min(expires_at, condition.closes_at or expires_at)})


def holds(condition: Condition, ledger: Ledger, appended_at: datetime) -> bool:
    """Part of the topic's format: changing what this returns would fork replicas."""
    if condition.as_of_seq > ledger.head_seq() or (condition.closes_at and appended_at > condition.closes_at):
        return False
    return not any(_affects(condition, event) for event in ledger.since(condition.as_of_seq))


def _affects(condition: Condition, event: Recorded) -> bool:
    kind, name = subjects.split(event.subject)
    if event.month > condition.month:
        return False
    if event.month == condition.month and event.type in ("offer_submitted", "auction_cleared"):
        return False
    if condition.scrs is None or condition.ptids is None:
        return True
    if kind == subjects.SCR:
        return name in condition.scrs or event.fields().get("ptid") in condition.ptids
    return kind != subjects.PTID or name in condition.ptids
