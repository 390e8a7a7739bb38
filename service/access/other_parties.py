"""Checks that a RIP's commit does not change or block another party's records. Each objection is a sentence."""

from collections import defaultdict
from collections.abc import Iterator

from events import subjects
from events.errors import quoted
from events.ledger import Recorded
from events.values.months import AFTER_ALL, BEFORE_ALL, add_months
from projections.snapshot import Snapshot
from projections.suppliers.generator_events import history_of
from projections.suppliers.generators import ptid_month
from service.access.effects import Effects, StandingChange
from tariff.scrs.standing import Standing

# Enrolling further ahead than this could only serve to keep a name or a PTID from another RIP.
MAX_MONTHS_AHEAD = 18
# A PTID stays reserved for its RIP for this long after an enrollment there expires.
PTID_RESERVED_MONTHS = 12


def other_party_objections(effects: Effects, rip: str) -> Iterator[str]:
    for change in effects.standing_changes:
        if _involves_another_rip(change, rip) and _without_provenance(change.before) != _without_provenance(
            change.after
        ):
            yield "this would change the floor, months or standing of an SCR in a month when it is another RIP's"
    yield from foreign_ptid_objections(effects, rip)
    yield from _too_far_ahead_objections(effects, rip)
    yield from _orphaned_event_objections(effects, rip)
    for finding in effects.findings:
        if finding.kind == "two_spellings" and finding.scrs and finding.party not in (rip, None):
            yield "an SCR's name differs only in spelling from one that is taken"


def foreign_ptid_objections(effects: Effects, rip: str) -> Iterator[str]:
    """Objects to any use of another party's PTID, which would also let the RIP see what is there."""
    runs_by_ptid: dict[str, set[tuple[str, str]]] = defaultdict(set)
    for _, from_month, to_month, before, after in effects.standing_changes:
        if _is_enrolled_by(after, rip) and not (_is_enrolled_by(before, rip) and before.ptid == after.ptid):
            runs_by_ptid[after.ptid].add((from_month, to_month))
    for ptid, runs in runs_by_ptid.items():
        taken = list(_held_by_others(effects, ptid, rip))
        if clash := min(
            (
                max(start, taken_start)
                for start, end in runs
                for taken_start, taken_end in taken
                if start < taken_end and taken_start < end
            ),
            default=None,
        ):
            yield f"PTID {quoted(ptid)} is not yours in {clash}"
    for event in (entry for entry in effects.entries if entry.subject.startswith(subjects.PTID)):
        if _holders(effects.after, ptid := subjects.split(event.subject)[1], str(event.month)) != {rip}:
            yield f"PTID {quoted(ptid)} is not yours in {event.month}"


def _involves_another_rip(change: StandingChange, rip: str) -> bool:
    return any(standing.status and standing.rip != rip for standing in (change.before, change.after))


def _without_provenance(standing: Standing) -> Standing:
    """The standing without the fields that only say which events and PTIDs it came from."""
    return standing._replace(
        enrollment_id="", transfer_id="", transferred_in="", is_date_given=False, terms_id=None, mitigated_at=()
    )


def _is_enrolled_by(standing: Standing, rip: str) -> bool:
    return standing.is_enrolled and standing.rip == rip


def _holders(view: Snapshot, ptid: str, month: str) -> set[str]:
    return {member.rip for member in ptid_month(view, ptid, month)[0].members.values()}


def _held_by_others(effects: Effects, ptid: str, rip: str) -> Iterator[tuple[str, str]]:
    """The runs of months in which another party holds the PTID or has it reserved."""
    view, before = effects.after, effects.before

    def has_held_it_since(month: str) -> bool:
        spans = before.store.spans.at_ptid(ptid, before.known, month, AFTER_ALL)
        return any(_is_enrolled_by(span.standing, rip) for span in spans)

    for _, from_month, to_month, standing in view.store.spans.at_ptid(
        ptid, view.known, BEFORE_ALL, AFTER_ALL, except_rip=rip
    ):
        if standing.is_enrolled:
            yield from_month, to_month
        elif standing.through == add_months(from_month, -1) and not has_held_it_since(from_month):
            kept_until = add_months(from_month, PTID_RESERVED_MONTHS)
            # Until the reservation ends its RIP may still renew, so the months after it cannot be taken either.
            yield from_month, to_month if kept_until > f"{effects.now:%Y-%m}" else min(to_month, kept_until)
    for registration in history_of(view, ptid).all("generator_registered", AFTER_ALL):
        if registration["party"] != rip:
            yield registration["month"], AFTER_ALL


def _too_far_ahead_objections(effects: Effects, rip: str) -> Iterator[str]:
    horizon = add_months(f"{effects.now:%Y-%m}", MAX_MONTHS_AHEAD)
    for scr, from_month, _, before, after in effects.standing_changes:
        if from_month > horizon and _is_enrolled_by(after, rip) and before.ptid != after.ptid:
            earlier = effects.after.store.spans.of_scr(scr, effects.after.known, horizon)[0]
            if earlier.from_month > horizon or earlier.standing.ptid != after.ptid:
                yield f"SCR {quoted(scr)} would take its name or PTID from {from_month}, which is too far ahead"


def _orphaned_event_objections(effects: Effects, rip: str) -> Iterator[str]:
    """Objects to events left behind under an SCR's name or at a PTID, which the next RIP there would inherit."""
    view = effects.after
    left: dict[str, str] = {}
    for _, from_month, _, before, after in effects.standing_changes:
        if _is_enrolled_by(before, rip) and not (_is_enrolled_by(after, rip) and before.ptid == after.ptid):
            left[before.ptid] = min(from_month, left.get(before.ptid, AFTER_ALL))
    voided = (event for event in effects.touched_events if isinstance(event, Recorded) and event.type == "scr_enrolled")
    for scr in sorted({subjects.split(event.subject)[1] for event in voided}):
        is_gone = not any(span.standing.status for span in view.store.spans.of_scr(scr, view.known, BEFORE_ALL))
        if is_gone and any(view.ledger.unvoided(subjects.SCR + scr, view.seq, BEFORE_ALL)):
            yield f"SCR {quoted(scr)} would have events on record and no enrollment; void those with it"
    for ptid, since in left.items():
        for event in view.ledger.unvoided(subjects.PTID + ptid, view.seq, since):
            is_own_sale = event.type == "capacity_certified" and event.fields()["rip"] == rip
            if is_own_sale and rip in _holders(effects.before, ptid, event.month) - _holders(view, ptid, event.month):
                yield f"your certification for {event.month} would be left at PTID {quoted(ptid)}; void it too"
