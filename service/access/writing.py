"""What a caller may record. A RIP's events must be its own to give, and then its commit is judged by what it does."""

from collections.abc import Iterator
from itertools import chain

from pydantic_core import from_json

from events import subjects
from events.errors import Problem, Refused, shown
from events.intake.admission import unknown_scr
from events.intake.batch import DERIVED, Batch, is_named_after_its_content
from events.kinds.catalog import MODELS
from events.ledger import Entry, Recorded
from projections.snapshot import Snapshot
from projections.suppliers.supply import rests_on_sealed_offers
from service.access.callers import Caller, Forbidden
from service.access.effects import Effects
from service.access.hindsight import favours_in_hindsight
from service.access.rivals import harm_to_others, trespass
from service.access.secrecy import Secrecy
from tariff.doubts.finding import Finding
from tariff.doubts.kinds import DUTY_CODES

_RECORDABLE_TYPES = tuple(kind for kind, model in MODELS.items() if model.rip_may == "record")
_SUPPOSABLE_TYPES = tuple(kind for kind, model in MODELS.items() if model.rip_may != "nothing")


def require_may_record(view: Snapshot, caller: Caller, batch: Batch) -> None:
    """Refuses events that are not the caller's to give. A RIP's commit must then pass `require_harmless`."""
    caller.require("operator", "rip")
    if caller.rip:
        _require_own(view, caller, batch, _RECORDABLE_TYPES)


def require_may_suppose(view: Snapshot, caller: Caller, batch: Batch) -> None:
    """The same for a what-if. A RIP's what-if must then pass `require_nothing_revealed`."""
    if caller.rip:
        _require_own(view, caller, batch, _SUPPOSABLE_TYPES)


def require_harmless(effects: Effects, caller: Caller) -> None:
    rip = str(caller.rip)
    _refuse(chain(harm_to_others(effects, rip), favours_in_hindsight(effects, rip)))


def require_nothing_revealed(effects: Effects, caller: Caller) -> None:
    """A what-if harms nobody, but it must not bring another RIP's business into view."""
    rip = str(caller.rip)
    _refuse(chain(_taken_over(effects, rip), trespass(effects, rip), _probed(effects, rip)))


def findings_for_sender(effects: Effects, caller: Caller) -> list[Finding]:
    """The commit's new findings that the RIP which sent it may know of."""
    view = effects.after
    return [
        finding
        for finding in Secrecy(view, caller).own_findings(effects.findings)
        if not (finding.kind in DUTY_CODES and rests_on_sealed_offers(view, finding.month))
    ]


def _taken_over(effects: Effects, rip: str) -> Iterator[str]:
    for shift in effects.shifts:
        if shift.before.status and shift.after.status and shift.before.rip != rip == shift.after.rip:
            yield f"SCR {shown(shift.scr)} is another RIP's in {shift.from_month}"


def _probed(effects: Effects, rip: str) -> Iterator[str]:
    """An offer stays behind when its PTID changes hands, and how it fares at other prices would give it away."""
    for month, ptid in effects.revision.results:
        position, book = effects.after.scrs_at(ptid, month)
        if book.offer and book.offer.rip != rip and any(each.rip == rip for each in position.members.values()):
            yield f"another RIP's offer stands at PTID {shown(ptid)} in {month}"


def _refuse(objections: Iterator[str]) -> None:
    if objection := next(objections, None):
        raise Forbidden(f"Nothing was recorded: {objection}. If that is right, an operator can record it.")


def _require_own(view: Snapshot, caller: Caller, batch: Batch, types: tuple[str, ...]) -> None:
    """Before anything else is checked, since any other error could tell something of another's events."""
    secrecy, arriving = Secrecy(view, caller), {entry.id for entry in batch.entries}
    enrolling = {subjects.split(entry.subject)[1] for entry in batch.entries if entry.zone}
    for entry in batch.entries:
        if objection := _objection(view, secrecy, str(caller.rip), entry, arriving, types):
            raise Forbidden(str(Problem(entry.place, *objection)))
        if entry.type == "offer_submitted":
            unknown = [scr for scr in entry.named_scrs if scr not in enrolling and not secrecy.has_held(scr)]
            if unknown:
                raise Refused(Problem(entry.place, "omit", unknown_scr(scr)) for scr in unknown)


def _objection(
    view: Snapshot, secrecy: Secrecy, rip: str, entry: Entry, arriving: set[str], types: tuple[str, ...]
) -> tuple[str, str] | None:
    """The field at fault, and why."""

    def own(event_id: str) -> Recorded | None:
        event = view.ledger.by_id(event_id)
        return event if event and secrecy.may_see(event) else None

    fields, (kind, name) = from_json(entry.body), subjects.split(entry.subject)
    # Such an id is a hash of its event, so being told that one is taken would confirm a guess at a sealed offer.
    if entry.id.startswith(DERIVED) and not (entry.id_is_derived or is_named_after_its_content(entry) or own(entry.id)):
        return "id", f"ids that start with {DERIVED} are made from an event's content; give another, or none"
    if entry.type == "event_voided":
        target = own(name)
        is_own = target.type in _RECORDABLE_TYPES if target else name in arriving and not view.ledger.by_id(name)
        return None if is_own else ("target", f"no event that is yours to void has the id {shown(name)}")
    if entry.type not in types or "amendments" in fields:
        return "type", f"{entry.type} is for an operator to give"
    if fields.get("rip", rip) != rip:
        return "rip", f"your token is for {shown(rip)}; an operator records a transfer between RIPs"
    if kind == subjects.SCR and secrecy.holder(name, str(entry.month), view.known) not in (rip, None):
        return "scr", f"SCR {shown(name)} is another RIP's in {entry.month}"
    return None
