"""Whether a RIP's commit changed anything of another party's, or stood in its way. Each objection is a sentence."""

from collections import defaultdict
from collections.abc import Iterator

from events import subjects
from events.errors import shown
from events.ledger import Recorded
from events.values.months import AFTER_ALL, BEFORE_ALL, add_months
from projections.snapshot import Snapshot
from projections.suppliers.generator_events import history_of
from projections.suppliers.generators import ptid_month
from service.access.effects import Effects, Shift
from tariff.scrs.standing import Standing

# A name or a PTID taken further ahead than this is only being kept from someone else.
MOST_MONTHS_AHEAD = 18
# A PTID is still its RIP's for this long after a season has run out there.
MONTHS_KEPT = 12


def harm_to_others(effects: Effects, rip: str) -> Iterator[str]:
    for shift in effects.shifts:
        if _is_anothers(shift, rip) and _as_it_counts(shift.before) != _as_it_counts(shift.after):
            yield "this would change the floor, months or standing of an SCR in a month when it is another RIP's"
    yield from trespass(effects, rip)
    yield from _claims(effects, rip)
    yield from _leftovers(effects, rip)
    for finding in effects.findings:
        if finding.kind == "two_spellings" and finding.scrs and finding.party not in (rip, None):
            yield "an SCR's name differs only in spelling from one that is taken"


def trespass(effects: Effects, rip: str) -> Iterator[str]:
    """Being at another's PTID would also bring what is there into view."""
    stays: dict[str, set[tuple[str, str]]] = defaultdict(set)
    for _, from_month, to_month, before, after in effects.shifts:
        if _is_at(after, rip) and not (_is_at(before, rip) and before.ptid == after.ptid):
            stays[after.ptid].add((from_month, to_month))
    for ptid, runs in stays.items():
        taken = list(_held_by_others(effects, ptid, rip))
        if clash := min((max(a, c) for a, b in runs for c, d in taken if a < d and c < b), default=None):
            yield f"PTID {shown(ptid)} is not yours in {clash}"
    for event in (each for each in effects.entries if each.subject.startswith(subjects.PTID)):
        if _holders(effects.after, ptid := subjects.split(event.subject)[1], str(event.month)) != {rip}:
            yield f"PTID {shown(ptid)} is not yours in {event.month}"


def _is_anothers(shift: Shift, rip: str) -> bool:
    return any(each.status and each.rip != rip for each in (shift.before, shift.after))


def _as_it_counts(standing: Standing) -> Standing:
    """Which event says so is no matter."""
    return standing._replace(enrollment_id="", terms_id=None, mitigated_at=())


def _is_at(standing: Standing, rip: str) -> bool:
    return standing.is_enrolled and standing.rip == rip


def _holders(view: Snapshot, ptid: str, month: str) -> set[str]:
    return {member.rip for member in ptid_month(view, ptid, month)[0].members.values()}


def _held_by_others(effects: Effects, ptid: str, rip: str) -> Iterator[tuple[str, str]]:
    view, before = effects.after, effects.before

    def has_held_it_since(month: str) -> bool:
        spans = before.store.spans.at_ptid(ptid, before.known, month, AFTER_ALL)
        return any(_is_at(span.standing, rip) for span in spans)

    for _, from_month, to_month, standing in view.store.spans.at_ptid(
        ptid, view.known, BEFORE_ALL, AFTER_ALL, except_rip=rip
    ):
        if standing.is_enrolled:
            yield from_month, to_month
        elif standing.through == add_months(from_month, -1) and not has_held_it_since(from_month):
            kept_until = add_months(from_month, MONTHS_KEPT)
            # Until that month comes its RIP may yet go on, so nobody can book the months after it.
            yield from_month, to_month if kept_until > f"{effects.now:%Y-%m}" else min(to_month, kept_until)
    for registration in history_of(view, ptid).all("generator_registered", AFTER_ALL):
        if registration["party"] != rip:
            yield registration["month"], AFTER_ALL


def _claims(effects: Effects, rip: str) -> Iterator[str]:
    horizon = add_months(f"{effects.now:%Y-%m}", MOST_MONTHS_AHEAD)
    for scr, from_month, _, before, after in effects.shifts:
        if from_month > horizon and _is_at(after, rip) and before.ptid != after.ptid:
            earlier = effects.after.store.spans.of_scr(scr, effects.after.known, horizon)[0]
            if earlier.from_month > horizon or earlier.standing.ptid != after.ptid:
                yield f"SCR {shown(scr)} would take its name or PTID from {from_month}, which is too far ahead"


def _leftovers(effects: Effects, rip: str) -> Iterator[str]:
    """Whoever came next would inherit them."""
    view = effects.after
    left: dict[str, str] = {}
    for _, from_month, _, before, after in effects.shifts:
        if _is_at(before, rip) and not (_is_at(after, rip) and before.ptid == after.ptid):
            left[before.ptid] = min(from_month, left.get(before.ptid, AFTER_ALL))
    voided = (each for each in effects.touched if isinstance(each, Recorded) and each.type == "scr_enrolled")
    for scr in sorted({subjects.split(each.subject)[1] for each in voided}):
        is_gone = not any(span.standing.status for span in view.store.spans.of_scr(scr, view.known, BEFORE_ALL))
        if is_gone and any(view.ledger.live(subjects.SCR + scr, view.seq, BEFORE_ALL)):
            yield f"SCR {shown(scr)} would have events on record and no enrollment; void those with it"
    for ptid, since in left.items():
        for event in view.ledger.live(subjects.PTID + ptid, view.seq, since):
            is_own_sale = event.type == "capacity_certified" and event.fields()["rip"] == rip
            if is_own_sale and rip in _holders(effects.before, ptid, event.month) - _holders(view, ptid, event.month):
                yield f"your certification for {event.month} would be left at PTID {shown(ptid)}; void it too"
